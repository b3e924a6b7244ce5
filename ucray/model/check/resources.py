"""Power that is free to choose between limits: renewables, flexible loads, links and shedding."""

import numpy as np

from ucray.model.check.audit import Audit, names
from ucray.model.series import by_step
from ucray.model.steps import bus_demand, table


def renewables(audit: Audit) -> None:
    case, mw = audit.case, audit.schedule.table(audit.case, "renewable_power")
    audit.between(names(case.renewables), "{} MW", mw, *case.renewable_limits())
    audit.pay_for_energy("renewables", mw, table(case.renewables, "cost", case.steps))


def flexible_loads(audit: Audit) -> None:
    case, mw = audit.case, audit.schedule.table(audit.case, "served")
    most, price = (table(case.flexible_loads, field, case.steps) for field in ("p_max", "price"))
    audit.between(names(case.flexible_loads, "load"), "serving {} MW", mw, 0, most)
    audit.pay_for_energy("flexible loads", mw, -price)


def links(audit: Audit) -> None:
    case, mw = audit.case, audit.schedule.table(audit.case, "link_flow")
    low, high, cost = (table(case.links, field, case.steps) for field in ("p_min", "p_max", "cost"))
    audit.between(names(case.links, "link"), "a flow of {} MW", mw, low, high)
    audit.pay_for_energy("links", mw, cost)


def shedding(audit: Audit) -> None:
    case, mw = audit.case, audit.schedule.table(audit.case, "shed")
    demand, price = bus_demand(case), by_step([case.shed_price], case.steps)
    low, high = np.minimum(demand, 0), np.maximum(demand, 0)
    audit.between(names(case.buses, "bus") or [""], "shedding {} MW", mw, low, high)
    text = "{} MW is shed, which is not allowed"
    audit.bend("shedding", "bus", names(case.buses) or [""], np.abs(mw), price, text)
