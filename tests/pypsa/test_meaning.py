"""A network's case against PyPSA itself."""

from pathlib import Path

import numpy as np
import pypsa
import pytest

import ucray
from tests.config.test_manual import examples
from tests.plain_milp import optimum
from tests.pypsa.networks import optimised, small_network
from ucray.archipelago.pools.local import LocalPool
from ucray.formats.pglib import case_from_json, case_to_json

pytestmark = pytest.mark.filterwarnings("ignore")  # PyPSA and pandas warn of each other


@pytest.mark.parametrize("seed", [1, 3])
def test_pypsa_the_plain_milp_and_the_solver_find_one_optimum(seed):
    network = small_network(seed)
    case = ucray.from_pypsa(network)
    assert case_from_json(case_to_json(case), case.name) == case
    theirs, plain = optimised(network), optimum(case)
    assert plain.cost == pytest.approx(theirs, rel=1e-6)
    assert ucray.check(case, plain).faults == ()
    stop = {"iterations": 30, "target": theirs + 1e-7 * abs(theirs)}
    result = ucray.solve(case, ray=False, islands=1, stop=stop)
    assert result.cost == pytest.approx(theirs, rel=1e-6)


def test_results_are_written_as_pypsa_would_write_them():
    """Without commitment PyPSA gives prices too."""
    ours, theirs = small_network(7), small_network(7)
    for network in (ours, theirs):
        network.generators["committable"] = False
        network.remove("Load", "shut")  # PyPSA counts an inactive load in its buses' `p`
        network.generators_t.p_max_pu = network.generators_t.p_max_pu.clip(lower=0.5)
    before = ours.lines.copy()
    case = ucray.from_pypsa(ours)
    assert ours.lines.equals(before)
    ucray.to_pypsa(optimum(case), ours)
    assert ours.objective == pytest.approx(optimised(theirs))
    tables = {
        "Bus": "p marginal_price",
        "Generator": "p",
        "Line": "p0 p1",
        "Transformer": "p0 p1",
        "Link": "p0 p1",
        "StorageUnit": "p state_of_charge",
        "Store": "p e",
    }
    for kind, names in tables.items():
        for name in names.split():
            mine, other = (n.components[kind].dynamic[name] for n in (ours, theirs))
            np.testing.assert_allclose(
                mine, other[mine.columns], atol=1e-5, err_msg=f"{kind} {name}"
            )
    assert ours.statistics.revenue().sum() == pytest.approx(
        theirs.statistics.revenue().sum(), abs=1e-4
    )


def test_a_consumer_with_a_quadratic_cost_takes_what_it_would_in_pypsa():
    """Apart from the random networks, as HiGHS takes no such cost beside a commitment."""
    network = pypsa.Network(snapshots=range(2))
    network.add("Bus", "town")
    network.add("Generator", "gas", bus="town", p_nom=100, marginal_cost=[20, 50])
    utility = {"marginal_cost": -40, "marginal_cost_quadratic": 0.5}
    network.add("Generator", "homes", bus="town", p_nom=60, sign=-0.5, **utility)
    ucray.to_pypsa(ucray.solve(ucray.from_pypsa(network), ray=False, islands=1), network)
    cost, taken = network.objective, network.generators_t.p["homes"].tolist()
    assert cost == pytest.approx(optimised(network), rel=1e-5)
    assert taken == pytest.approx(network.generators_t.p["homes"].tolist(), abs=0.1)


def test_pypsas_statistics_add_up_to_the_cost_and_a_stale_schedule_is_refused():
    network = small_network(1)
    network.remove("Store", "S")
    best = optimum(ucray.from_pypsa(network))
    ucray.to_pypsa(best, network)
    assert network.statistics.opex().sum() == pytest.approx(best.cost)
    assert (
        network.generators_t.status[["G0", "G1", "G2"]].T.values.tolist()
        == best.commitment[-3:].tolist()
    )
    network.loads.loc["works", "p_set"] += 1
    with pytest.raises(ucray.InputError, match=r"not one of this network: .*1 MW below demand"):
        ucray.to_pypsa(best, network)


def test_the_manuals_example_runs_as_it_stands(ucray_cli, monkeypatch, capsys):
    monkeypatch.setattr("ucray.api._pool", lambda *_: LocalPool())
    exec(examples("pypsa.md", "python")[0], {})
    assert capsys.readouterr().out == examples("pypsa.md", "text")[0]
    (line,) = examples("pypsa.md", "sh")[0].splitlines()
    assert ucray_cli(*line.split()[1:])[0] == 0
    assert pypsa.Network("results/town/solved-network.nc").objective == pytest.approx(5200)


def test_the_example_of_the_readme_and_the_same_by_command(ucray_cli, monkeypatch):
    monkeypatch.setattr("ucray.api._pool", lambda *_: LocalPool())
    network = pypsa.Network(snapshots=range(3))
    network.add("Bus", "town")
    network.add("Load", "homes", bus="town", p_set=[40, 120, 60])
    costs = {"marginal_cost": [20, 50], "start_up_cost": 100, "up_time_before": 0}
    network.add(
        "Generator", ["coal", "gas"], bus="town", p_nom=100, committable=True, p_min_pu=0.1, **costs
    )
    network.export_to_netcdf("network.nc")
    (lines,), names = examples("../README.md", "python"), {}
    exec(lines, names)
    assert names["network"].buses_t.marginal_price["town"].tolist() == pytest.approx([20, 50, 20])
    assert "network: cost 5,200.00" in ucray_cli("solve", "network.nc", "--out", "out")[1]
    ucray.to_pypsa("out/solution.json", network)
    for solved in (network, pypsa.Network("out/solved-network.nc")):
        assert solved.objective == pytest.approx(5200)
        assert solved.generators_t.status["gas"].tolist() == [0, 1, 0]
        assert solved.buses_t.marginal_price["town"].tolist() == pytest.approx([20, 50, 20])
    Path("cut.nc").write_bytes(Path("network.nc").read_bytes()[:900])
    code, _, err = ucray_cli("inspect", "cut.nc")
    assert code == 2 and "cut.nc: is not a network that PyPSA can read" in err
