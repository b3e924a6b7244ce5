"""A case as rows, each of which belongs to one named rule or to none.

Rows of no rule say what the parts are: a unit's range, a store's size, the balance itself. They are
never blamed. Rules with a price are left out, as they can always be missed.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ucray.explain.unit_rows import add_units
from ucray.kernels.jit import Array
from ucray.model.case import Case
from ucray.model.schedule import Schedule
from ucray.model.size import largest_plant
from ucray.model.steps import output_limits
from ucray.problem.builder import Builder, Source
from ucray.problem.presolve import presolved
from ucray.problem.rows import POWER, Rows
from ucray.problem.rules import RULES
from ucray.problem.rules.lines import Lines
from ucray.problem.rules.losses import Losses
from ucray.problem.scale import LARGEST_UNIT, Scale

NO_RULE = -1
DEMAND = Source("", 0, "demand")


class Block(NamedTuple):
    """Rows, with the rule of each, and what 1 in the row is in its rule's unit of measure."""

    rows: Rows
    rule: Array
    size: Array

    def taken(self, which: Array) -> "Block":
        return Block(self.rows.taken(np.flatnonzero(which)), self.rule[which], self.size[which])

    def missed(self, point: Array, rule: int, steps: int) -> Array:
        """The most by which a point misses one rule in each step, in the rule's unit of measure."""
        own, worst = self.taken(self.rule == rule), np.zeros(steps)
        deficit = own.rows.deficit(point)
        np.maximum.at(
            worst, own.rows.table["last"], np.where(deficit > 1e-6, deficit * own.size, 0)
        )
        return worst

    def joined(self, other: "Block") -> "Block":
        rule, size = np.append(self.rule, other.rule), np.append(self.size, other.size)
        return Block(self.rows.joined(other.rows), rule, size)


