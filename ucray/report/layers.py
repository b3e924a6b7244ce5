"""Supply as a few layers to stack against the load, for the page's chart and the workbook's."""

from typing import NamedTuple

import numpy as np

from ucray.model.case import Case, Floats
from ucray.model.schedule import Schedule
from ucray.model.steps import port_flows, table
from ucray.model.totals import weather_bound
from ucray.model.wording import counted

_MOST_LAYERS, _BANDS = 12, 9
# Thermal layers run from blue for the cheapest, through yellow, to red for the dearest.
_MERIT_COLOURS = ((65, 105, 175), (150, 200, 225), (250, 240, 180), (250, 160, 90), (205, 40, 40))


class Layer(NamedTuple):
    label: str
    mw: Floats  # never negative, so that layers stack
    colour: str


def supply_layers(case: Case, schedule: Schedule) -> list[Layer]:
    """From the bottom up. Together they meet the load, the extra load and any losses."""
    thermal = thermal_layers(case, schedule)
    shares = np.linspace(0, 1, len(thermal))
    layers = [
        Layer(label, mw, _merit_colour(share))
        for (label, mw), share in zip(thermal, shares, strict=True)
    ]
    given, weather = np.maximum(schedule.renewable_power, 0), weather_bound(case)
    for label, plants, colour in (
        ("Other plants", ~weather, "#b8a58c"),
        ("Renewables", weather, "#7cc49a"),
    ):
        if plants.any():
            layers.append(Layer(label, given[plants].sum(axis=0), colour))
    if (gained := further_outputs(case, schedule)).any():
        layers.append(Layer("Further outputs", gained, "#d98cb3"))
    for label, field, colour in (
        ("From storage", "discharge", "#9b7fc7"),
        ("Load shed", "shed", "#1f2933"),
    ):
        mw = schedule.table(case, field).sum(axis=0)
        if (mw > 1e-6 * np.abs(case.demand).max()).any():
            layers.append(Layer(label, np.maximum(mw, 0), colour))
    return layers


def extra_loads(case: Case, schedule: Schedule) -> dict[str, Floats]:
    """What takes power besides the fixed load, where it takes any."""
    loads = {
        "charging": schedule.table(case, "charge"),
        "flexible load": schedule.table(case, "served"),
        "sales to markets": np.maximum(-schedule.renewable_power, 0),
        "inputs of plants": np.maximum(-_conversions(case, schedule), 0),
    }
    return {name: mw.sum(axis=0) for name, mw in loads.items() if mw.any()}


def further_outputs(case: Case, schedule: Schedule) -> Floats:
    """What ports and heat pumps add to the supply, in each step."""
    return np.asarray(np.maximum(_conversions(case, schedule), 0).sum(axis=0))


def _conversions(case: Case, schedule: Schedule) -> Floats:
    """The MW that each port puts in, and those that each link delivers beyond what it takes."""
    sent = schedule.table(case, "link_flow")
    gain = np.maximum(table(case.links, "efficiency", case.steps) - 1, 0)
    return np.vstack([port_flows(case, schedule.power, sent), sent * gain])


def thermal_layers(case: Case, schedule: Schedule) -> list[tuple[str, Floats]]:
    """The running units' output in merit order: by unit, or in bands of like cost."""
    p_max = np.array([max(unit.p_max, 1e-9) for unit in case.units])
    merit = np.array([unit.fuel.at(np.array(unit.p_max)) for unit in case.units]) / p_max
    order = np.argsort(merit, kind="stable")
    order = order[schedule.commitment[order].any(axis=1)]
    if len(order) <= _MOST_LAYERS:
        return [(case.units[i].name, schedule.power[i]) for i in order]
    levels, level = np.unique(merit[order].round(2), return_inverse=True)
    if len(levels) > _MOST_LAYERS:
        # By energy alone, hundreds of peakers would share one band; by count, all base load would.
        energy = schedule.power[order].sum(axis=1)
        share = np.bincount(level, energy / max(energy.sum(), 1e-9) + 1 / len(order)) / 2
        level = (_BANDS * (share.cumsum() - share / 2)).astype(int)[level]
    bands = [order[level == each] for each in np.unique(level)]
    return [(_band_label(merit[band]), schedule.power[band].sum(axis=0)) for band in bands]


def _band_label(merit: Floats) -> str:
    span = " to ".join(dict.fromkeys(f"{cost:,.2f}" for cost in (merit.min(), merit.max())))
    return f"{span} $/MWh, {counted(len(merit), 'unit')}"


def _merit_colour(share: float) -> str:
    stops = np.linspace(0, 1, len(_MERIT_COLOURS))
    channels = (np.interp(share, stops, channel) for channel in np.transpose(_MERIT_COLOURS))
    return "#" + "".join(f"{round(channel):02x}" for channel in channels)
