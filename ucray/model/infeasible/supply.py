"""What all units together can do in each step, against the demand and the reserve."""

from collections.abc import Iterator

import numpy as np

from ucray.model.case import Case, Floats
from ucray.model.infeasible.reach import Reach, Reason, first_step, megawatts
from ucray.model.series import by_step
from ucray.model.steps import bus_demand, column, eligibility, port_limits, table
from ucray.model.tolerance import SYSTEM_TOLERANCE, mw_scale
from ucray.model.when import moment
from ucray.model.wording import some


class Supply:
    def __init__(self, case: Case, reach: Reach) -> None:
        self.case, self.reach, steps = case, reach, case.steps
        self.margin = 2 * SYSTEM_TOLERANCE * mw_scale(case)
        self.demand = np.array(case.demand)
        self.sheddable = bus_demand(case) * np.isfinite(by_step([case.shed_price], steps))
        low, high = case.renewable_limits()
        self._must_take = low.sum(axis=0)
        share_lost = 1 - table(case.links, "efficiency", steps)
        lost = np.where(share_lost == 0, 0, table(case.links, "p_max", steps)) * share_lost
        sources = high, table(case.storage, "discharge_max", steps), np.maximum(self.sheddable, 0)
        sinks = table(case.storage, "charge_max", steps), table(case.flexible_loads, "p_max", steps)
        least_at_ports, most_at_ports = port_limits(case)
        sinks_too = lost.clip(0), np.maximum(-self.sheddable, 0), (-least_at_ports).clip(0)
        sources_too = (-lost).clip(0), most_at_ports.clip(0)
        # The thermal units must deliver between these two, net of losses.
        self.need_least = self.demand - np.vstack(sources + sources_too).sum(axis=0)
        self.need_most = self.demand - self._must_take + np.vstack(sinks + sinks_too).sum(axis=0)
        self._loss_at_least, self._loss_at_most, self.loss_floor = self._losses()
        hard = np.isinf(table(case.reserve_products, "shortfall_price", steps))
        hard_amounts = table(case.reserve_products, "amount", steps) * hard
        # `reserve` is what nothing but the headroom of running units can give.
        eligible, fast = eligibility(case), column(case.units, "fast_start")[:, 0] == 1
        self._eligible, others = np.split(eligible, [len(case.units)], axis=1)
        headroom_only = [
            product.direction == "up"
            and not other.any()
            and (product.spinning or not fast[may].any())
            for product, may, other in zip(
                case.reserve_products, self._eligible, others, strict=True
            )
        ]
        self._hard_products = hard_amounts * np.array(headroom_only, bool)[:, None]
        self.reserve = np.array(case.reserve) + self._hard_products.sum(axis=0)

    def _losses(self) -> tuple[Floats, Floats, Floats]:
        """Losses to set against the least and the most output, and a floor on any losses."""
        if self.case.loss_matrix is None:
            return (np.zeros(self.case.steps),) * 3
        least, most = self.reach.least, self.reach.most
        matrix = np.array(self.case.loss_matrix)
        plus, minus = np.maximum(matrix, 0), np.maximum(-matrix, 0)

        def form(b: Floats, power: Floats) -> Floats:
            return (power * (b @ power)).sum(axis=0)

        floor = form(plus, least) - form(minus, most)
        if ((plus + plus.T) @ self.reach.p_max.max(axis=1) < 1).all():  # more always delivers more
            return form(matrix, least), form(matrix, most), floor
        return form(plus, most) - form(minus, least), floor, floor

    def reasons(self) -> Iterator[Reason]:
        yield from self._capacity()
        yield from self._minimum_output()
        yield from self._reserves()
        if self.case.loss_matrix is None:
            yield from self._smallest_unit()
            yield from self._swings()

    def _capacity(self) -> Iterator[Reason]:
        short = self.need_least + self._loss_at_most - self.reach.most.sum(axis=0)
        for t in first_step(short > self.margin):
            demand, most, missing = map(
                megawatts, (self.demand[t], self.demand[t] - short[t], short[t])
            )
            text = f"demand is {demand}, but at most {most} can be supplied: {missing} short"
            yield Reason(t, text + self._held_down(t))

    def _minimum_output(self) -> Iterator[Reason]:
        least, units = self.reach.least, self.case.units
        excess = least.sum(axis=0) - self._loss_at_least - self.need_most
        for t in first_step(excess > self.margin):
            held = [
                f"{units[i].name} at {megawatts(least[i, t])}" for i in np.flatnonzero(least[:, t])
            ]
            if self._must_take[t] > 0:
                held.insert(0, f"renewables at {megawatts(self._must_take[t])}")
            demand, total = megawatts(self.demand[t]), megawatts(self.demand[t] + excess[t])
            text = f"demand is {demand}, but at least {total} must be supplied: "
            yield Reason(
                t, f"{text}{megawatts(excess[t])} too much; held on: {some(held) or 'none'}"
            )

    def _reserves(self) -> Iterator[Reason]:
        case, reach = self.case, self.reach
        headroom = np.maximum(reach.most - np.maximum(reach.least, reach.p_min), 0)
        if case.reserve_minutes < 60:
            headroom = np.minimum(
                headroom, column(case.units, "ramp_up") * case.reserve_minutes / 60
            )
        unused = np.maximum(reach.most.sum(axis=0) - self.need_least - self.loss_floor, 0)
        products = zip(case.reserve_products, self._hard_products, self._eligible, strict=True)
        needs = [(f"reserve {p.name}", amount, headroom[may]) for p, amount, may in products]
        for what, required, offers in (*needs, ("reserve", self.reserve, headroom)):
            spare = np.minimum(offers.sum(axis=0), unused)
            for t in first_step(required - spare > self.margin * (1 + len(needs))):
                text = (
                    f"{what} must be {megawatts(required[t])}, but at most {megawatts(spare[t])} "
                    f"can be kept beside a demand of {megawatts(self.demand[t])}: "
                    f"{megawatts(required[t] - spare[t])} short"
                )
                yield Reason(t, text + self._held_down(t))

    def _smallest_unit(self) -> Iterator[Reason]:
        minimum = np.where(self.reach.held_off, np.inf, self.reach.p_min)
        with np.errstate(invalid="ignore"):  # no unit can run, and there is no limit on the need
            excess = minimum.min(axis=0, initial=np.inf) - self.need_most
        needed = np.maximum(self.need_least, self.reserve) > self.margin
        for t in first_step(needed & np.isfinite(excess) & (excess > self.margin)):
            i = minimum[:, t].argmin()
            text = (
                f"a unit must run, but even {self.case.units[i].name} gives at least "
                f"{megawatts(minimum[i, t])}: {megawatts(excess[t])} too much"
            )
            yield Reason(t, text + self._held_down(t))

    def _swings(self) -> Iterator[Reason]:
        reach = self.reach
        early, late = np.s_[..., :-1], np.s_[..., 1:]
        for verb, low, high, ramp, limit in (
            ("rise", early, late, reach.rise, "startup_limit"),
            ("fall", late, early, reach.fall, "shutdown_limit"),
        ):
            running = ramp + reach.p_min[high] - reach.p_min[low]
            switching = np.minimum(column(self.case.units, limit), reach.p_min[high] + ramp)
            most = np.minimum(np.maximum(running, switching), reach.p_max[high]).sum(axis=0)
            need = self.need_least[high] - self.need_most[low]
            for t in first_step(need - most > self.margin):
                text = (
                    f"output must {verb} by {megawatts(need[t])} from {moment(self.case, t)}, but "
                    f"ramp limits allow {megawatts(most[t])}: {megawatts(need[t] - most[t])} short"
                )
                yield Reason(t + 1, text)

    def _held_down(self, t: int) -> str:
        units, reach = self.case.units, self.reach
        most, off = reach.most[:, t], reach.held_off[:, t]
        slow = np.flatnonzero(~off & (most < reach.p_max[:, t] - self.margin))
        groups = {
            "held off": [
                f"{units[i].name} ({reach.why_off(i, t)})" for i in np.flatnonzero(off).tolist()
            ],
            "still ramping up": [f"{units[i].name} (to {megawatts(most[i])})" for i in slow],
        }
        return "".join(f"; {title}: {some(names)}" for title, names in groups.items() if names)
