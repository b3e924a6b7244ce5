"""Rules that tie a group of units together."""

import math
from dataclasses import dataclass

from ucray.model.plain import Plain
from ucray.model.series import Series


@dataclass(frozen=True, kw_only=True)
class Crew(Plain):
    """At most `max_starts` of these units start within any 60 minutes."""

    name: str
    units: tuple[str, ...]
    max_starts: int


@dataclass(frozen=True)
class Use(Plain):
    """What one unit draws from a budget."""

    unit: str
    per_hour_on: float = 0.0
    per_mwh: float = 0.0
    per_start: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Budget(Plain):
    """Limits on fuel, water, energy or emissions, over the steps that begin in the given hours."""

    name: str
    uses: tuple[Use, ...]
    first_hour: int = 1
    last_hour: int | None = None  # included; None is the end of the horizon
    minimum: float = -math.inf
    maximum: float = math.inf


@dataclass(frozen=True, kw_only=True)
class Reserve(Plain):
    """A spinning reserve product. A MW of headroom serves one product, or `Case.reserve`."""

    name: str
    amount: Series
    units: tuple[str, ...] | None = None  # those that are eligible; None is all
    shortfall_price: Series = math.inf  # $ for each MW and hour; infinity forbids a shortfall
