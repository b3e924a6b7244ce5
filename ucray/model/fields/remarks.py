"""Columns that are known to have no bearing on a schedule."""

from ucray.model.fields.schema import Remark

_OWNER = (
    "(gen(erator)?|unit|plant|station|site|asset|bus|fuel|load|control|outage|line|serial|s[lr]?"
    "|eia|oris|merit|tech(nology)?|price|bidding|market|project|company)"
)
_GAS = "(co2?(eq?)?|so[2x]|nox|n2o|ch4|vocs?|part|pm|ghg|carbon|(fuel)?sul(f|ph)ur)"
_RATE = "(rate|factor|intensity|content|coef(f|ficient)?)"
_PER = "((lbs?|k?g|t|tonnes?|tons?)(co2)?(per)?(mmbtu|[mk]wh|gj)|%)"

FREE_TEXT = Remark("notes?|remarks?|comments?|description|reason|cause")
COMMON = (
    FREE_TEXT,
    Remark(
        f"{_OWNER}{{0,2}}(u?id|no|number|ref|index|row|rank|code|zone|area|region|group|type|owner)"
        "(u?id|no|number|code)?|unnamed[0-9]*",
        whole=True,
    ),
    Remark(
        "operator|company|manufacturer|make|model|technology|category|fuel|chemistry|conductor"
        "|location|site|station|country",
        whole=True,
    ),
    Remark(".*(year|built|date|commission).*", 1850, 2200, whole=True),
    Remark("(retirement|closure|decommissioning)(year|date)", 1850, 9999, whole=True),
    Remark("year|(year)?(built|commissioned)", 0, 99, whole=True),
    Remark(
        "(unit|plant|technical|economic|remaining|design)?(age|life(time|span)?)(years?)?", 0, 200
    ),
    Remark("lat(itude)?|lo?ng?|longitude|[xy](coord(inate)?)?"),
    Remark(
        "(base|nominal|rated|terminal|bus)?(kv|v|volts?|voltage)(set|setpoint|level)?(kv|pu)?", 0
    ),
    Remark(".*(capital|capex|invest).*|fom|fixedom.*|.*[km]wy(ea)?r", 0),
)
OF_UNITS = (
    Remark("q(g|max|min)?(mvar)?|(max|min)?(reactivepower|mvar)(max|min)?|(mw|mvar)inj"),
    Remark("(base|rated)?mva(base)?|(transformer|unit)xpu|damping(ratio)?", 0),
    Remark("inertia(constant)?(h|s|mjmw)?", 0),
    Remark(f"(specific)?(emissions?{_GAS}?|{_GAS}(emissions?)?){_RATE}?([abc]|{_PER})?"),
    Remark("(e?ford?|forcedoutagerate)%?", 0, 100),
    Remark(
        "mtt[fr](hr?|hours)?|(scheduled|planned|annual)?maint(enance)?(weeks|days)(per)?(yr|year)?",
        0,
    ),
)
# DC flows go by reactance alone. A tap or a phase shift does move them, unless it is neutral.
OF_LINES = (
    Remark("(br)?[rbg]1?(pu|ohms?)?|resistance(pu|ohms?)?|(line)?charging(susceptance)?"),
    Remark("(tap|tr)?ratio|tap", 1, 1),
    Remark("(tap|tr)?ratio|tap|angle|(phase)?shift", 0, 0),
)
OF_STORES = (
    Remark("(cycle|calendar)life(cycles|years)?|warranty(years)?", 0),
    Remark("(operating|ambient)temp(erature)?(range)?c?|dimensions(mm?)?|ip(rating|class)|cooling"),
)
