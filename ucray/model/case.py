"""One unit-commitment problem, whatever file it came from."""

import dataclasses
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, TypeVar

import numpy as np

from ucray.model.curves import without_rounding
from ucray.model.errors import InputError
from ucray.model.grid import Bus, FlexibleLoad, Line, Link, Port, Storage
from ucray.model.groups import Budget, Constraint, Crew, Reserve
from ucray.model.plain import Plain, common_times, frozen, index_times, repeated, whole
from ucray.model.series import SAME_HOURS, Floats, Series
from ucray.model.wording import quoted

# How a format reads a unit's limits. Unlike PGLib-UC, UnitCommitment.jl frees a start in the first
# step from the ramp limit, and lets the shut-down limit cap output alone, not output plus reserve.
# PyPSA ramps total output between two steps on, and has its own limits for a start and a stop.
RampRule = Literal["pglib", "ucjl", "pypsa"]
Part = TypeVar("Part", "Unit", "Renewable", Bus)


def _repeat(part: object, steps: int, *fields: str) -> None:
    for field in fields:
        object.__setattr__(part, field, repeated(getattr(part, field), steps))


def _for_each_step(part: Part, steps: int, *fields: str) -> Part:
    """A copy with each of these fields a tuple, if one is a single number for all steps."""
    bare = [field for field in fields if isinstance(getattr(part, field), int | float)]
    changes: dict[str, Any] = {field: repeated(getattr(part, field), steps) for field in bare}
    return replace(part, **changes) if bare else part


@dataclass(frozen=True)
class Quadratic(Plain):
    """Fuel cost in $/h: constant + linear * MW + quadratic * MW^2."""

    constant: float
    linear: float
    quadratic: float

    @classmethod
    def flat(cls, per_mwh: float) -> "Quadratic":
        """What a bare number means as a unit's `fuel`."""
        return cls(0.0, per_mwh, 0.0)

    def at(self, mw: Floats) -> Floats:
        return self.constant + self.linear * mw + self.quadratic * mw * mw


