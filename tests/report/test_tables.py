from dataclasses import replace

import pytest

from tests.results.made_up import OPTIMUM, failure, record, small_case, store
from ucray.formats.builtin import OPTIMA, kazarlis
from ucray.model.errors import InputError
from ucray.report.comparisons import abridged, cases_table, comparison_table, ranking_table
from ucray.report.origins import island_table, migrations_of, operator_counts
from ucray.report.study import load_studies
from ucray.report.summary import summary_table
from ucray.report.terminal import print_table
from ucray.results.reader import Results


def studies(*folders, target=None):
    return load_studies(Results(*folders), target)


def named_rows(table):
    return [dict(zip((c.heading for c in table.columns), row, strict=True)) for row in table.rows]


def test_summary_figures(tmp_path):
    runs = [record(0, 0, bound=3609.0), record(1, 10, bound=3000.0), record(2, 20)]
    (study,) = studies(store(tmp_path, [*runs, record(3, schedule=None), failure(4)]))
    table = summary_table(study)
    assert table.rows == [
        ["mix", "improved", 4, 4000, 4010, 4020, 10, pytest.approx(10), 25, 0.5, 1]
    ]
    notes = " ".join(table.notes)
    assert "best lower bound, 3,609.00" in notes
    assert "No schedule in 1 run" in notes
    assert "1 failed run of mix (improved): an island hung" in notes


def test_the_target_comes_from_the_option_or_else_the_config(tmp_path):
    store(tmp_path, [record(0, 0), record(1, 30)], stop={"target": OPTIMUM + 40})
    for target, expected in [(None, (100, 0.5)), (OPTIMUM + 60, (100, 0.3)), (1.0, (0, None))]:
        (row,) = named_rows(summary_table(*studies(tmp_path, target=target)))
        assert (row["Success (%)"], row["To target (s)"]) == expected


def test_one_target_cannot_serve_two_cases(tmp_path):
    store(tmp_path, [record()], [small_case(), small_case("other")])
    with pytest.raises(InputError, match="hold 2 cases"):
        studies(tmp_path, target=1.0)


def test_a_proven_optimum_is_known_by_the_data_and_not_the_name(tmp_path):
    cases = [replace(kazarlis(10), name="mine"), small_case("kazarlis-10")]
    runs = [replace(failure(), key=replace(failure().key, case=case.name)) for case in cases]
    real, namesake = studies(store(tmp_path, runs, cases))
    assert (real.floor.cost, namesake.floor) == (OPTIMA["kazarlis-10"], None)


def test_modes_variants_and_configs_are_never_pooled(tmp_path):
    runs = [record(), record(0, 8, mode="published"), record(0, 4, variant="fl=3")]
    first = store(tmp_path / "a", runs, islands=2)
    more_seeds = store(tmp_path / "more", [record(1)], islands=2)
    (study,) = studies(first, more_seeds, store(tmp_path / "b", [record(0, 2)], islands=3))
    assert [(each.label, len(each.runs)) for each in study.contenders] == [
        ("mix [a] (improved)", 2),
        ("mix [b] (improved)", 1),
        ("mix fl=3 (improved)", 1),
        ("mix (published)", 1),
    ]


def test_cases_of_one_name_with_other_data_are_never_pooled(tmp_path):
    longer = small_case(hours=5)
    folders = (
        store(tmp_path / "a", [record()]),
        store(tmp_path / "b", [record(case=longer)], [longer]),
    )
    assert [study.name for study in studies(*folders)] == ["small [a]", "small [b]"]


def test_verdicts_and_ranks(tmp_path):
    excess = {"crow": 0, "ica": 0, "levy": 9}
    runs = [record(s, e * (s + 1), method=name) for name, e in excess.items() for s in range(7)]
    (study,) = studies(store(tmp_path, runs))
    table = comparison_table(study)
    assert [row[-1] for row in table.rows] == ["all runs tie", *["first is cheaper"] * 2]
    assert abridged(table) == table
    assert [row[2] for row in ranking_table([study]).rows] == [1.5, 1.5, 3]


def test_single_runs_are_not_tested(tmp_path):
    (study,) = studies(store(tmp_path, [record(method=name) for name in "abc"]))
    assert (comparison_table(study), ranking_table([study])) == (None, None)


def test_improvements_are_credited_to_their_island_and_sender(tmp_path):
    run = record()
    first, last = run.progress
    arrival = replace(first, island=1, operator="migrant", seconds=0.099)  # clocks differ
    (study,) = studies(store(tmp_path, [replace(run, progress=[arrival, first, last])]))
    (contender,) = study.contenders
    table = island_table(contender, migrations_of(contender.runs))
    assert table.rows == [[0, "crow", 1, 0, 1, 1, 1], [1, "crow", 1, 1, 0, 0, 0]]
    assert operator_counts(contender) == {"prices": 1, "improver": 1}


def test_a_narrow_terminal_loses_no_figure(tmp_path, capsys, monkeypatch):
    for name, value in {"FORCE_COLOR": "1", "TERM": "xterm", "COLUMNS": "50"}.items():
        monkeypatch.setenv(name, value)
    table = summary_table(*studies(store(tmp_path, [record(0, bound=3000.0), record(1, 10)])))
    print_table(table)
    shown = capsys.readouterr().out
    assert shown.count("Method") > 1
    assert all(cell in shown for line in table.lines() for cell in line)


def test_a_lone_run_is_no_success_against_itself(tmp_path):
    (row,) = named_rows(summary_table(*studies(store(tmp_path, [record()]))))
    assert (row["Best"], row["Success (%)"], row["To target (s)"]) == (OPTIMUM, None, None)


@pytest.mark.parametrize(("excess", "told"), [(0, True), (5, False)])
def test_a_tie_that_the_improver_made_points_to_published_mode(tmp_path, excess, told):
    runs = [record(s, s * excess, method=name) for name in ("crow", "frog") for s in (0, 1)]
    (study,) = studies(store(tmp_path, runs))
    assert ("mode: published" in comparison_table(study).notes[-1]) == told


def test_cases_by_methods_gives_no_mean_that_hides_a_run_without_a_schedule(tmp_path):
    one, two = small_case("one"), small_case("two")
    runs = [record(0, 2, one, "a"), record(1, 4, one, "a"), record(0, 6, two, "b")]
    runs += [record(0, 0, two, "a"), record(1, 0, two, "a", schedule=None)]
    table = cases_table(studies(store(tmp_path, runs, (one, two))))
    assert table.rows == [["one", None, 4003, None], ["two", None, None, 4006]]


def test_a_curve_against_evaluations_needs_their_counts(tmp_path):
    older, run = record(1), record(0, evaluations=90)
    counted = [replace(row, evaluations=30 * row.iteration) for row in run.progress]
    (study,) = studies(store(tmp_path, [replace(run, progress=counted), older]))
    new, old = study.contenders[0].runs
    assert (new.has_counts, old.has_counts) == (True, False)
    assert [a.tolist() for a in new.curve("evaluations")] == [[30, 60, 90], [4050, 4000, 4000]]
