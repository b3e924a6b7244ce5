"""The fields of every kind of part but the thermal unit."""

from dataclasses import replace

from ucray.model.case import Renewable
from ucray.model.fields.remarks import COMMON, OF_LINES, OF_STORES
from ucray.model.fields.schema import (
    AMOUNT,
    CEILING,
    EFFICIENCY,
    FINITE,
    FLOOR,
    GAIN,
    LIMIT,
    POSITIVE,
    SHARE,
    Field,
    Kind,
    Range,
)
from ucray.model.fields.schema import Dimension as D
from ucray.model.fields.units import BUS, IN_SERVICE, INITIAL, MAX, MIN, RATED
from ucray.model.grid import Bus, FlexibleLoad, Line, Link, Port, Storage
from ucray.model.groups import Budget, Constraint, Crew, Reserve, Term, Use


def _name(nouns: str) -> Field:
    return Field("name", D.TEXT, "", f"({nouns})(name|id|no|number)?|u?id|parameters?")


def _rate(way: str) -> str:
    return f"({MAX})?({way})({MAX})?(power|rate|capacity|limit|load)?"


_END = "(bus(bar)?|node|substation|station)?(name|id|no|number)?"
_LEVEL = "(soc|stateofcharge|level|energy|storage)"
_PRICE = "(marginal|variable|energy)?(cost|price)|vom"
_DRAW = "(specific)?(co2|fuel|water|heat)?(emissions?|consumption|use)?(rate|factor|intensity|consumption)"
# Under a header such as `Limit`, a figure is a maximum. These words say that it is not.
FROM_BELOW = r"\b(min(imum)?|floor|lower|at.least|equal\w*|exact\w*|take.or.pay)\b|>|≥|^="
_BUS_SHARE = Range(-2, 2, "must be a share; if it is in percent, write (%) in its header")
_RESPONSE = LIMIT._replace(low=1e-9, text="must be above 0")
_CIRCUITS = Range(1, 100, "must be from 1 to 100")
_PROFILE = _BUS_SHARE._replace(low=0)
# Any word but these may name a kind of reserve that is not the upward, spinning one.
_UPWARD = (
    "up|upwards?|raise|positive|spin|spinning|synchroni[sz]ed|online|reserve|headroom|operating"
    "|reg|regulation|regulating|primary|secondary|contingency|frequency|response|fast|slow|flex"
)

# The declarations are tables, with a row for each field.
# fmt: off
_IN_SERVICE = replace(IN_SERVICE, headers=f"{IN_SERVICE.headers}|(br)?status")
_SOURCE = Field("source", D.TEXT, "Its two buses, also written `from` and `to`. A positive flow leaves the source", f"(from|sending(end)?){_END}|(bus|node)(0|from)|fbus", refers=("buses",))
_TARGET = Field("target", D.TEXT, "", f"(to|receiving(end)?){_END}|(bus|node)(1|to)|tbus", refers=("buses",))
_KV = Field("kv", D.VOLTAGE, "The voltage of its lines", "(base|nominal|rated)?(kv|voltage)(level)?|[uv]n(om)?", AMOUNT)

RENEWABLE = Kind("renewables", "renewable", Renewable, (
    _name("plant|renewable|farm|unit|generator"),
    Field("max", D.OUTPUT, "MW that it can give", f"p{MAX}|{MAX}(output|power)?|forecast", LIMIT, varies=True, attribute="p_max"),
    Field("capacity", D.POWER, "In place of `max`: MW, and the share of it", f"{RATED}(capacity|power)?|rating|pnom", AMOUNT, varies=True),
    Field("profile", D.SHARE, "", "capacityfactor|availability", _PROFILE, varies=True),
    Field("min", D.OUTPUT, "MW that it must give. Below 0, it may buy", f"p{MIN}|{MIN}(output|power)?", FLOOR, varies=True, attribute="p_min", absent="0"),
    Field("cost", D.PRICE, "For each MWh", _PRICE, FINITE, varies=True),
    BUS,
    _IN_SERVICE,
), short="max", sheets="renewable|res|vre|windandsolar", remarks=COMMON, telltales="must.?(take|run)|non.?curtail|battery|storage")

