"""The operators, and which of them an island has."""

from typing import NamedTuple

from ucray.problem.compiled import Compiled
from ucray.search.board import Board
from ucray.search.contract import IslandSpec
from ucray.search.operator import Operator
from ucray.search.operators.anneal import Anneal
from ucray.search.operators.construct import Construct, Price, Reprice, Seeds
from ucray.search.operators.decompose import Branch, Decompose, Opening
from ucray.search.operators.generation import Generation
from ucray.search.operators.join import Join
from ucray.search.operators.milp import Dive, Merge, Stretch, Units
from ucray.search.operators.polish import Polish
from ucray.search.operators.prove import Prove
from ucray.search.operators.repair import Repair
from ucray.search.operators.tighten import Tighten


class LineUp(NamedTuple):
    seeds: Seeds
    generation: Generation
    routine: list[Operator]  # each runs in every round in which it is ready
    turns: list[Operator]  # one of these ends each round; at first, in this order


def line_up(board: Board, compiled: Compiled, spec: IslandSpec) -> LineUp:
    improving, exact = spec.improver and not spec.published, spec.exact and not spec.published
    separable, hours, long = board.problem.separable, compiled.case.step_hours, board.windowed
    opens, reprices = board.decomposes and not long, board.prices_windows and board.leads
    on_plain_lp = exact and not separable and not board.decomposes
    last = board.seat == board.team - 1
    seeds, prove, tighten = Seeds(board, spec.warm_start), Prove(board), Tighten(board, last)
    generation = Generation(board, compiled, spec, alone=not improving)
    envelopes = (True, False) if board.problem.fleet.units["slow"].any() else (False,)
    anneals = [(Anneal(board, generation, enveloped), improving) for enveloped in envelopes]
    routine = [
        (seeds, True),
        (Price(board), True),
        (Opening(board), opens),
        (Construct(board, persists=not (board.leads or last)), improving),
        (generation, True),
        (tighten, exact and separable and not long),
        (Join(board), exact),
    ]
    milps = [
        (Branch(board), opens and board.leads and not prove.is_soon()),
        (Decompose(board), board.decomposes and long),
        (Reprice(board), reprices and board.team > 1),
        (Repair(board), exact),
        (Stretch(board, hours), on_plain_lp),
        (Merge(board), exact),
        (Decompose(board), opens),
        (Stretch(board, hours), exact and not on_plain_lp),
        (Units(board), exact and not separable),
        (prove, exact and board.leads),
    ]
    polish, dive = (Polish(board), not board.prices_windows), (Dive(board, hours), True)
    # Where an LP has guided the incumbent, annealing seldom betters it.
    guided = board.decomposes or (separable and not tighten.wait)
    guided &= not (opens and board.leads and board.team > 1)
    if not on_plain_lp:
        turns = milps + anneals if guided else anneals + milps
    elif board.leads:
        turns = [*anneals, *milps, polish, dive]
    elif last or board.seat % 4 == 3:  # nothing says which will pay, so a team tries all at once
        turns = [polish, *milps, dive, *anneals]
    else:
        turns = [*milps, dive, polish, *anneals]
    turns.append((Reprice(board), reprices and board.team == 1))
    kept = ([operator for operator, wanted in each if wanted] for each in (routine, turns))
    return LineUp(seeds, generation, *kept)
