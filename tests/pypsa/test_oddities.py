"""Random networks as they are saved, against PyPSA's own optimum.

UCRAY_TEST_NETWORKS=100 tries that many.
"""

import os

import numpy as np
import pytest

import ucray
from tests.plain_milp import optimum
from tests.pypsa.heat import heat_and_power
from tests.pypsa.networks import least_cost
from tests.pypsa.oddities import odd_network
from ucray.formats.pglib import case_from_json, case_to_json

NETWORKS = int(os.environ.get("UCRAY_TEST_NETWORKS", "2"))
ALONE = {"ray": False, "islands": 1}
pytestmark = pytest.mark.filterwarnings("ignore")  # PyPSA and pandas warn of each other


@pytest.mark.parametrize("seed", range(NETWORKS))
def test_an_odd_network_has_pypsas_optimum(seed):
    assert_as_pypsa(odd_network(seed, share=0.5 if seed else 1))  # the first has every oddity


@pytest.mark.parametrize("seed", range(NETWORKS))
def test_a_network_of_heat_and_power_has_pypsas_optimum(seed):
    assert_as_pypsa(heat_and_power(seed, share=0.5 if seed else 1))


@pytest.mark.parametrize("cyclic", [False, True])
def test_an_atmosphere_may_have_no_floor(cyclic):
    network = heat_and_power(0, share=1)
    network.stores.loc["air", ["e_nom", "e_min_pu", "e_cyclic"]] = np.inf, -1, cyclic
    network.add("Generator", "forest", bus="air", sign=-1, p_nom=200, marginal_cost=-30)
    network.global_constraints["mu"] = -7.0
    assert_as_pypsa(network)
    assert cyclic or network.stores_t.e["air"].min() < -100
    assert not (network.global_constraints["mu"] == -7).any()


def assert_as_pypsa(network):
    case = ucray.from_pypsa(network)
    assert case_from_json(case_to_json(case), case.name) == case
    if (theirs := least_cost(network)) is None:
        with pytest.raises(ucray.InfeasibleError):
            ucray.solve(case, **ALONE, stop={"iterations": 30})
        return
    plain = optimum(case)
    assert plain.cost == pytest.approx(theirs, rel=1e-6)
    result = ucray.solve(
        case, **ALONE, stop={"iterations": 60, "target": theirs + 1e-7 * abs(theirs)}
    )
    assert (result.error, result.cost) == (None, pytest.approx(theirs, rel=1e-6))
    ucray.to_pypsa(result, network)
    assert_written_in_pypsas_terms(network)


def assert_written_in_pypsas_terms(n):
    """Each bus balances, and each store follows its own flows."""

    def at_buses(kind, attribute, end):
        static = n.components[kind].static
        mw = n.components[kind].dynamic[attribute] * static.get("sign", -1)
        return mw.T.groupby(static[end]).sum().T.reindex(columns=n.buses.index, fill_value=0)

    def leaving(kind):
        ends = n.components[kind].static.filter(regex=r"^bus\d+$")
        return -sum(at_buses(kind, end.replace("bus", "p"), end) for end in ends)

    put_in = sum(
        at_buses(kind, "p", "bus") for kind in ("Generator", "Load", "StorageUnit", "Store")
    )
    net = put_in - leaving("Link")
    np.testing.assert_allclose(net, leaving("Line") + leaving("Transformer"), atol=1e-3)
    np.testing.assert_allclose(net, n.buses_t.p, atol=1e-3)
    plain = n.stores.index[~n.stores.e_cyclic & (n.stores.standing_loss == 0)]
    given = n.stores_t.p[plain].mul(n.snapshot_weightings.stores, axis=0).cumsum()
    np.testing.assert_allclose(n.stores_t.e[plain], n.stores.e_initial[plain] - given, atol=1e-3)