BUSES = Kind("buses", "bus", Bus, (
    _name("bus|busbar|node|substation"),
    Field("load", D.OF_LOAD, "MW, which may be negative, or a percentage of the whole. `demand` in JSON and Python", "demand|pd", FINITE, varies=True, attribute="demand", absent="The column with its name, or 0"),
    Field("share", D.SHARE, "In place of `load`: a share of the whole, or any figure in proportion to it", "(load|demand)(share|fraction)|shareof(the)?(load|demand)", _BUS_SHARE, varies=True),
    Field("weight", D.POWER, "", "loadweight|(peak|base)(load|demand)", AMOUNT),
    _KV,
), short="load", sheets="bus|nodes?|substations?", remarks=COMMON, telltales="isolated")

LINE = Kind("lines", "line", Line, (
    _name("line|branch"),
    _SOURCE,
    _TARGET,
    Field("circuit", D.TEXT, "Stands in for a missing name", "(circuit|ckt|cct)(name|id|no|number)?"),
    Field("count", D.NUMBER, "So many circuits side by side, each with the figures of this row", "", _CIRCUITS, absent="1"),
    Field("susceptance", D.ADMITTANCE, "Either one. It counts only in ratio to the others, and may be negative but not 0", "", FINITE),
    Field("reactance", D.IMPEDANCE, "", "(br)?x1?|seriesreactance", FINITE),
    Field("limit", D.FLOW, "MW either way, with no line lost", f"(normal|continuous|cont|thermal|flow|mva|mw)?(rating|limit|capacity)|ratea|snom|{MAX}flow|[pi]max|ampacity", LIMIT, varies=True),
    Field("emergency_limit", D.FLOW, "The same after any one contingency", "(emergency|shortterm|ste|postcontingency|contingency)(rating|limit)?", LIMIT, varies=True, absent="`limit`; in JSON and Python, no limit"),
    Field("overflow_price", D.PRICE, "For each MWh over a limit", "", LIMIT, varies=True, absent="Forbidden"),
    replace(_KV, doc="Its voltage, for figures in ohms or amperes", absent="Its buses'"),
    Field("length", D.LENGTH, "For a reactance per km", "", AMOUNT),
    Field("base_mva", D.FLOW, "The base of its figures in per unit or %", "mvabase|sbase", POSITIVE, absent="The case's"),
    _IN_SERVICE,
), sheets="(transmission)?(lines?|branch(es)?|circuits?)|network", remarks=(*COMMON, *OF_LINES), telltales=r"\b(hv)?dc\b|\blink\b|\bpst\b|shift|\bopen\b")

LINK = Kind("links", "link", Link, (
    _name("link|interconnector"),
    _SOURCE,
    _TARGET,
    Field("p_max", D.FLOW, "MW that may leave the source", f"capacity|rating|limit|{MAX}(flow|power)?|pnom", CEILING, varies=True),
    Field("p_min", D.FLOW, "It may be below 0, for a flow either way, if the efficiency is 1", f"{MIN}(flow|power)?", FLOOR, varies=True),
    Field("efficiency", D.SHARE, "The share that arrives. That of a heat pump may be up to 10", "cop", GAIN, varies=True),
    Field("loss", D.SHARE, "In place of `efficiency`: the share that does not arrive", "(transmission)?loss(es)?", SHARE),
    Field("cost", D.PRICE, "For each MWh at the source, with the flow's sign", _PRICE, FINITE, varies=True),
    _IN_SERVICE,
), sheets="(hv)?(dc)?links?|hvdc|interconnectors?", remarks=COMMON, telltales="bi.?direction|both|two.?way|reversible", instead="a `p_min` below 0")

PORT = Kind("ports", "port", Port, (
    _name("port"),
    Field("units", D.NAMES, "The thermal units whose output counts, and the links whose flow at the source does", "unit", refers=("units",)),
    Field("links", D.NAMES, "", "link", refers=("links",)),
    BUS,
    Field("factor", D.NUMBER, "What the port's `bus` gets for each of their MW. It is negative for an input", "ratio", FINITE, varies=True),
    _IN_SERVICE,
), sheets="port", remarks=COMMON)

