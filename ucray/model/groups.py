"""Rules that tie a group of units together."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from ucray.model.plain import Plain
from ucray.model.series import Series

# What a constraint can weigh. Each is a field of `Constraint`.
QUANTITIES = ("on", "start", "power", "charge", "discharge", "flow", "link_flow")


@dataclass(frozen=True, kw_only=True)
class Crew(Plain):
    """At most `max_starts` of these units start within any 60 minutes."""

    name: str
    units: tuple[str, ...]
    max_starts: int


@dataclass(frozen=True)
class Use(Plain):
    """What one unit or store draws from a budget."""

    unit: str
    per_hour_on: float = 0.0
    per_mwh: Series = 0.0
    per_start: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Budget(Plain):
    """Limits on fuel, water, energy or emissions, over the steps that begin in the given hours."""

    name: str
    uses: tuple[Use, ...] = ()
    first_hour: int = 1
    last_hour: int | None = None  # included; None is the end of the horizon
    minimum: float = -math.inf
    maximum: float = math.inf
    storage: tuple[Use, ...] = ()  # these draw `per_mwh` times the fall in their level


class SoftBudget(NamedTuple):
    """No part of a case. It tells a window of one what the things it leaves behind are worth."""

    budget: Budget
    price: float  # for each 1 by which a limit is missed


@dataclass(frozen=True, kw_only=True)
class Reserve(Plain):
    """A reserve product. A MW of a provider's room serves one product, or `Case.reserve`."""

    name: str
    amount: Series
    units: tuple[str, ...] | None = (
        None  # thermal units, renewables and stores; None is all thermal
    )
    shortfall_price: Series = math.inf  # $ for each MW and hour; infinity forbids a shortfall
    direction: Literal["up", "down"] = "up"
    minutes: float = math.inf  # the response time, within which a thermal unit must ramp its offer
    spinning: bool = True  # if not, a `fast_start` unit also serves while it is off
    hours: float = 1.0  # for which a store must be able to keep up its offer
    largest_unit: bool = False  # the others' offers also cover each running unit's output


@dataclass(frozen=True)
class Term(Plain):
    """One part in a constraint's sum."""

    name: str
    factor: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Constraint(Plain):
    """Limits on a weighted sum, in every step. A quantity is `{name: factor}`, or a list."""

    name: str
    on: tuple[Term, ...] = ()  # of thermal units: 1 while it runs
    start: tuple[Term, ...] = ()  # 1 in the step of a start
    power: tuple[Term, ...] = ()  # MW of thermal units and renewables
    charge: tuple[Term, ...] = ()
    discharge: tuple[Term, ...] = ()
    flow: tuple[Term, ...] = ()  # of lines, from source to target, with no line lost
    link_flow: tuple[Term, ...] = ()
    minimum: Series = -math.inf
    maximum: Series = math.inf
    price: Series = math.inf  # $ for each hour and each 1 by which a limit is missed

    def __post_init__(self) -> None:
        for quantity in QUANTITIES:
            if hasattr(factors := getattr(self, quantity), "items"):
                factors = [Term(*pair) for pair in factors.items()]
            elif isinstance(factors, str):
                factors = [Term(factors)]
            elif isinstance(factors, list | tuple):
                factors = [Term(each) if isinstance(each, str) else each for each in factors]
            object.__setattr__(self, quantity, factors)
        for key, endless in (("minimum", -math.inf), ("maximum", math.inf), ("price", math.inf)):
            if isinstance(values := getattr(self, key), list | tuple):
                object.__setattr__(self, key, [endless if x is None else x for x in values])
        super().__post_init__()
