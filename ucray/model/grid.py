"""The network, and what stands on it besides generators. Power is in MW and prices in $/MWh."""

import math
from dataclasses import dataclass

from ucray.model.plain import Plain
from ucray.model.series import Series


@dataclass(frozen=True, kw_only=True)
class Bus(Plain):
    """Buses that no line joins are in different sub-networks, each with a balance of its own."""

    name: str
    demand: tuple[float, ...]  # may be negative


@dataclass(frozen=True, kw_only=True)
class Line(Plain):
    """A line under the DC approximation.

    Its overflow in a step is its worst excess: over `limit` in the whole grid, or over
    `emergency_limit` after any one contingency.
    """

    name: str
    source: str
    target: str
    susceptance: float  # counts only in ratio to the others, and may be negative
    limit: Series = math.inf
    emergency_limit: Series = math.inf
    overflow_price: Series = math.inf  # infinity forbids overflow


@dataclass(frozen=True, kw_only=True)
class Link(Plain):
    """A chosen flow, limited and priced at the source, of which `efficiency` arrives."""

    name: str
    source: str
    target: str
    p_max: Series
    p_min: Series = 0.0  # below 0 only with an efficiency of 1
    efficiency: Series = 1.0  # above 1 for a heat pump
    cost: Series = 0.0


@dataclass(frozen=True, kw_only=True)
class Port(Plain):
    """A further bus that some plants feed or draw on, such as their heat or their fuel.

    It gets `factor` times the output of these thermal units and the flow of these links.
    """

    name: str
    bus: str
    factor: Series  # negative for an input
    units: tuple[str, ...] = ()
    links: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Storage(Plain):
    """Rates and their costs are on the grid's side, and levels are MWh at the end of a step.

    Over a step of h hours, level = (1 - loss)^h * the level before + h * (charge *
    charge_efficiency - discharge / discharge_efficiency + inflow - spill), with h times `weight`.
    """

    name: str
    level_max: Series
    charge_max: Series
    discharge_max: Series
    bus: str | None = None
    level_min: Series = 0.0
    charge_min: Series = 0.0  # the rate is 0, or at least this
    discharge_min: Series = 0.0
    charge_efficiency: Series = 1.0
    discharge_efficiency: Series = 1.0
    charge_cost: Series = 0.0
    discharge_cost: Series = 0.0
    loss: Series = 0.0  # share of the level, for each hour
    inflow: Series = 0.0  # any part of it may be spilt
    initial_level: float = 0.0
    end_level_min: float = 0.0  # these add to the last step's usual limits
    end_level_max: float = math.inf
    cyclic: bool = False  # the level before the first step is that after the last
    simultaneous: bool | tuple[bool, ...] = True  # may charge and discharge in the same step
    weight: Series = 1.0  # for a step that stands for more or less time than its length


@dataclass(frozen=True, kw_only=True)
class FlexibleLoad(Plain):
    """Price-sensitive demand: any amount up to `p_max` may be served, and earns `price`."""

    name: str
    p_max: Series
    price: Series
    bus: str | None = None
