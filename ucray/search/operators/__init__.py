"""The operators, and which of them an island has."""

from ucray.problem.compiled import Compiled
from ucray.problem.tuning import EXACT_RUNS_UP_TO, WHOLE_STEPS
from ucray.search.board import Board, Operator
from ucray.search.contract import IslandSpec
from ucray.search.operators.anneal import Anneal
from ucray.search.operators.construct import Construct, Price, Seeds
from ucray.search.operators.generation import Generation
from ucray.search.operators.join import Join
from ucray.search.operators.milp import Dive, Merge, Stretch, Units
from ucray.search.operators.polish import Polish
from ucray.search.operators.prove import Prove
from ucray.search.operators.repair import Repair


def line_up(
    board: Board, compiled: Compiled, spec: IslandSpec
) -> tuple[Seeds, Generation, list[Operator], list[Operator]]:
    """The last two are the routine of each iteration, and the operators that take turns."""
    problem, improving = board.problem, spec.improver and not spec.published
    seeds = Seeds(board, spec.warm_start)
    generation = Generation(board, compiled, spec, alone=not improving)
    routine: list[Operator] = [seeds, Price(board), generation]
    turns: list[Operator] = []
    if improving:
        routine.insert(2, Construct(board))
        envelopes = (True, False) if problem.fleet.units["slow"].any() else (False,)
        turns += [Anneal(board, generation, enveloped, whole=False) for enveloped in envelopes]
        if WHOLE_STEPS < problem.steps <= EXACT_RUNS_UP_TO:
            turns.append(Anneal(board, generation, envelopes[0], whole=True))
    if spec.exact and not spec.published:
        routine += [Join(board)] if problem.steps > WHOLE_STEPS else []
        hours = compiled.case.step_hours
        turns += [Repair(board), Merge(board), Stretch(board, hours)]
        turns += [Prove(board)] if spec.index == 0 else []  # the others would only repeat it
        turns += [] if problem.separable else [Polish(board), Dive(board, hours), Units(board)]
    return seeds, generation, routine, turns