@dataclass(frozen=True)
class Piecewise(Plain):
    """Fuel cost in $/h through points of rising MW. The end segments extend outward."""

    mw: tuple[float, ...]
    cost: tuple[float, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        _repeat(self, 1, "mw", "cost")
        if points := without_rounding(self.mw, self.cost):
            object.__setattr__(self, "mw", tuple(mw for mw, _ in points))
            object.__setattr__(self, "cost", tuple(cost for _, cost in points))

    def at(self, mw: Floats) -> Floats:
        if len(self.mw) == 1:
            return np.full(np.shape(mw), float(self.cost[0]))
        points, cost = np.array(self.mw), np.array(self.cost)
        segment = points[1:-1].searchsorted(mw)
        slope = (cost[1:] - cost[:-1]) / (points[1:] - points[:-1])
        return cost[segment] + slope[segment] * (mw - points[segment])


@dataclass(frozen=True)
class ValvePoint(Plain):
    """A ripple on a quadratic cost, in $/h: |amplitude * sin(frequency * (p_min - MW))|."""

    amplitude: float
    frequency: float  # radians for each MW

    def at(self, above_minimum: Floats) -> Floats:
        return np.abs(self.amplitude * np.sin(self.frequency * above_minimum))


@dataclass(frozen=True)
class StartupTiers(Plain):
    """A start costs the last tier whose lag is reached, or the last of all if none is."""

    lags: tuple[float, ...]
    costs: tuple[float, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        _repeat(self, 1, "lags", "costs")
        object.__setattr__(self, "lags", tuple(map(whole, self.lags)))

    @classmethod
    def flat(cls, cost: float) -> "StartupTiers":
        """What a bare number means as a unit's `startup`."""
        return cls((1,), (cost,))

    def after(self, hours_off: float) -> float:
        tiers = zip(self.lags, self.costs, strict=True)
        return ([cost for lag, cost in tiers if lag <= hours_off + SAME_HOURS] or self.costs)[-1]


@dataclass(frozen=True)
class StartupExponential(Plain):
    """A start costs hot + cold * (1 - exp(-hours off / cooling_hours))."""

    hot: float
    cold: float
    cooling_hours: float

    def after(self, hours_off: float) -> float:
        return self.hot + self.cold * (1 - math.exp(-hours_off / self.cooling_hours))


@dataclass(frozen=True, kw_only=True)
class Unit(Plain):
    """A thermal generator. Power is in MW, ramps in MW/h and times in hours.

    `Case.ramp_rule` says what the ramps limit. A `_by_step` field has one value for each step, and
    takes the place of its namesake.
    """

    name: str
    p_min: float
    p_max: float
    fuel: Quadratic | Piecewise
    startup: StartupTiers | StartupExponential = StartupTiers((1,), (0.0,))
    shutdown_cost: float = 0.0
    min_up: float = 1
    min_down: float = 1
    ramp_up: float = math.inf
    ramp_down: float = math.inf
    startup_limit: float = math.inf
    shutdown_limit: float = math.inf
    must_run: bool = False
    initially_on: bool = False
    initial_hours: float = 1  # spent in the initial state before hour 1
    initial_output: float = 0.0
    bus: str | None = None
    p_min_by_step: tuple[float, ...] | None = None
    p_max_by_step: tuple[float, ...] | None = None
    fuel_by_step: tuple[Quadratic | Piecewise, ...] | None = None
    status_by_step: tuple[bool | None, ...] | None = None  # forced on, forced off, or free
    initial_output_known: bool = True  # if not, no ramp or shut-down limit ties step 1 to it
    valve_point: ValvePoint | None = None
    prohibited_zones: tuple[tuple[float, ...], ...] = ()  # (low, high): no output strictly between
    fast_start: bool = False  # it can wait to see what happens before it starts
    # These four are for studies and reports, and have no bearing on a schedule.
    forced_outage_rate: float | None = None  # the share of time for which it has failed
    repair_hours: float | None = None  # on average
    co2_per_mwh: float | None = None  # tonnes
    carrier: str | None = None  # such as coal or gas

    def __post_init__(self) -> None:
        super().__post_init__()
        for field in ("min_up", "min_down", "initial_hours"):
            object.__setattr__(self, field, whole(getattr(self, field)))


@dataclass(frozen=True)
class Renewable(Plain):
    """A plant that gives any output between its limits in each step."""

    name: str
    p_min: tuple[float, ...]
    p_max: tuple[float, ...]
    cost: Series = 0.0  # $/MWh
    bus: str | None = None


# The fields of a case that list named parts.
PART_KINDS: dict[str, type] = {
    "units": Unit,
    "renewables": Renewable,
    "crews": Crew,
    "budgets": Budget,
    "reserve_products": Reserve,
    "buses": Bus,
    "lines": Line,
    "links": Link,
    "storage": Storage,
    "flexible_loads": FlexibleLoad,
    "constraints": Constraint,
    "ports": Port,
}


class Change(NamedTuple):
    """A value that takes the place of one in a case."""

    kind: str  # one of `PART_KINDS`, or empty for a field of the case itself
    part: str
    field: str
    value: Any


@dataclass(frozen=True, init=False)
class Scenario(Plain):
    """One future of a case. Further keywords are fields of the case, and are laid over it:

    `Scenario("calm", weight=2, demand=load, renewables={"wind": {"p_max": low}})`
    """

    name: str
    weight: float = 1.0  # the weights of a case are scaled to sum to 1
    changes: tuple[Change, ...] = ()
    # Those of its pandas objects, which are kept only to be checked against the case's.
    _times: tuple[str, ...] = dataclasses.field(default=(), repr=False, compare=False)

    def __init__(
        self,
        name: str,
        weight: float = 1.0,
        changes: Iterable[Change] = (),
        _times: tuple[str, ...] = (),
        **fields: Any,
    ) -> None:
        owner = f"Scenario {quoted(name)}"
        given = list(changes_in(fields, owner))
        labelled = ((": ".join(filter(None, (owner, *c[:3]))), c.value) for c in given)
        object.__setattr__(self, "_times", common_times(labelled) or _times)
        every = (*changes, *(change._replace(value=frozen(change.value)) for change in given))
        by_place = {change[:3]: change for change in every}
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "weight", weight)
        object.__setattr__(self, "changes", tuple(by_place[place] for place in sorted(by_place)))
        self.__post_init__()


def changes_in(fields: Mapping[str, Any], place: str) -> Iterator[Change]:
    """From fields of a case, of which those that list parts are {NAME: {FIELD: value}}."""
    for key, given in fields.items():
        if key not in PART_KINDS:
            yield Change("", "", key, given)
            continue
        if not isinstance(given, Mapping) or not all(
            isinstance(x, Mapping) for x in given.values()
        ):
            raise InputError(
                f"{place}: {key}: must be {{NAME: {{FIELD: value}}}}, for what differs"
            )
        for part, own in given.items():
            yield from (Change(key, str(part), str(f), value) for f, value in own.items())


@dataclass(frozen=True, kw_only=True, repr=False)
class Case(Plain):
    """Units, and the demand and spinning reserve that they must meet in each step.

    With buses, `demand` is the sum of theirs and may be left out.
    """

    name: str
    units: tuple[Unit, ...]
    demand: tuple[float, ...] = ()
    reserve: tuple[float, ...] = ()  # a hard rule that every unit serves; none if left out
    renewables: tuple[Renewable, ...] = ()
    loss_matrix: tuple[tuple[float, ...], ...] | None = None
    reserve_minutes: float = 60.0
    crews: tuple[Crew, ...] = ()
    budgets: tuple[Budget, ...] = ()
    step_minutes: float = 60.0
    stamps: tuple[str, ...] = ()  # the start of each step in ISO 8601, if the input gave them
    reserve_products: tuple[Reserve, ...] = ()
    buses: tuple[Bus, ...] = ()
    lines: tuple[Line, ...] = ()
    contingencies: tuple[str, ...] = ()  # lines whose loss, one at a time, the rest must bear
    links: tuple[Link, ...] = ()
    copper_plate: bool = False  # the buses are joined without limit, and there are no lines
    storage: tuple[Storage, ...] = ()
    flexible_loads: tuple[FlexibleLoad, ...] = ()
    shed_price: Series = math.inf  # $/MWh of demand left unserved; infinity forbids it
    ramp_rule: RampRule = "pglib"
    constraints: tuple[Constraint, ...] = ()
    ports: tuple[Port, ...] = ()
    scenarios: tuple[Scenario, ...] = ()  # all units but `fast_start` ones share one commitment

    def __post_init__(self) -> None:
        stamps, minutes = index_times(self.demand, f"{self.name}: demand")
        super().__post_init__()
        if minutes and self.step_minutes not in (60, minutes):
            raise InputError(
                f"{self.name}: demand has steps of {minutes:g} minutes, not {self.step_minutes:g}"
            )
        _repeat(self, 1, "demand")
        lengths = {len(bus.demand) for bus in self.buses if isinstance(bus.demand, tuple)}
        steps = len(self.demand) or max(lengths, default=0)
        buses = tuple(_for_each_step(bus, steps, "demand") for bus in self.buses)
        settled = {
            "units": tuple(
                _for_each_step(u, steps, "p_min_by_step", "p_max_by_step") for u in self.units
            ),
            "renewables": tuple(
                _for_each_step(r, steps, "p_min", "p_max") for r in self.renewables
            ),
            "buses": buses,
            "stamps": self.stamps or stamps,
            "step_minutes": minutes or self.step_minutes,
        }
        if not self.demand and len(lengths) == 1:
            settled["demand"] = tuple(np.sum([bus.demand for bus in buses], axis=0).tolist())
        for field, value in settled.items():
            object.__setattr__(self, field, value)
        object.__setattr__(self, "reserve", repeated(self.reserve or 0.0, self.steps))

    def __repr__(self) -> str:
        kinds = "units", "renewables", "storage", "buses", "lines", "links", "reserve_products"
        kinds_too = "crews", "budgets", "constraints", "scenarios"
        counts = {kind: len(getattr(self, kind)) for kind in (*kinds, *kinds_too)}
        parts = ", ".join(f"{kind} {count:,}" for kind, count in counts.items() if count)
        span = f"{self.steps:,} steps of {self.step_minutes:g} min"
        span += f" from {self.stamps[0]}" if self.stamps else ""
        return f"<Case {self.name!r}: {span}; {parts}>"

    @property
    def steps(self) -> int:
        return len(self.demand)

    @property
    def hours(self) -> int:
        """The same as `steps`."""
        return self.steps

    @property
    def step_hours(self) -> float:
        return self.step_minutes / 60

    @property
    def nonconvex(self) -> str:
        """The names of its rules that no LP can hold, or nothing."""
        rules = {"valve points": "valve_point", "prohibited zones": "prohibited_zones"}
        return " and ".join(n for n, f in rules.items() if any(getattr(u, f) for u in self.units))

    def renewable_limits(self) -> tuple[Floats, Floats]:
        """Each plant's least and most output, as (plants, steps) arrays."""
        shape = (len(self.renewables), self.steps)
        return (
            np.array([plant.p_min for plant in self.renewables], float).reshape(shape),
            np.array([plant.p_max for plant in self.renewables], float).reshape(shape),
        )