STORAGE = Kind("storage", "store", Storage, (
    _name("storage|store|battery|bess|plant|unit|asset"),
    Field("level_max", D.ENERGY, "MWh, or hours at full discharge", f"({RATED}|usable|{MAX})?(energy|storage|reservoir)(capacity|size|rating)?|({RATED}|usable)?capacity|{MAX}level|enom", LIMIT, varies=True),
    Field("duration", D.TIME, "", "(discharge|storage)duration|maxhours", POSITIVE),
    Field("charge_max", D.POWER, "MW; `power` sets both", _rate("charge|charging|pump|pumping"), LIMIT, varies=True),
    Field("discharge_max", D.POWER, "", _rate("discharge|discharging|turbine|generation|generating"), LIMIT, varies=True),
    Field("power", D.POWER, "", f"({RATED}|{MAX})?(power(rating|capacity)?|capacity)|rating|pnom|pmax", LIMIT, varies=True),
    Field("c_rate", D.C_RATE, "Limits both to so many MW for each MWh of `level_max`", f"{MAX}crate", POSITIVE),
    Field("level_min", D.ENERGY, "MWh, or like any level a percentage of `level_max`", f"{MIN}{_LEVEL}|{_LEVEL}{MIN}", AMOUNT, varies=True),
    Field("max_soc", D.SHARE, "The share of `level_max` that may be filled, and that may be emptied. With a depth of discharge, a store begins by default at its lowest level", f"{MAX}(soc|stateofcharge)|soc{MAX}", SHARE, absent="1"),
    Field("depth_of_discharge", D.SHARE, "", f"({MAX})?(dod|depthofdischarge)", SHARE),
    Field("charge_min", D.POWER, "The rate is 0, or at least this", "", AMOUNT, varies=True),
    Field("discharge_min", D.POWER, "", "", AMOUNT, varies=True),
    Field("charge_efficiency", D.SHARE, "A round trip's is split evenly between the two", "(charge|charging|pump|pumping)eff(iciency)?", EFFICIENCY, varies=True),
    Field("discharge_efficiency", D.SHARE, "", "(discharge|discharging|turbine)eff(iciency)?", EFFICIENCY, varies=True),
    Field("round_trip_efficiency", D.SHARE, "", "(ac)?(roundtrip|cycle|rt)(eff(iciency)?)?|rte|efficiency", EFFICIENCY, varies=True),
    Field("charge_cost", D.PRICE, "For each MWh", "", FINITE, varies=True),
    Field("discharge_cost", D.PRICE, "", "", FINITE, varies=True),
    Field("loss", D.DECAY, "The share of the level that is lost in an hour", "selfdischarge(rate)?|standingloss", SHARE, varies=True),
    Field("inflow", D.POWER, "MW, which may be spilt", "", AMOUNT, varies=True),
    Field("initial_level", D.ENERGY, "Before the first step", f"({INITIAL}|start|starting)({_LEVEL}|charge)|{_LEVEL}({INITIAL}|0)", AMOUNT),
    Field("end_level_min", D.ENERGY, "Further limits on the last level", f"({MIN})?(final|end|target){_LEVEL}", AMOUNT, absent="None"),
    Field("end_level_max", D.ENERGY, "", "", LIMIT),
    Field("cyclic", D.FLAG, "The level before the first step is the last one, in place of `initial_level`"),
    Field("simultaneous", D.FLAG, "It may charge and discharge in the same step", varies=True),
    Field("weight", D.NUMBER, "Multiplies h, for a step that stands for more or less time than it lasts", "", AMOUNT, varies=True),
    BUS,
    _IN_SERVICE,
), sheets="(energy|battery)?storages?|stores?|batter(y|ies)|bess", remarks=(*COMMON, *OF_STORES))

FLEXIBLE_LOAD = Kind("flexible_loads", "flexible load", FlexibleLoad, (
    _name("flexibleload|customer"),
    Field("p_max", D.POWER, "Any MW up to this may be served", f"capacity|{MAX}(load|power)?", LIMIT, varies=True),
    Field("price", D.PRICE, "What each MWh earns, as a negative cost", "bid(price)?|value", FINITE, varies=True),
    BUS,
    _IN_SERVICE,
), remarks=COMMON)

RESERVE_PRODUCT = Kind("reserve_products", "reserve product", Reserve, (
    _name("product|reserveproduct|service"),
    Field("amount", D.OF_LOAD, "MW, or a percentage of the load", "requirement|required", AMOUNT, varies=True),
    Field("units", D.NAMES, "The thermal units, renewables and stores that are eligible", "eligible(units)?|providers", refers=("units", "renewables", "storage"), absent="All thermal units"),
    Field("shortfall_price", D.PRICE, "For each MW and hour that is missing", "(shortfall|shortage)(cost|penalty)|penalty", LIMIT, varies=True, absent="Forbidden"),
    Field("direction", D.TEXT, "`up` or `down`", choices=("up", "down")),
    Field("minutes", D.MINUTES, "The response time", "(response|activation)time|timeframe", _RESPONSE),
    Field("spinning", D.FLAG, "If not, a `fast_start` unit also serves while it is off"),
    Field("hours", D.TIME, "For which a store must be able to keep up its offer", "sustain(ed)?(time|hours|for)?|duration", AMOUNT),
    Field("largest_unit", D.FLAG, "The offers of the other providers also cover each running unit's output"),
    _IN_SERVICE,
), short="amount", sheets="reserves?", remarks=COMMON, telltales=rf"\b(?!({_UPWARD})\b)\w", instead="`direction: down` or `spinning: no`", headings=((r"\bdown(wards?)?\b", "direction"), ("non.?spin", "spinning")))

