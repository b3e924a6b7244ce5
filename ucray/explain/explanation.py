"""The conflict, what is missing, and the remedies, put together within a time limit."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from ucray.exact.clock import OutOfTime
from ucray.exact.plain import Deadline
from ucray.explain import wording
from ucray.explain.conflict import STAGES, Conflict, by_suspicion, find, short_of_offers, smallest
from ucray.explain.remedies import Remedy, least_miss, remedy, steps_of
from ucray.explain.statement import DEMAND, Statement
from ucray.model.when import period

MOST_CONFLICTS, MOST_REMEDIES = 3, 4
BRIEF = 1.2  # seconds for what is only good to know, such as a second remedy


@dataclass(frozen=True, repr=False)
class Explanation:
    """Why a case has no schedule. It prints as the message for users."""

    name: str
    parts: tuple[str, ...]  # those to blame, such as "budget gas"
    conflicts: tuple[str, ...]  # a paragraph for each set of rules that cannot hold together
    remedies: tuple[Remedy, ...] = field(compare=False)  # any one makes the case feasible

    def __repr__(self) -> str:
        lines = [f"{self.name} has no feasible schedule.", *self.conflicts]
        if self.remedies:
            lines.append("Any one of these mends it:" if self.remedies[1:] else "This mends it:")
        else:
            lines.append("No change that mends it was found in time. Ease one of these rules.")
        return "\n".join([*lines, *(f"  {each.text}" for each in self.remedies)])


def explanation(statement: Statement, found: Conflict, deadline: Deadline) -> Explanation:
    """If easing a conflict's rules is not enough, the next conflict is told too."""
    conflicts, paragraphs, suspects = list[Conflict](), list[str](), list[int]()
    case, parts, remedies = statement.case, list[str](), list[Remedy]()
    demand, pending = statement.rules.index(DEMAND), [found]
    brief = deadline.within(BRIEF)
    with suppress(OutOfTime):
        while pending:
            conflict = smallest(statement, pending.pop(), deadline.within(deadline.left() / 4))
            conflicts.append(conflict)
            slow = short_of_offers(statement, conflict, deadline.within(BRIEF))
            providers = [f"unit {case.units[i].name}" for i in slow]
            offers = f"\n  {', '.join(providers)}: ramps or a reduced maximum limit the reserve"
            paragraphs.append(_paragraph(statement, conflict, deadline) + offers * bool(slow))
            parts += [wording.title(case, statement.rules[n]) for n in conflict.rules] + providers
            suspects += [n for n in conflict.rules if n != demand] or conflict.rules
            if len(conflicts) == 1:
                remedies += _single_remedies(statement, conflict, suspects, deadline, brief)
            if not remedies and len(suspects) > 1:
                remedies += filter(
                    None, [remedy(statement, dict.fromkeys(suspects, 1.0), deadline)]
                )
            if not remedies and len(conflicts) < MOST_CONFLICTS:
                further = (find(statement, stage, deadline, suspects) for stage in STAGES[:-1])
                pending += filter(None, [next(filter(None, further), None)])
        if demand in conflicts[0].rules and suspects != [demand]:
            limit = brief if remedies else deadline
            remedies += filter(None, [remedy(statement, {demand: 1.0}, limit)])
        if not remedies:
            prices = {n: 1.0 if n in suspects else 100.0 for n in range(len(statement.rules))}
            remedies += filter(None, [remedy(statement, prices, deadline)])
    return Explanation(case.name, tuple(dict.fromkeys(parts)), tuple(paragraphs), tuple(remedies))


def _single_remedies(
    statement: Statement, conflict: Conflict, rules: list[int], deadline: Deadline, brief: Deadline
) -> Iterator[Remedy]:
    """The first may take until the `deadline`, and others only until the `brief` one."""
    count = 0
    with suppress(OutOfTime):
        for rule in by_suspicion(statement, rules):
            least = 0.0
            if statement.is_limit_of_each_step(rule):
                with suppress(OutOfTime):
                    missed = least_miss(statement, conflict, rule, deadline.within(BRIEF))
                    least = missed[0].max() if missed else 0.0
            if found := remedy(statement, {rule: 1.0}, deadline, least):
                count, deadline = count + 1, brief
                yield found
            if count == MOST_REMEDIES:
                return


def _paragraph(statement: Statement, conflict: Conflict, deadline: Deadline) -> str:
    case, steps = statement.case, conflict.steps
    what = "These rules conflict" if conflict.rules[1:] else "This rule cannot be met"
    lines = [f"{what}, {period(case, steps[0], steps[-1])}:"]
    rules, brief = by_suspicion(statement, conflict.rules), deadline.within(BRIEF)
    for rule in rules:
        source, own = statement.rules[rule], steps_of(statement, rule)
        if source.field not in ("outage", "must_run"):
            own = [step for step in own if step in steps] or steps
        text = wording.described(case, source, own)
        with suppress(OutOfTime):
            if rule == rules[0] or source == DEMAND:
                text += _missing(statement, conflict, rule, brief)
        lines.append(f"  {text}")
    return "\n".join(lines)


def _missing(statement: Statement, conflict: Conflict, rule: int, deadline: Deadline) -> str:
    """By how much a rule is missed at least, if the others hold."""
    source, case = statement.rules[rule], statement.case
    if source.parts == "units" or not (least := least_miss(statement, conflict, rule, deadline)):
        return ""
    missed, unserved = least
    if source == DEMAND:
        # Any step of the conflict might be the one to go short, so its dates are enough.
        text = wording.imbalance(case, unserved, ("short by {}", "too low by {}"), dated=False)
        return f"; {text}"
    size = wording.amount(float(f"{missed.max():.4g}"), source.field)
    return f"; missed by {size}" if missed.any() else ""
