"""The ways in which a search ends without an answer."""

from ucray.model.case import Case
from ucray.model.errors import InfeasibleError
from ucray.model.infeasible import why_infeasible
from ucray.model.scenarios import outcome, outcomes, rules_of
from ucray.problem.presolve import presolved

LAST_TRY = 3.0  # seconds, for a case of which nothing has been proved


def refuse_if_infeasible(case: Case, try_harder: bool = False) -> None:
    """At once if a simple argument shows it. To `try_harder` takes a few seconds at most."""
    for each in outcomes(case):
        presolved(each)  # raises InputError for sizes that the search could not state
        if reason := why_infeasible(each):
            plain = InfeasibleError(f"{each.name} has no feasible schedule: {reason}")
            raise explained(each, patient=True) or plain
    if try_harder and (error := explained(case, patient=False)):
        raise error


def explained(case: Case, patient: bool) -> InfeasibleError | None:
    from ucray.explain import SECONDS, explain  # imports scipy and numba, which is slow

    if case.scenarios:
        return None
    if (explanation := explain(case, proof_seconds=SECONDS if patient else LAST_TRY)) is None:
        return None
    error = InfeasibleError(str(explanation))
    error.explanation = explanation
    return error


def none_found(
    case: Case,
    least_violation: float | None,
    unmet: str | None = None,
    proved: bool = False,
    rolled: bool = False,
) -> InfeasibleError:
    """No proof is tried beside a `rolled` run, so its case gets the full time for one here."""
    # If the search has traced the fault to one scenario, that is explained as a plain case.
    alone = (outcome(case, k) for k, s in enumerate(case.scenarios) if unmet == rules_of(s.name))
    if error := explained(next(alone, case), patient=proved or rolled):
        return error
    if proved:
        rules = f" It cannot meet: {unmet}." if unmet else ""
        return InfeasibleError(
            f"{case.name} has no feasible schedule, as the search has proved.{rules}"
        )
    nearest = "The search stopped before it had a complete one."
    if unmet:
        nearest = f"The nearest try does not meet: {unmet}."
    if least_violation:
        rules = f" ({unmet})" if unmet else ""
        nearest = f"The nearest try broke the rules by {least_violation:,.6g} MW{rules}."
    return InfeasibleError(
        f"No feasible schedule was found for {case.name}, which does not prove that there is "
        f"none. {nearest} A longer search may find one."
    )
