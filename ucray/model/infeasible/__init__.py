"""Simple proofs that a case has no schedule, quick enough for a case of any size.

Each is sound; together they are not complete. `ucray.explain` knows every rule.
"""

from ucray.model.case import Case
from ucray.model.infeasible.budgets import budget_reasons
from ucray.model.infeasible.reach import Reach
from ucray.model.infeasible.supply import Supply
from ucray.model.when import moment


def why_infeasible(case: Case) -> str | None:
    """Why no schedule exists, or None if no simple argument shows that."""
    reach = Reach(case)
    supply = Supply(case, reach)
    # A budget is blamed only if the case has no fault of a plainer kind.
    for reasons in (reach.conflicts(), supply.reasons()):
        if earliest := min(reasons, key=lambda reason: reason.step, default=None):
            return f"{moment(case, earliest.step)}: {earliest.text}"
    return next(budget_reasons(supply), None)
