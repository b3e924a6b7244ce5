"""The fields of a thermal unit, and of the tables that change one from step to step."""

from dataclasses import replace

from ucray.model.case import Unit
from ucray.model.fields.remarks import COMMON, OF_UNITS
from ucray.model.fields.schema import AMOUNT, FINITE, LIMIT, POSITIVE, SHARE, Field, Kind
from ucray.model.fields.schema import Dimension as D

MIN, MAX = "min(imum|imal)?", "max(imum|imal)?"
POWER = "(pg?i?|mw|(real|active)?power(output)?|output|gen(eration)?|cap(acity)?)(limit)?"
INITIAL = "(ini|init|initial|initially)"
RATED = "(rated|installed|nameplate|nominal|net|dependable)"
_TIME = "(time|hours?|hrs?|h|t|duration)"
_START, _STOP = "(start(ing|up)?|su)", "(shut(down)?|stop|sd)"
_COST = "costs?"
_TERM = "(coef(f|ficient)?|term)?"
_RAMP = "(ramp(ing)?(rate|limit)?)"
_RATE = "(rate)?(limit)?"
_FUEL = "(fuel|heat)(use|consumption|input|burn)?"


def _least_time(state: str) -> str:
    return (
        f"{MIN}{_TIME}?({state}){_TIME}?|{_TIME}i?({state})i?{MIN}|({state}){_TIME}?{MIN}"
        f"|ti?{MIN}({state})"
    )


def _by_warmth(word: str) -> str:
    return f"{word}{_START}?{_COST}|{word}{_START}|{_START}({_COST}|heat)?{word}({_COST})?"


def _letter(letter: str) -> str:
    return f"((fuel)?{_COST})?{_TERM}s?{letter}{_TERM}"


# The declarations are tables, with a row for each field.
# fmt: off
BUS = Field("bus", D.TEXT, "Needed if the case has `buses`", "(bus|node)(id|name|no|number)?", refers=("buses",), absent=" ")
IN_SERVICE = Field("in_service", D.FLAG, "With 0 or no, the row is left out", "inservice|active|enabled|operational|available", absent="Yes")

