"""Each ordinary way of saving the tables gives the same case as the clean files."""

from dataclasses import replace

import pytest

from tests.formats.classic import (
    CLEAN,
    LOAD,
    UNITS,
    added,
    aligned,
    changed,
    headed,
    read,
    renamed,
    spelled,
    text,
    turned,
    without,
    workbook,
)
from ucray.formats.builtin import OPTIMA, known_optimum
from ucray.formats.cases import read_case
from ucray.formats.pglib import case_to_json
from ucray.model.study_data import without_study_data

PAPER = headed(
    "Unit,Pmax (MW),Pmin (MW),a ($/h),b ($/MWh),c ($/MW²h),min up time,min down time,"
    "Hot start cost ($),Cold start cost ($),Cold start hours (h),Ini. state"
)
LETTERS = renamed(cost_constant="a", cost_linear="b", cost_quadratic="c")
SIDEWAYS = turned(PAPER)
SIGNED = [int(row[-1]) for row in UNITS[1:]]
UNSIGNED = changed(UNITS, "initial_hours", lambda hours: abs(int(hours)))
LOADS = [row[1] for row in LOAD[1:]]


def thousands(mark):
    return lambda cell: f"{int(cell):,}".replace(",", mark) if cell.isdigit() else cell


def german(cell):
    return thousands(".")(cell) if cell.isdigit() else cell.replace(".", ",")


