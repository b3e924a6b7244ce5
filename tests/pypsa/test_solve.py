import pypsa
import pytest

import ucray
from tests.pypsa.networks import optimised


def capped(sense, constant):
    network = pypsa.Network(snapshots=range(3))
    network.snapshot_weightings.loc[:] = 2.0
    network.add("Bus", "town")
    network.add("Load", "town", bus="town", p_set=[60, 80, 70])
    network.add("Carrier", ["coal", "gas"], co2_emissions=[1.0, 0.4])
    for name, cost in (("coal", 20), ("gas", 50)):
        network.add("Generator", name, bus="town", carrier=name, p_nom=100, marginal_cost=cost)
    for name, limit in (
        ("cap", {"sense": sense, "constant": constant}),
        ("far", {"constant": 9e3}),
    ):
        limit = {"sense": "<=", "carrier_attribute": "co2_emissions"} | limit
        network.add("GlobalConstraint", name, **limit)
    return network


@pytest.mark.parametrize(("sense", "constant"), [("<=", 300), ("==", 300), (">=", 300)])
def test_solve_takes_a_network_and_fills_it_with_the_prices_of_its_caps(sense, constant):
    ours, theirs = capped(sense, constant), capped(sense, constant)
    result = ucray.solve(ours, ray=False, islands=1, stop={"iterations": 3})
    assert ours.objective == pytest.approx(optimised(theirs))
    assert ours.generators_t.p["gas"].tolist() == pytest.approx(result.power["gas"].tolist())
    prices = [network.global_constraints["mu"].tolist() for network in (ours, theirs)]
    assert prices[0] == pytest.approx(prices[1])
    assert prices[0][0] == pytest.approx(0 if sense == ">=" else -50)
