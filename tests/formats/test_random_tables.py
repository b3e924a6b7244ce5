"""Random cases, written in random ordinary styles, come back the same or are refused."""

import random
from datetime import datetime, timedelta

import pytest

from tests.formats.classic import read, text, turned, workbook
from ucray.model.errors import InputError

# For each field: headers, with the factor from MW, hours or money to what is written under them.
# A factor of "share" stands for a share of maximum output. Some headers are unknown on purpose.
HEADERS = {
    "p_max": {
        "p_max": 1,
        "Pmax (MW)": 1,
        "Capacity": 1,
        "p_nom": 1,
        "Max output [kW]": 1000,
        "Rating GW": 1e-3,
    },
    "p_min": {
        "Pmin": 1,
        "Min stable level (MW)": 1,
        "Pmin (kW)": 1000,
        "p_min_pu": "share",
        "Min_Power": "share",
        "Mindestlast": 1,
    },
    "constant": {"cost_constant": 1, "No-load cost ($/h)": 1, "Fixed cost": 1},
    "linear": {
        "cost_linear": 1,
        "Marginal cost per MWh": 1,
        "Energy cost": 1,
        "Cost (€/MWh)": 1,
        "Variable cost ($/kWh)": 1e-3,
        "SRMC": 1,
    },
    "start": {"start_cost": 1, "Start-up cost ($)": 1, "Startup": 1, "Start-up cost (k$)": 1e-3},
    "min_up": {"min_up": 1, "MUT": 1, "Min up time (min)": 60, "Minimum run time [h]": 1},
    "ramp": {"ramp": 1, "Ramp rate (MW/min)": 1 / 60, "Ramp limit (pu)": "share", "Gradient": 1},
    "initial": {"initial_hours": 1, "Initial state (h)": 1, "Ini. state": 1},
}
NAMES = [
    "Alder",
    "#1 Boiler",
    "GT 2",
    "Reserve",
    "Total Energies 3",
    "Max",
    "7",
    "Table Hill",
    "Süd",
    "May",
]
LABELS = {
    "Fuel": ["coal", "gas"],
    "Bus": ["101", "7"],
    "Year built": ["1987", "2004"],
    "Notes": ["", "see 2019 report"],
    "CO2 (t/MWh)": ["0.9", "0.4"],
}
STAMPS = [
    "%Y-%m-%d %H:%M",
    "%Y-%m-%dT%H:%M:%SZ",
    "%d.%m.%Y %H:%M",
    "%m/%d/%Y %I:%M %p",
    "%d/%m/%y %H:%M",
    "%d %b %Y %H:%M",
    "%H:%M",
    "%I:%M %p",
    "%Y-%m-%d|%H:%M",
    "%a %H:%M",
]


def random_unit(rng):
    p_max = rng.randrange(40, 900, 20)
    return {
        "p_max": p_max,
        "p_min": p_max * rng.choice([0.25, 0.4, 0.5]),
        "constant": rng.randrange(1, 900),
        "linear": rng.randrange(900, 9000) / 100,
        "start": rng.randrange(10, 20_000, 10),
        "min_up": rng.choice([1, 2, 2.5, 8]),
        "ramp": p_max * rng.choice([0.3, 0.6]),
        "initial": rng.choice([-9, -2, 3, 12]),
    }


def unit_rows(rng, units):
    # Most tables have known headers only, so that most are read.
    styles = {
        f: rng.choice(list(h.items())[: None if rng.random() < 0.3 else 3])
        for f, h in HEADERS.items()
    }
    columns = []
    for field, (header, scale) in styles.items():
        columns.append(
            [
                header,
                *(
                    u[field] / u["p_max"] if scale == "share" else u[field] * scale
                    for u in units.values()
                ),
            ]
        )
    for header in rng.sample(list(LABELS), rng.randrange(4)):
        columns.append([header, *rng.choices(LABELS[header], k=len(units))])
    rng.shuffle(columns)
    columns.insert(0, [rng.choice(["name", "Unit", "Generator", "Kraftwerk"]), *units])
    rows = turned(columns)
    if rng.random() < 0.3:
        sums = (sum(c[1:]) if not isinstance(c[1], str) else "" for c in columns[1:])
        rows.append([rng.choice(["Total", "System total", "Sum", "All units", "TOTAL:"]), *sums])
    if rng.random() < 0.15:
        return turned(rows)
    if rng.random() < 0.3:
        rows.insert(
            rng.randrange(1, len(units) + 1),
            [rng.choice(["Peakers", "Spinning reserve", "Base load"])],
        )
    return rows


def load_rows(rng, load, minutes):
    start = datetime(2031, rng.randint(5, 9), rng.randint(1, 28), rng.randrange(24))
    form = rng.choice(STAMPS)
    times = [
        (start + timedelta(minutes=minutes * k)).strftime(form).split("|") for k in range(len(load))
    ]
    headers = ["Date", "Time"] if "|" in form else [rng.choice(["time", "Date", "", "Zeitpunkt"])]
    if minutes == 60 and rng.random() < 0.3:
        headers, times = ["Hour"], [[str((start.hour + k) % 24 + 1)] for k in range(len(load))]
    header, scale = rng.choice(
        [("load", 1), ("Demand (MW)", 1), ("Load (GW)", 1e-3), ("Last kW", 1000)]
    )
    rows = [[*time, mw * scale] for time, mw in zip(times, load, strict=True)]
    order = rng.random()
    if order < 0.2:
        rows.reverse()
    elif order < 0.3 and "%d" in form and headers != ["Hour"]:
        rng.shuffle(rows)
    if rng.random() < 0.2:
        rows.append(["Total", *[""] * (len(headers) - 1), sum(load) * scale])
    return [[*headers, header], *rows]


def saved(rng, rows):
    kind = rng.choice([",", ",", "\t", ";", "xlsx"])
    mark = "," if kind == ";" and rng.random() < 0.7 else "."
    rows = [
        [c if isinstance(c, str) else f"{c:.12g}".replace(".", mark) for c in row] for row in rows
    ]
    rows = rng.choice([[], [["Table 3: system data"], []], [["# exported by the planner"]]]) + rows
    rows += rng.choice([[], [[], ["Source: annual report, 2030"]]])
    return workbook(Sheet=rows) if kind == "xlsx" else text(rows, kind)


def round_trip(folder, seed):
    """Whether the case was read. If it was, it must be the same."""
    rng = random.Random(seed)
    units = {name: random_unit(rng) for name in rng.sample(NAMES, rng.randint(2, 6))}
    load = [rng.randrange(200, 3000) for _ in range(rng.choice([3, 12, 24, 30]))]
    minutes = rng.choice([60, 60, 30, 15])
    try:
        case, _ = read(
            folder, saved(rng, unit_rows(rng, units)), saved(rng, load_rows(rng, load, minutes))
        )
    except InputError:
        return False
    assert (case.demand, case.step_minutes) == (pytest.approx(load), minutes), seed
    assert [unit.name for unit in case.units] == list(units), seed
    for unit, typed in zip(case.units, units.values(), strict=True):
        hours = unit.initial_hours * (1 if unit.initially_on else -1)
        costs = (unit.fuel.constant, unit.fuel.linear, *unit.startup.costs)
        found = (unit.p_max, unit.p_min, *costs, unit.min_up, unit.ramp_down, hours)
        assert found == pytest.approx(tuple(typed.values())), seed
    return True


def test_the_same_case_or_a_refusal(tmp_path):
    assert sum(round_trip(tmp_path, seed) for seed in range(150)) > 80