GENERAL = (
    Field("name", D.TEXT, "A repeated name is kept as `U3 (2)`", "((thermal|generating)?(unit|gen|generator|plant)s?)?(name|id|uid|no|number|index)?|parameters?", absent="U1, U2, ..."),
    BUS,
    Field("count", D.NUMBER, "So many machines, each with the figures of this row", "(number|no|num)of(units|machines|sets|engines)|quantity|qty", absent="1"),
    IN_SERVICE,
    Field("p_max", D.POWER, "MW", f"{POWER}{MAX}|{MAX}({POWER})?|{RATED}?capacity|rating|rated(power|output)?|nameplate|pnom"),
    Field("p_min", D.OUTPUT, "MW", f"{POWER}{MIN}|{MIN}({POWER}|load|stable(level|generation|load)?)?|technical{MIN}|msg", absent="0"),
    Field("min_up", D.TIME, "Hours, rounded up to whole steps", _least_time("up|on|run") + "|mut?|ut|tup|ton|tion|uptime"),
    Field("min_down", D.TIME, "", _least_time("down|dn|off") + "|mdt?|dt|tdown|tdn|toff|tioff|downtime"),
    Field("ramp_up", D.RAMP, "MW/h; `ramp` sets both. The first also caps reserve", f"{_RAMP}up{_RATE}|up{_RAMP}|ru|ur|rup|rur", LIMIT),
    Field("ramp_down", D.RAMP, "", f"{_RAMP}(down|dn){_RATE}|down{_RAMP}|rd|dr|rdn|rdown|rdr", LIMIT),
    Field("ramp", D.RAMP, "", f"({MAX})?{_RAMP}"),
    Field("startup_limit", D.RAMP, "Most output plus reserve in the first step on. `p_min` plus a step's ramp also applies", f"{_START}(limit|{_RAMP})|ramp{_START}(limit)?", LIMIT),
    Field("shutdown_limit", D.RAMP, "The same for the last step on, with the ramp down", f"{_STOP}(limit|{_RAMP})|ramp{_STOP}(limit)?", LIMIT),
    Field("shutdown_cost", D.COST, "Paid at each stop", f"(nonfuel)?{_STOP}{_COST}|{_COST}{_STOP}|sdc", FINITE),
    Field("must_run", D.FLAG, "1 or 0, yes or no"),
    Field("fast_start", D.FLAG, "It serves products that are not `spinning` while off, and is committed in each [scenario](scenarios.md) apart", "(fast|quick)start(ing)?(capable|unit)?"),
    Field("forced_outage_rate", D.SHARE, "For [studies](studies.md): the share of time that it is out, and the mean length of an outage", "e?ford?", SHARE),
    Field("repair_hours", D.TIME, "", "mttr|meantimetorepair|repairtime", AMOUNT),
    Field("co2_per_mwh", D.NUMBER, "For reports: tonnes, and a word such as `gas`, which a `Fuel` column also gives", "", FINITE),
    Field("carrier", D.TEXT),
    Field("valve_amplitude", D.HOURLY_COST, "The [ripple](dispatch.md) on a quadratic cost: money per hour, and radians per MW", "e|(valve(point)?|vp)(amplitude|e)", absent="None"),
    Field("valve_frequency", D.FREQUENCY, "", "f|(valve(point)?|vp)(freq(uency)?|f)"),
    Field("zone_low", D.OUTPUT, "The MW of each prohibited zone", "(prohibited)?(zone|poz)low", numbered=True, absent="None"),
    Field("zone_high", D.OUTPUT, "", "(prohibited)?(zone|poz)high", numbered=True),
)
TERMS = (
    Field("cost_constant", D.HOURLY_COST, "constant + linear P + quadratic P²", f"({_COST})?(constant|fixed|noload){_TERM}({_COST})?{_TERM}"),
    Field("cost_linear", D.PRICE, "", f"({_COST})?(linear|marginal|variable|incremental){_TERM}({_COST})?{_TERM}|energycost|srmc"),
    Field("cost_quadratic", D.QUADRATIC_COST, "", f"({_COST})?quad(ratic)?{_TERM}({_COST})?{_TERM}"),
    Field("mw", D.OUTPUT, "Straight lines through the points", "p|output|power", numbered=True),
    Field("cost", D.HOURLY_COST, numbered=True),
)
FUEL = (
    *TERMS,
    Field("a", D.END_TERM, "Three terms, in either order", _letter("a")),
    Field("b", D.PRICE, "", _letter("b")),
    Field("c", D.END_TERM, "", _letter("c")),
    *(Field(key, D.PRICE if key in ("beta", "a1", "c1") else D.END_TERM) for key in ("alpha", "beta", "gamma", "a0", "a1", "a2", "c0", "c1", "c2")),
    Field("fuel_price", D.FUEL_PRICE, "Turns heat, litres or tonnes into money, in any cost", f"fuel(price|{_COST})|priceoffuel"),
    Field("heat_rate", D.AMOUNT_PER_MWH, "Fuel for each MWh. A bare rate above 1,000 is Btu/kWh, against a price per MMBtu", "(incremental|average|avg|net)?heatrate|b?sfo?c|specific(fuel)?consumption|fuel(consumption|rate)"),
    Field("efficiency", D.SHARE, "In place of `heat_rate`. The price must have a unit of measure", "(thermal|net|electric(al)?)?efficiency"),
    Field("heat_rate", D.AMOUNT_PER_MWH, "With `mw_1`, ...: the average rate at the first point (`HR_avg`), and incremental rates up to the others", "hr(avg|incr)", numbered=True),
    Field("no_load_fuel", D.AMOUNT_PER_HOUR, "Added for each hour on", f"(noload|idle){_FUEL}|noloadconsumption|{_FUEL}(at)?noload"),
    Field("heat_content", D.HEAT_CONTENT, "Needed where fuel is burnt in one measure and bought in another", "(fuel)?((net|gross|lower|higher)?(calorific|heating)value|(heat|energy)content)|[lh]hv|[ng]cv", POSITIVE),
    Field("fuel_density", D.DENSITY, "", "density", POSITIVE),
    Field("variable_om", D.PRICE, "Added to the linear term", f"(vom|var(iable)?om)({_COST})?"),
)
STARTS = (
    Field("start_cost", D.COST, "Always the same", f"{_START}{_COST}|{_COST}{_START}|startup|suc"),
    Field("hot_start_cost", D.COST, "With one of the next three rows", _by_warmth("hot") + "|hsc|hc|hcost|sch|shot"),
    Field("warm_start_cost", D.COST, "", _by_warmth("warm")),
    Field("cold_start_cost", D.COST, "", _by_warmth("cold") + "|csc|cc|ccost|scc|scold"),
    Field("hot_lag", D.TIME, "Hot, then warm and cold from their lags on", f"{_START}timehot"),
    Field("warm_lag", D.TIME, "", f"{_START}timewarm"),
    Field("cold_lag", D.TIME, "", f"{_START}timecold"),
    Field("cold_start_hours", D.TIME, "Hot while h ≤ `min_down` + this, then cold. With `never`, always hot", f"(cold|c){_START}?{_TIME}|{_TIME}cold({_START})?|csh|cst|cshours?"),
    Field("cooling_hours", D.TIME, "hot + cold (1 - exp(-h / this))", f"cooling{_TIME}?(constant)?|tau"),
    Field("start_lag", D.TIME, "The last tier whose lag is at most h; before the first lag, the last of all", f"({_START})?lag", numbered=True),
    Field("start_cost", D.COST, "", f"{_START}cost", numbered=True),
    Field("start_extra_cost", D.COST, "Added to every start", f"(nonfuel{_START}|{_START}(nonfuel|extra)){_COST}"),
    Field("start_fuel", D.AMOUNT, "", f"{_START}fuel(use|consumption)?|fuelperstart"),
)
INITIAL_STATE = (
    Field("initial_state", D.FLAG, "A flag or signed hours, going by its values", f"{INITIAL}(unit)?(state|status|condition|st)?|is|status|state"),
    Field("initial_hours", D.TIME, "8 is on for 8 hours, -5 is off for 5", f"{INITIAL}(state|status)?{_TIME}|hoursinstate|t0"),
    Field("initial_on", D.FLAG, "Gives the hours their sign. Alone: on long enough to stop, or off long enough to start, and cold", f"{INITIAL}(on|onoff)|onoff|unitont0|u0"),
    Field("initial_hours_on", D.TIME, "One of the two is 0", f"{INITIAL}((up|on){_TIME}|{_TIME}(up|on))|timeupt0|hourson"),
    Field("initial_hours_off", D.TIME, "", f"{INITIAL}((down|off){_TIME}|{_TIME}(down|off))|timedownt0|hoursoff"),
    Field("initial_output", D.OUTPUT, "MW; `p_min` if absent. One that misses the limits by up to 5% of `p_max` is moved to them", f"{INITIAL}{POWER}|{POWER}({INITIAL}|t?0)"),
)
UNIT = Kind(
    "units", "thermal unit", Unit, (*GENERAL, *FUEL, *STARTS, *INITIAL_STATE),
    sheets="(thermal|generating)?(units?|gen|generators?|plants?)|thermal|fleet|generation",
    remarks=(*COMMON, *OF_UNITS),
    telltales=r"^((on|off)shore |onshore)?(wind|solar|(rt)?pv|csp|battery|storage)( \w+)?$",
)

