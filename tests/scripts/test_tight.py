import json
import subprocess
import sys
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

import pytest

import ucray
from scripts.bench import rts
from scripts.bench.milp import SCRIPTS
from scripts.bench.store import Store
from scripts.bench.tight.peer import solve_tight
from scripts.bench.tight.search import Settings
from scripts.bench.uncertain import uncertain
from tests import grids, plain_milp
from tests.formats.rts_folder import write_system


@pytest.mark.parametrize(
    "make", [grids.tiny_case, grids.pypsa_case, grids.operators_case, grids.ported_case]
)
@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_is_that_of_the_plain_milp(make, seed):
    case = make(seed)
    best, (facts, _) = plain_milp.optimum(case), solve_tight(case, Settings(60))
    assert facts["rejected"] == []
    assert facts["cost"] == (best and pytest.approx(best.cost, rel=2e-6, abs=0.01))
    assert best is None or facts["bound"] <= best.cost + 0.01


def test_the_script_prints_a_trace_and_writes_a_schedule_that_passes(tmp_path, ucray_cli):
    case, period = write_system(tmp_path), ["--from", "2031-03-02", "--days", "0.5"]
    command = [sys.executable, SCRIPTS / "grid_milp.py", case, "60", "--solution", "found.json"]
    facts = json.loads(subprocess.check_output([*command, *period]).splitlines()[-1])
    code, output, _ = ucray_cli("check", case, "found.json", *period)
    assert (code, output) == (0, f"cost {facts['trace'][-1][1]:,.2f}; every rule holds\n")


def test_a_rule_that_it_lacks_is_refused_by_name():
    @dataclass(frozen=True, kw_only=True)
    class Unit(ucray.Unit):
        most_starts: int | None = None

    case = ucray.read_case("kazarlis-10")
    later = replace(case, units=[Unit(**vars(unit), most_starts=1) for unit in case.units])
    for unfit, field in ((later, "most_starts"), (ucray.read_case("sinha-13"), "valve_point")):
        with pytest.raises(ucray.InputError, match=f"does not have Unit.{field}"):
            solve_tight(unfit, Settings(1))


def test_the_parts_of_a_year_run_from_the_windiest_to_the_calmest():
    wind = [mw for mw in (3, 10, 0, 7, 1, 8, 5, 2, 9, 4, 6) for _ in range(48)]
    year = ucray.Case(
        name="year",
        units=(),
        demand=[10] * len(wind),
        stamps=[(datetime(2031, 1, 1) + timedelta(hours=t)).isoformat() for t in range(len(wind))],
        renewables=[ucray.Renewable("1_WIND", 0, wind), ucray.Renewable("1_PV", 0, wind[::-1])],
    )
    parts = rts.chosen_parts(year)
    assert [*parts.values()] == [1, 0.8, 0.6, 0.4, 0.2, 0]
    assert [*parts][:2] == ["2031-01-03", "2031-01-11"]


def test_the_table_has_ucrays_worst_seed_within_its_limit(tmp_path):
    def add(side, seed, limit, trace):
        row = {"trace": trace, "cost": trace[-1][1], "seconds": limit, "bound": 990, "wind": 0.5}
        Store(tmp_path, "rts", side).run(lambda: row, "2031-01-03", seed, limit)

    add("peer", 0, 100, [(50, 1000)])
    assert rts.tables(tmp_path)["rts"].endswith("| 100 | 1,000.00 | 1.0000% | - | - | - | - |")
    add("ucray", 0, 20, [(2, 995)])
    add("ucray", 1, 20, [(3, 999), (21, 991)])
    assert rts.tables(tmp_path)["rts"].endswith("| 20 | 999.00 | -0.1000% | 3.00 |")


@pytest.mark.filterwarnings("ignore:.*out in only some scenarios")
def test_the_extensive_form_agrees_with_ucray_on_a_generated_case():
    case = uncertain("peakers+store+outages", 3, 3)
    facts, best = solve_tight(case, Settings(30))
    assert ucray.check(case, best).ok
    assert facts["cost"] == pytest.approx(ucray.solve(case, ray=False, islands=1).cost, rel=1e-5)