UNIT_FORMS = {
    "paper headers": PAPER,
    "short headers": headed("id,max_output,min_output,A,B,C,MUT,MDT,HSC,CSC,CSH,IS"),
    "joined headers": headed(
        "Gen,P_max,P_min,a_i,b_i,c_i,MinOn(h),MinOff(h),HotCost,ColdCost,T_cold,InitialStatus"
    ),
    "bare measures": renamed(p_max="pmax_mw", p_min="Pmin/MW", min_up="Min. up [hr]"),
    "latex headers": renamed(p_max="$P_i^{max}$ (MW)", min_up="$T^{on}_i$"),
    "greek terms": renamed(cost_constant="\u03b1", cost_linear="β", cost_quadratic="\u03b3"),
    "measures row": [LETTERS[0], *headed("-,MW,MW,$/h,$/MWh,$/MW2h,h,h,$,$,h,h")],
    "merged headers": headed(
        "Unit,Output (MW),,Cost coefficients,,,Minimum time,,Start-up cost,,Cold start,Initial",
        ",max,min,a,b,c,up,down,hot,cold,hours,state",
    ),
    "title": [["Table 2: data of the 10-unit system"], [], *PAPER],
    "title touching": [["Generator data", *[""] * 11], *PAPER],
    "empty rows": [[], UNITS[0], [""] * 12, *UNITS[1:4], [], *UNITS[4:], [], [""] * 12],
    "offset": [["", *row] for row in UNITS],
    "extra columns": added(
        added(added(UNITS, "Fuel", ["coal"] * 10), "Bus", range(10)), "Qmax", range(10)
    ),
    "total and footnote": [*UNITS, ["Total", "1662", "440"], [], ["Source: a paper, 1996"]],
    "repeated header": [*UNITS[:6], UNITS[0], *UNITS[6:]],
    "no names": without(UNITS, "name"),
    "reversed columns": [row[::-1] for row in UNITS],
    "a constant": LETTERS,
    "a quadratic": renamed(cost_constant="c", cost_linear="b", cost_quadratic="a"),
    "as columns": SIDEWAYS,
    "as columns, titled": [["Table 1"], [], ["", *SIDEWAYS[0][1:]], *SIDEWAYS[1:]],
    "as columns, in two blocks": [
        *(row[:6] for row in SIDEWAYS),
        [],
        *([row[0], *row[6:]] for row in SIDEWAYS),
    ],
    "as columns, with words": [
        *turned(UNSIGNED),
        ["Status", "on", "on", *["off"] * 8],
        ["Fuel", *["coal"] * 10],
    ],
    "as columns, spaced": "\n".join(" ".join(row) for row in SIDEWAYS),
    "as columns, extras first": [
        SIDEWAYS[0],
        ["Bus", *"1234567890"],
        ["Fuel", *["coal"] * 10],
        *SIDEWAYS[1:],
    ],
    "aligned measures": aligned([LETTERS[0], *headed(",MW,MW,$/h,$/MWh,$/MW2h,h,h,$,$,h,h")]),
    "subtitles": [UNITS[0], ["Coal"], *UNITS[1:4], ["Group 2"], *UNITS[4:]],
    "stray byte": text(PAPER).encode() + b"\xa0",
    "empty rows to the end": text(UNITS) + ",,,\n" * 70_000,
    "xlsx with text thousands": workbook(Sheet=spelled(UNITS, thousands(","))),
    "flag and hours": added(UNSIGNED, "Initial status", [int(h > 0) for h in SIGNED]),
    "words and hours": added(UNSIGNED, "initial state", ["ON" if h > 0 else "OFF" for h in SIGNED]),
    "hours on and off": added(
        added(without(UNITS, "initial_hours"), "time_up_t0", [max(h, 0) for h in SIGNED]),
        "time_down_t0",
        [max(-h, 0) for h in SIGNED],
    ),
    "kilowatts": renamed(changed(UNITS, "p_max", lambda mw: mw + "000"), p_max="Pmax (kW)"),
    "minutes": renamed(changed(UNITS, "min_up", lambda h: int(h) * 60), min_up="MUT (min)"),
    "suffixes": changed(
        changed(UNITS, "p_max", lambda mw: mw + " MW"), "hot_start_cost", lambda c: "$" + c
    ),
    "powers of ten": changed(UNITS, "cost_quadratic", lambda c: f"{float(c) * 1e5:g}\u00d710⁻⁵"),
    "tabs": text(PAPER, "\t"),
    "spaces": text(UNITS, " "),
    "spaces in headers too": "\n".join(" ".join(row) for row in PAPER),
    "aligned": aligned(PAPER),
    "markdown": "\n".join(f"| {' | '.join(row)} |" for row in [PAPER[0], ["---"] * 12, *PAPER[1:]]),
    "latex": "\\hline\n" + "\n".join(" & ".join(row) + " \\\\" for row in PAPER),
    "bom and crlf": text(PAPER).replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": text(PAPER, "\t").encode("utf-16"),
    "utf-16 unmarked": text(PAPER).encode("utf-16-le"),
    "windows-1252": text(PAPER).replace(",-", ",\u2013").encode("cp1252"),
    "decimal commas": text(spelled(UNITS, lambda cell: cell.replace(".", ",")), ";"),
    "german": "sep=;\n" + text(spelled(UNITS, german), ";"),
    "thousands": spelled(UNITS, thousands(",")),
    "thousands in tabs": text(spelled(UNITS, thousands(",")), "\t"),
    "thin spaces": spelled(UNITS, thousands("\u202f")),
    "unicode minus": text(UNITS).replace("-", "\u2212"),
    "xlsx": workbook(Sheet=[["My units"], [], *PAPER]),
}
LOAD_FORMS = {
    "demand": renamed(LOAD, hour="Time (h)", load="Demand"),
    "unknown words": renamed(LOAD, hour="Stunde", load="Last"),
    "measures row": [LOAD[0], ["h", "MW"], *LOAD[1:]],
    "gigawatts": renamed(changed(LOAD, "load", lambda mw: int(mw) / 1000), load="Load (GW)"),
    "one line": [LOADS],
    "one line, spaced": " ".join(LOADS),
    "one line, labelled": [["Load (MW)", *LOADS]],
    "two lines": turned(LOAD),
    "two bare lines": turned(LOAD[1:]),
    "four lines": [*turned(LOAD[:13]), *turned([LOAD[0], *LOAD[13:]])],
    "side by side": [LOAD[0] * 2, *(LOAD[k] + LOAD[k + 12] for k in range(1, 13))],
    "one column": "\n".join(LOADS),
    "one column with thousands": "\n".join(["load", *map(thousands(","), LOADS)]),
    "no header": LOAD[1:],
    "title only": [["Load data"], *LOAD[1:]],
    "worded hours": changed(LOAD, "hour", lambda h: f"Hour {h}"),
    "wordy rows": added(changed(LOAD, "hour", lambda h: f"H{h}"), "zone", "A" * 24),
    "backward": [LOAD[0], *LOAD[:0:-1]],
    "clock": changed(LOAD, "hour", lambda h: f"{int(h) % 24:02}:00"),
    "timestamps": changed(LOAD, "hour", lambda h: f"2024-01-31 {int(h) - 1:02}:00:00"),
    "thousands": text(spelled(LOAD, thousands(",")), "\t"),
    "german": text(spelled(LOAD, german), ";"),
    "decimal comma, one column": "\n".join(["load", *(mw + ",0" for mw in LOADS)]),
}
BOOK_FORMS = {
    "separate sheets": workbook(Notes=[["Typed in 2024"]], Gen=PAPER, Hours=LOAD),
    "bare load sheet": workbook(Gen=PAPER, Load=LOAD[1:]),
    "stacked": workbook(All=[["Units"], *PAPER, [], ["Load"], *LOAD]),
    "stacked, load first": workbook(All=[*LOAD, *PAPER]),
    "stacked on their sides": workbook(All=[*SIDEWAYS, [], *turned(LOAD)]),
    "load line below": workbook(All=[*PAPER, [], ["Demand", *LOADS]]),
    "side by side": workbook(
        All=[[*u, "", *d] for u, d in zip(PAPER + [[""] * 12] * 14, LOAD, strict=True)]
    ),
    "stacked text": text([*PAPER, [], *LOAD]),
}