# The columns of a table that has a row for each step.
LOAD = Field("load", D.POWER, "", "(total|system|hourly|net|power|forecast)?(load|demand|loaddemand)(forecast)?|pd|pload", AMOUNT, varies=True)
RESERVE = Field("reserve", D.OF_LOAD, "", "(spinning|spin|required)?reserves?(requirement|required|req)?|sr", AMOUNT, varies=True)
SHED_PRICE = Field("shed_price", D.PRICE, "", "", LIMIT, varies=True)
STEP_FIELDS = (
    Field("hour", D.TEXT, "", "hours?|hrs?|h|t|time|periods?|time(step|period|stamp)|interval|datetime|hourending"),
    Field("day", D.TEXT, "", "date"),
    LOAD,
    RESERVE,
)

_OF_UNIT = Field("name", D.TEXT, "", "(unit|generator|gen)(name|id)?", refers=("units",))
_LIMITS = (
    Field("p_min", D.OUTPUT, "MW, or a share of the unit's `p_max`", f"{MIN}(output|power)", AMOUNT),
    Field("p_max", D.OUTPUT, "", f"{MAX}(output|power)|(available|remaining)(capacity|power|output)?|deratedto", AMOUNT),
    Field("status", D.FLAG, "On, off, or empty for a free choice"),
)
BY_STEP = Kind("by_step", "unit", None, (
    _OF_UNIT,
    *(replace(field, varies=True) for field in _LIMITS),
    Field("cost_factor", D.SHARE, "Multiplies the whole fuel cost", varies=True),
    *(replace(field, varies=True, doc="The terms or points of the unit's own curve" * (field is TERMS[0])) for field in TERMS),
), remarks=COMMON)
OUTAGE = Kind("outages", "outage", None, (
    _OF_UNIT,
    Field("hours", D.NAMES, "Such as `5-9`, counted from 1 with both ends included"),
    Field("from", D.TEXT, "If the load has dates. A day with no time counts whole, at either end", "(outage)?(start|begin|from)s?(date|day|datetime)?|firstday|datefrom"),
    Field("until", D.TEXT, "", "(outage)?(end|finish|until|to)s?(date|day|datetime)?|lastday|dateto|through"),
    Field("from_time", D.TEXT, "Their times of day, if these have columns of their own", "(start|begin)time"),
    Field("until_time", D.TEXT, "", "(end|finish|to)time"),
    Field("duration", D.TIME, "In place of `until`", "", POSITIVE),
    *(replace(field, doc="What holds during it, in place of being off" * (field is _LIMITS[0])) for field in _LIMITS),
), short="hours", sheets="(planned)?(outage|maintenance)s?(plan|schedule)?", remarks=COMMON, telltales="cancel|withdrawn|postponed|daily|weekly")
# fmt: on