CREW = Kind("crews", "crew", Crew, (
    _name("crew"),
    Field("units", D.NAMES, "Thermal units", "unit|members", refers=("units",)),
    Field("max_starts", D.NUMBER, "The most of them that start within any 60 minutes", "maximumstarts"),
), sheets="crew", remarks=COMMON)

USE = Kind("units", "thermal unit", Use, (
    Field("name", D.TEXT, attribute="unit"),
    Field("per_mwh", D.AMOUNT_PER_MWH, "What each of them uses. A rate may be negative", _DRAW, FINITE, varies=True, absent="0"),
    Field("per_hour_on", D.AMOUNT_PER_HOUR, "", f"perhour|{_DRAW}", FINITE),
    Field("per_start", D.AMOUNT, "", "", FINITE),
), remarks=COMMON)

BUDGET = Kind("budgets", "budget", Budget, (
    _name("budget"),
    Field("units", D.ENTRIES, "Thermal units: a list, or a mapping to rates of their own", "unit", attribute="uses", refers=("units",), holds=USE),
    Field("storage", D.ENTRIES, "Stores, likewise. Each uses its `per_mwh` times the fall in its level over those steps", "stores?", refers=("storage",), holds=USE),
    *USE.fields[1:],
    Field("minimum", D.AMOUNT, "Limits on the sum over those parts and steps", "min", FLOOR),
    Field("maximum", D.AMOUNT, "", "max|limit|cap", CEILING),
    Field("first_hour", D.NUMBER, "Counted from 1, both included. The steps that begin in these hours count", absent="The whole horizon"),
    Field("last_hour", D.NUMBER),
), sheets="budget", remarks=COMMON, telltales=rf"daily|weekly|monthly|annual|yearly|hourly|\bper\b|soft|{FROM_BELOW}", instead="a `minimum` or a `maximum`, which is hard and holds from `first_hour` to `last_hour`", headings=((r"daily|weekly|monthly|annual|yearly|per (day|week|month|year)", "last_hour"),))

_FACTOR = Field("factor", D.FACTOR, "For the names of this entry or row that have none of their own", "coefficient", FINITE, absent="1")


def _terms(key: str, doc: str, *refers: str) -> Field:
    term = Kind(key, "term", Term, (Field("name", D.TEXT), _FACTOR), short="factor")
    return Field(key, D.ENTRIES, doc, refers=refers, holds=term, absent=" ")


CONSTRAINT = Kind("constraints", "constraint", Constraint, (
    _name("constraint|rule"),
    _terms("on", "Thermal units, each 1 while it runs, or in the step of a start: a list, or a mapping to factors", "units"),
    _terms("start", "", "units"),
    _terms("power", "The MW of thermal units and renewables", "units", "renewables"),
    _terms("charge", "The MW of stores", "storage"),
    _terms("discharge", "", "storage"),
    _terms("flow", "The MW on lines, from source to target, with no line lost", "lines"),
    _terms("link_flow", "The MW that links take from their sources", "links"),
    _FACTOR,
    Field("minimum", D.SUM, "Limits on the weighted sum in each step. They may be a percentage of the load", "min", FLOOR, varies=True),
    Field("maximum", D.SUM, "", "max|limit", CEILING, varies=True),
    Field("price", D.PRICE, "The cost of missing a limit by 1 for an hour", "penalty", LIMIT, varies=True, absent="Forbidden"),
), sheets="constraint", remarks=COMMON, telltales=rf"daily|weekly|monthly|annual|yearly|soft|{FROM_BELOW}", instead="a `minimum`, a `maximum` or a `price`, each of which holds in every step")

CONTINGENCY = Kind("contingencies", "contingency", None, (
    replace(_name("line|branch|circuit"), refers=("lines",)),
), remarks=COMMON)
# fmt: on

# The fields of Case that list parts whose keys in case JSON are those of their dataclass.
PARTS = (CREW, BUDGET, RESERVE_PRODUCT, BUSES, LINE, LINK, STORAGE, FLEXIBLE_LOAD, CONSTRAINT, PORT)
NOUNS = {kind.key: kind.noun for kind in (USE, RENEWABLE, *PARTS)}