class Statement:
    def __init__(self, case: Case) -> None:
        self.case, cut = case, presolved(case)
        # A cost of its own gives a plant that must be taken a column of its own.
        plants = [
            replace(plant, cost=(n + 1.0) * (max(plant.p_min) > 0))
            for n, plant in enumerate(case.renewables)
        ]
        self.mw = (largest_plant(case, thermal=True) or LARGEST_UNIT) / LARGEST_UNIT
        builder = Builder(replace(cut, renewables=tuple(plants)), Scale(self.mw, 1.0), pricing=True)
        most = add_units(builder)
        self._unserved = _add_demand(builder, 2 * most[POWER * len(cut.units) :].sum(axis=0).max())
        for add_rule in RULES:
            add_rule(builder)
        self._builder, self._sizes = builder, np.repeat(builder.sizes, case.steps)
        columns = builder.finished_columns()
        self.low = np.append(0 * most, columns["least"])
        self.high = np.append(most.ravel() / self._sizes[: most.size], columns["most"])
        self.binary = np.repeat(builder.binary, case.steps)
        self.p_min = output_limits(cut)[0] / self.mw
        self._state_limits_as_rows()

        rows = builder.finished_rows()
        self.rules = list(builder.sources.values())
        rule, size = np.full(len(builder.labels), NO_RULE), np.ones(len(builder.labels))
        rule[list(builder.sources)] = np.arange(len(self.rules))
        size[list(builder.sources)] = [source.size for source in self.rules]
        self._merge_ramps(rule)
        label = rows.table["label"]
        self.block = Block(rows, rule[label], builder.weights / size[label])
        self.block = self.block.taken(np.isinf(rows.table["penalty"]))
        words = np.array(builder.labels)[self.block.rows.table["label"]]
        fields = np.array([*(source.field for source in self.rules), ""])[self.block.rule]
        self.asks_for_reserve = np.isin(fields, ("amount", "reserve"))
        self.defines_offers = (words == "reserve") & ~self.asks_for_reserve
        parts = np.array([*(source.parts for source in self.rules), ""])
        self.is_budget = parts[self.block.rule] == "budgets"
        self.defines_starts = words == "starts"
        starts = abs(self.block.rows.matrix[:, builder.start.ravel()]).sum(axis=1)
        self.counts_starts = (starts > 0) & ~self.defines_starts
        self._first_line = len(self.rules)
        for field in ("limit", "emergency_limit"):
            self.rules += [Source("lines", n, field) for n in range(len(case.lines))]

    @property
    def units(self) -> int:
        return len(self._builder.case.units)

    def is_limit_of_each_step(self, rule: int) -> bool:
        """Whether it is one figure that holds in each step, such as a line's limit."""
        return self.rules[rule].parts != "budgets" and not self.varies(rule)

    def varies(self, rule: int) -> bool:
        """Whether a rule is eased step by step, and not as one figure for all steps."""
        parts, place, field, _ = self.rules[rule]
        part = getattr(self.case, parts)[place] if parts else self.case
        if field in ("demand", "min_up", "min_down", "must_run", "outage", "ramps"):
            return True
        return bool(np.min(getattr(part, field)) < np.max(getattr(part, field)))

    def missed_lazy_rows(self, point: Array, kept: Array, steps: range, known: set[bytes]) -> Block:
        """Rows of lines or losses that a point misses, for `kept` rules. They become `known`."""
        lazy, table = self._builder.lazy, point.reshape(-1, self.case.steps).copy()
        found = self.block.taken(np.zeros(len(self.block.rule), bool))
        if isinstance(lazy, Losses) and lazy.valid:
            keys = _fresh(lazy.violated(table), steps, known)
            rows = lazy.rows(keys)
            found = Block(rows, np.full(len(keys), NO_RULE), np.ones(len(keys)))
        if isinstance(lazy, Lines):
            table[: self.units] = 0  # with no fraction of a unit on, there are no cuts
            rules = np.arange(self._first_line, len(self.rules)).reshape(2, -1)
            hard = kept[rules][:, :, None] & np.isinf(lazy.penalty)
            limit, emergency = np.where(hard, [lazy.limit, lazy.emergency_limit], math.inf)
            none = np.full(limit.shape, math.inf)
            for rule, limits in zip(rules, ((limit, none), (none, emergency)), strict=True):
                asked = replace(lazy, limit=limits[0], emergency_limit=limits[1])
                keys = asked.window(steps.start, steps.stop).violated(table[:, steps])
                keys[:, 0] += steps.start
                keys = _fresh(keys, steps, known)
                pairs = keys[:, 1:3].astype(int)
                size = self.mw / np.array([lazy.magnification(*pair) for pair in pairs.tolist()])
                if len(keys):
                    found = found.joined(Block(lazy.rows(keys), rule[pairs[:, 0]], size))
        return found

    def unserved(self, point: Array) -> Array:
        """MW by bus and step. It is negative where demand would have to be higher."""
        short, surplus = point[self._unserved] * self.mw
        return np.where(np.abs(short - surplus) > 1e-7 * self.mw, short - surplus, 0.0)

    def schedule(self, point: Array) -> Schedule:
        table, units = (point * self._sizes).reshape(-1, self.case.steps), len(self.case.units)
        tables = {field: report(table) for field, report in self._builder.reports.items()}
        if "reserve" in tables and not units:  # the placeholder is no provider
            tables["reserve"] = tables["reserve"][:, 1:]
        on = table[:units].round().astype(np.int8)
        power = table[POWER * units :][:units] * on
        return Schedule(commitment=on, power=power, cost=math.nan, scenarios=None, **tables)

    def _merge_ramps(self, rule: Array) -> None:
        """PyPSA's ramps of a unit come as two blocks of rows."""
        first: dict[Source, int] = {}
        for label, source in self._builder.sources.items():
            if source.field == "ramps":
                rule[label] = first.setdefault(source, rule[label])

    def _state_limits_as_rows(self) -> None:
        """The search has these as the limits of columns."""
        builder, case, last = self._builder, self.case, np.arange(self.case.steps)[::-1] == 0
        for n, plant in enumerate(case.renewables):
            if (least := np.array(plant.p_min)).max() > 0:
                output = builder.variables["renewable_power"][n]
                self.low[output] = self.low[output].clip(None, 0)
                self._limit(Source("renewables", n, "p_min"), output, 1, least, least > 0)
        for n, link in enumerate(case.links):
            flow = builder.variables["link_flow"][n]
            least, most = (builder.table([link], field)[0] for field in ("p_min", "p_max"))
            self.low[flow], self.high[flow] = np.where(least < 0, -math.inf, 0), math.inf
            self._limit(Source("links", n, "p_min"), flow, 1, least, least != 0)
            self._limit(Source("links", n, "p_max"), flow, -1, most)
        for n, store in enumerate(case.storage):
            level, base, hours = (
                builder.variables["level"][n],
                builder.level_base[n],
                case.step_hours,
            )
            least, most = (builder.table([store], f)[0] for f in ("level_min", "level_max"))
            self.low[level], self.high[level] = np.array([-base, most - base]) / (hours * self.mw)
            for field, sign, limit, where in (
                ("level_min", 1, least, least > 0),
                ("end_level_min", 1, store.end_level_min, last & (store.end_level_min > 0)),
                ("end_level_max", -1, store.end_level_max, last),
            ):
                source = Source("storage", n, field, 1 / hours)
                self._limit(source, level, sign, (limit - base) / hours, where)

    def _limit(
        self, source: Source, series: Array, sign: int, limit: Array, where: Array | bool = True
    ) -> None:
        if (where := where & np.isfinite(limit)).any():
            rows = self._builder.rows(source.field, sign * limit, where=where, source=source)
            self._builder.add(rows, series, sign)


def _add_demand(builder: Builder, ample: float) -> Array:
    """Columns by which each bus's demand may fall and rise, and a rule that they are 0."""
    demand, buses = builder.demand(), [bus.name for bus in builder.case.buses] or [""]
    loaded = demand.any(axis=1, keepdims=True) | (not demand.any())
    firm = np.isinf(builder.table([builder.case], "shed_price"))
    most = np.array([demand.clip(0) * firm, (ample + np.abs(demand).sum(axis=0)) * loaded])
    columns = np.array([builder.columns(0.0, each) for each in most])
    builder.inject(columns[0], buses)
    builder.inject(columns[1], buses, -1.0)
    builder.add(builder.rows("demand", 0 * most, where=most > 0, source=DEMAND), columns, -1.0)
    return columns


def _fresh(keys: Array, steps: range, known: set[bytes]) -> Array:
    keys = keys[(steps.start <= keys[:, 0]) & (keys[:, 0] < steps.stop)]
    keys = keys[np.array([key.tobytes() not in known for key in keys], bool)]
    # The worst few of each step, which come first, settle most of the others.
    order = np.argsort(keys[:, 0], kind="stable")
    rank = np.arange(len(keys)) - np.searchsorted(keys[order, 0], keys[order, 0])
    keys = keys[order[rank < 5]]
    known.update(key.tobytes() for key in keys)
    return keys
