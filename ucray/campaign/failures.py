"""The ways in which a search ends without an answer."""

from ucray.model.case import Case
from ucray.model.errors import InfeasibleError
from ucray.model.infeasible import why_infeasible


def refuse_if_infeasible(case: Case) -> None:
    if reason := why_infeasible(case):
        raise InfeasibleError(f"{case.name} has no feasible schedule: {reason}")


def none_found(case: str, least_violation: float | None) -> InfeasibleError:
    nearest = (
        f"The nearest try broke the rules by {least_violation:,.6g} MW."
        if least_violation
        else "The search stopped before it had a complete one."
    )
    return InfeasibleError(
        f"No feasible schedule was found for {case}, which does not prove that there is none. "
        f"{nearest} A longer search may find one."
    )