@pytest.mark.parametrize("form", UNIT_FORMS)
def test_unit_table(tmp_path, form):
    case = read(tmp_path, UNIT_FORMS[form])[0]
    assert case_to_json(without_study_data(case)) == CLEAN
    assert known_optimum(case) == known_optimum(without_study_data(case))


@pytest.mark.parametrize("form", LOAD_FORMS)
def test_load_table(tmp_path, form):
    case = read(tmp_path, load=LOAD_FORMS[form])[0]
    assert case_to_json(replace(case, stamps=())) == CLEAN


@pytest.mark.parametrize("form", BOOK_FORMS)
def test_both_tables_in_one_file(tmp_path, form):
    assert case_to_json(read(tmp_path, BOOK_FORMS[form], BOOK_FORMS[form])[0]) == CLEAN


@pytest.mark.parametrize(
    ("units", "options"),
    [
        (UNITS[1:], f"columns: [{', '.join(LETTERS[0])}]"),
        (added(UNITS, "", range(10))[1:], f"columns: [{', '.join(UNITS[0])}, ignore]"),
        (renamed(p_max="Leistung"), "columns: {Leistung: p_max}"),
        (added(UNITS, "capacity", range(10)), "columns: {capacity: ignore}"),
        (workbook(Old=PAPER[:3], New=PAPER), "sheet: new"),
        (text(UNITS, ":"), 'delimiter: ":"'),
        (text(added(UNITS, "тип", ["уголь"] * 10)).encode("cp1251"), "encoding: cp1251"),
        (
            renamed(changed(LETTERS, "c", lambda c: f"{float(c) * 1000:g}"), c="c (x 10^-3)"),
            "scale: {c: 0.001}",
        ),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) and value[0].islower() else "",
)
def test_a_key_settles_what_the_file_cannot(tmp_path, units, options):
    assert case_to_json(read(tmp_path, units, units_options=options)[0]) == CLEAN


@pytest.mark.parametrize(
    ("load", "reserve"),
    [
        (LOAD, "10 %"),
        (LOAD, str([int(mw) / 10 for mw in LOADS])),
        (added(LOAD, "Reserve (MW)", [int(mw) / 10 for mw in LOADS]), None),
        (added(LOAD, "Reserve (%)", [10] * 24), None),
        (added(LOAD, "Spare", ["10%"] * 24), "Spare"),
    ],
)
def test_reserve(tmp_path, load, reserve):
    assert case_to_json(read(tmp_path, load=load, reserve=reserve)[0]) == CLEAN


@pytest.mark.parametrize("reserve", ["150", "150 MW", "0.15 GW"])
def test_reserve_in_megawatts(tmp_path, reserve):
    assert read(tmp_path, reserve=reserve)[0].reserve == (150,) * 24


@pytest.mark.parametrize("turn", [list, turned])
def test_numbered_names_in_spaced_text(tmp_path, turn):
    rows = turn(changed(UNITS, "name", lambda name: name.replace("U", "Unit ")))
    case, _ = read(
        tmp_path, "\n".join(" ".join(row) for row in rows).removeprefix("name " * (turn is turned))
    )
    assert (case.units[9].name, known_optimum(case)) == ("Unit 10", OPTIMA["kazarlis-10"])


def test_one_factor_scales_a_bare_series(tmp_path):
    gigawatts = "\n".join(str(int(mw) / 1000) for mw in LOADS)
    assert case_to_json(read(tmp_path, load=gigawatts, load_options="scale: 1000")[0]) == CLEAN


def pairs(row):
    return (
        "{"
        + ", ".join(f"{k}: {v}" for k, v in zip(UNITS[0], row, strict=True) if k != "name")
        + "}"
    )


@pytest.mark.parametrize(
    "units",
    [
        "|\n" + "\n".join("  " + line for line in aligned(PAPER).splitlines()),
        "".join(f"\n  - [{', '.join(row)}]" for row in UNITS),
        "".join(f"\n  - {pairs(row)}" for row in UNITS[1:]),
        "".join(f"\n  {row[0]}: {pairs(row)}" for row in UNITS[1:]),
    ],
    ids=["text", "rows", "list", "mapping"],
)
def test_inline_data(tmp_path, units):
    path = tmp_path / "inline.yml"
    path.write_text(f"units: {units}\nload: [{', '.join(LOADS)}]\nreserve: 10%\n")
    assert case_to_json(read_case(path)) == CLEAN
