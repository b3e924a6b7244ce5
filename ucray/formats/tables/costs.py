"""A unit's fuel curve and start-up cost, from whichever columns state them."""

from ucray.formats.tables.measures import heat_system
from ucray.formats.tables.records import Record
from ucray.formats.tables.terms import TERM_FIELDS
from ucray.model.case import Piecewise, Quadratic, StartupExponential, StartupTiers

_BTU_PER_KWH = 1000  # a heat rate in MMBtu/MWh is about 10, and in Btu/kWh about 10,000
_START_FIELDS = ("start_cost", "hot_start_cost", "cold_start_cost", "start_cost_1")


def read_fuel(record: Record) -> Quadratic | Piecewise:
    points = record.numbered("mw", "cost")
    terms = [field for field in (*TERM_FIELDS, "heat_rate") if field in record]
    if points and terms:
        record.fault("a unit has cost coefficients or the points of a curve, not both", terms[0])
    if not points and not terms and record.sound:
        record.fault(
            "no fuel cost: give a, b and c, cost_linear, heat_rate with fuel_price, or points "
            "mw_1, cost_1 and so on (`columns` can name them)",
            *TERM_FIELDS,
            "heat_rate",
            "cost_1",
            "a",
        )
    upkeep = record.optional("variable_om", 0)
    if points:
        mws = tuple(record.number(mw) for mw, _ in points)
        costs = (_fuel_money(record, cost) for _, cost in points)
        return Piecewise(mws, tuple(c + upkeep * mw for c, mw in zip(costs, mws, strict=True)))
    if not terms:
        return Quadratic(0, 0, 0)
    if "heat_rate" in record:
        constant, quadratic = (
            _fuel_money(record, f) if f in record else 0.0 for f in TERM_FIELDS[::2]
        )
        return Quadratic(constant, _heat_cost(record) + upkeep, quadratic)
    if "cost_quadratic" in record:
        record.need("cost_quadratic", "cost_linear")
    constant, linear, quadratic = (_fuel_money(record, field) for field in TERM_FIELDS)
    return Quadratic(constant, linear + upkeep, quadratic)


def _heat_cost(record: Record) -> float:
    if "cost_linear" in record:
        text = "this and heat_rate both set the linear cost; `ignore` one under `columns`"
        record.fault(text + ", or name this one variable_om to add them", "cost_linear")
    rate = record.number("heat_rate")
    if not record.measure("heat_rate") and rate > _BTU_PER_KWH:
        rate /= 1000
        record.log.note("heat rates above 1,000 are read as Btu/kWh, and fuel prices as per MMBtu")
    return _priced(record, "heat_rate", rate)


def _fuel_money(record: Record, field: str) -> float:
    """A term of the fuel curve. Beside a fuel price, lettered terms are heat unless marked."""
    if (
        field not in record.entries
        or "fuel_price" not in record.entries
        or heat_system(record.measure(field))
    ):
        return money(record, field)
    terms = [
        record.entries[term].column for term in (*TERM_FIELDS, field) if term in record.entries
    ]
    in_money = any(column.measure.startswith("$") for column in terms)
    in_heat = any(heat_system(column.measure) for column in terms)
    lettered = not record.entries[field].column.field.startswith("cost_")
    if "fuel_price" in record and not in_money and (in_heat or lettered):
        return _priced(record, field, record.number(field))
    if "heat_rate" not in record and not in_heat:
        record.log.note("the fuel price is not used for costs that are already in money")
    return record.number(field)


def money(record: Record, field: str) -> float:
    """A cost, which is priced as fuel if its header gives it in heat."""
    value = record.number(field)
    in_heat = field in record.entries and heat_system(record.measure(field))
    return _priced(record, field, value) if in_heat else value


def _priced(record: Record, field: str, heat: float) -> float:
    record.need(field, "fuel_price")
    if "fuel_price" in record.entries:
        systems = {heat_system(record.measure(f)) for f in (field, "fuel_price")} - {None}
        if len(systems) > 1:
            record.fault("one of this and the fuel price is in Btu, the other in joules", field)
        header = record.entries[field].column.header
        record.log.note(f"{header!r} is heat, and is multiplied by the fuel price")
    return float(f"{heat * record.number('fuel_price'):.15g}")


def read_startup(record: Record, min_down: int) -> StartupTiers | StartupExponential:
    tiers = record.numbered("start_lag", "start_cost")
    single = "start_cost" in record
    paired = [field for field in ("hot_start_cost", "cold_start_cost") if field in record]
    if bool(tiers) + single + bool(paired) > 1:
        record.fault("the start-up cost is given in more than one way", *_START_FIELDS)
    if tiers:
        lags = tuple(record.hours(lag) for lag, _ in tiers)
        return StartupTiers(lags, tuple(money(record, cost) for _, cost in tiers))
    if paired:
        return _hot_and_cold(record, min_down)
    present = [field for field in _START_FIELDS if field in record.entries]
    if not present:
        record.log.note("no start-up cost is given: starts are free")
    field = "start_cost" if single or not present else present[0]
    return StartupTiers((min_down,), (money(record, field),))


def _hot_and_cold(record: Record, min_down: int) -> StartupTiers | StartupExponential:
    record.need("hot_start_cost", "cold_start_cost")
    record.need("cold_start_cost", "hot_start_cost")
    hot, cold = money(record, "hot_start_cost"), money(record, "cold_start_cost")
    if "cooling_hours" in record:
        if "cold_start_hours" in record:
            record.fault("give cooling_hours or cold_start_hours, not both", "cooling_hours")
        record.log.note("a start costs hot + cold (1 - exp(-hours off / cooling hours))")
        return StartupExponential(hot, cold, record.number("cooling_hours"))
    record.need("cold_start_cost", "cold_start_hours")
    record.log.note("a start is hot for up to minimum down time + cold-start hours off, then cold")
    return StartupTiers((min_down, min_down + record.hours("cold_start_hours") + 1), (hot, cold))
