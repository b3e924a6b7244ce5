"""The ways in which a search ends without an answer."""

from ucray.model.case import Case
from ucray.model.errors import InfeasibleError
from ucray.model.infeasible import why_infeasible
from ucray.model.scenarios import outcomes
from ucray.problem.presolve import presolved


def refuse_if_infeasible(case: Case) -> None:
    for each in outcomes(case):
        presolved(each)  # raises InputError for sizes that the search could not state
        if reason := why_infeasible(each):
            raise InfeasibleError(f"{each.name} has no feasible schedule: {reason}")


def none_found(
    case: str, least_violation: float | None, unmet: str | None = None, proved: bool = False
) -> InfeasibleError:
    if proved:
        rules = f" It cannot meet: {unmet}." if unmet else ""
        return InfeasibleError(f"{case} has no feasible schedule, as the search has proved.{rules}")
    nearest = "The search stopped before it had a complete one."
    if unmet:
        nearest = f"The nearest try does not meet: {unmet}."
    if least_violation:
        rules = f" ({unmet})" if unmet else ""
        nearest = f"The nearest try broke the rules by {least_violation:,.6g} MW{rules}."
    return InfeasibleError(
        f"No feasible schedule was found for {case}, which does not prove that there is none. "
        f"{nearest} A longer search may find one."
    )
