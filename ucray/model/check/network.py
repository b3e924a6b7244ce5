"""The balance of each sub-network, and the limits of the lines with and without a contingency."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ucray.model.case import Case
from ucray.model.check.audit import Audit, names
from ucray.model.schedule import Schedule
from ucray.model.series import Floats
from ucray.model.steps import bus_demand, port_flows, table

if TYPE_CHECKING:
    from ucray.model.power_flow import Network


class LineLoading(NamedTuple):
    """Tables by line and step. An excess is in MW, and negative while the line has room."""

    flow: Floats
    excess: Floats  # over the limit, with no line lost
    emergency_excess: Floats  # after the worst contingency; -inf if none comes near the limit
    undetermined: tuple[str, ...]  # contingencies after which susceptances cancel


def network(audit: Audit) -> None:
    case, injection = audit.case, injections(audit.case, audit.schedule)
    if not case.buses or case.copper_plate:
        surplus = injection.sum(axis=0) - losses(case, audit.schedule.power)
        _balance(audit, [""], surplus[None])
        return
    grid = _network(case)
    firsts = np.unique(grid.island, return_index=True)[1]
    surplus = np.zeros((len(firsts), case.steps))
    np.add.at(surplus, grid.island, injection)
    islands = [f"the sub-network of bus {case.buses[k].name}" for k in firsts]
    _balance(audit, islands if len(islands) > 1 else [""], surplus)
    loading = _loading(case, grid, injection, 0.0)
    audit.faults += [f"without line {x} the flows are not determined" for x in loading.undetermined]
    overflow = np.maximum(np.maximum(loading.excess, loading.emergency_excess), 0)
    price = table(case.lines, "overflow_price", case.steps)
    text = "{} MW over its limit, in the whole grid or after a contingency"
    audit.bend("overflow", "line", names(case.lines), overflow, price, text)


def losses(case: Case, power: Floats) -> Floats:
    """Transmission losses in each step, for thermal outputs of shape (units, steps)."""
    if case.loss_matrix is None:
        return np.zeros(power.shape[1])
    return (power * (np.array(case.loss_matrix) @ power)).sum(axis=0)


def injections(case: Case, schedule: Schedule) -> Floats:
    """Supply less demand at each bus, or in one row if there are none."""
    index = {bus.name: k for k, bus in enumerate(case.buses)}
    net = schedule.table(case, "shed") - bus_demand(case)

    def put(buses: Iterable[str | None], mw: Floats) -> None:
        for bus, row in zip(buses, mw, strict=True):
            net[0 if bus is None else index[bus]] += row

    put((unit.bus for unit in case.units), schedule.power)
    put((plant.bus for plant in case.renewables), schedule.table(case, "renewable_power"))
    stored = schedule.table(case, "charge") - schedule.table(case, "discharge")
    put((store.bus for store in case.storage), -stored)
    put((load.bus for load in case.flexible_loads), -schedule.table(case, "served"))
    sent = schedule.table(case, "link_flow")
    put((link.source for link in case.links), -sent)
    put((link.target for link in case.links), sent * table(case.links, "efficiency", case.steps))
    put((port.bus for port in case.ports), port_flows(case, schedule.power, sent))
    return net


def line_loading(case: Case, schedule: Schedule, within: float = 0.0) -> LineLoading:
    """Exact flows, and every excess after a contingency that is above `-within` MW."""
    return _loading(case, _network(case), injections(case, schedule), within)


def _network(case: Case) -> "Network":
    from ucray.model.power_flow import Network  # scipy is slow to import

    return Network(case)


def _balance(audit: Audit, islands: list[str], surplus: Floats) -> None:
    what = "demand" if audit.case.loss_matrix is None else "demand plus losses"
    size = np.abs(surplus)
    for side, wrong in (("below", surplus < 0), ("above", ~(surplus < 0))):
        broken = wrong & ~(size <= audit.system_slack)
        audit.fault(islands, broken, f"supply is {{}} MW {side} {what}", size)


def _loading(case: Case, grid: "Network", injection: Floats, within: float) -> LineLoading:
    from ucray.model.power_flow import contingency_lines

    flow = grid.flows(injection)
    emergency = table(case.lines, "emergency_limit", case.steps)
    worst, undetermined = np.full(flow.shape, -np.inf), []
    room = (emergency - np.abs(flow)).min(axis=1, keepdims=True) - within
    lost = contingency_lines(case)
    for block, shares, singular in grid.outage_shares(
        lost if np.isfinite(room).any() else lost[:0]
    ):
        undetermined += [case.lines[k].name for k in block[singular]]
        # Few lines can reach their limit even if they take on a lost line's largest flow.
        near = np.abs(shares) * np.abs(flow[block]).max(axis=1) >= room
        for k in np.flatnonzero(near.any(axis=0)):
            lines = np.flatnonzero(near[:, k])
            lines = lines[lines != block[k]]
            after = flow[lines] + shares[lines, k, None] * flow[block[k]]
            worst[lines] = np.maximum(worst[lines], np.abs(after) - emergency[lines])
    excess = np.abs(flow) - table(case.lines, "limit", case.steps)
    return LineLoading(flow, excess, worst, tuple(undetermined))
