"""What a case may say of its units for studies, with no bearing on any one schedule."""

from dataclasses import replace
from typing import Any

from ucray.model.case import Case
from ucray.model.scenarios import with_each

STUDY_FIELDS = ("forced_outage_rate", "repair_hours", "co2_per_mwh", "carrier")


def without_study_data(case: Case) -> Case:
    """The case as releases read it that lacked these fields. The very same, if it has none."""
    given = any(getattr(unit, name) is not None for unit in case.units for name in STUDY_FIELDS)
    return with_each(case, _stripped) if given else case


def _stripped(case: Case) -> Case:
    nothing: dict[str, Any] = dict.fromkeys(STUDY_FIELDS)
    return replace(case, units=tuple(replace(unit, **nothing) for unit in case.units))


def unused_outage_rates(case: Case) -> list[str]:
    """A note for whoever solves the case as it is."""
    text = "forced outage rates are not used: no unit fails, except in the `draws` of a study"
    return [text] * any(unit.forced_outage_rate for unit in case.units)
