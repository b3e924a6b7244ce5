"""Every value that was chosen by measurement, with its reason.

Prices and MW are scaled, so shares of them mean the same in every case. Work is in nominal seconds,
worked out from counts, so no choice depends on the machine.
"""

from ucray.kernels.merit.anneal import Annealing
from ucray.problem.scale import TYPICAL_PRICE

# ---- Iterations
# An iteration's work, for a day of 100 units. Migration and stop rules wait for its end, so it is
# short; it grows with the problem so that the method's generation stays a small part of it.
ITERATION_WORK, ITERATION_GROWTH = 0.06, 0.75
PATIENT_AFTER = 6.0  # work after which MILPs get twice their first allowance, as easy gains end

# ---- Turns
LEAST_SHARE = 0.3  # of its even share that an operator keeps, so that it can prove itself again
HOPE = 0.05  # a reward that each is granted, so that old gains fade into even shares
RECENT_SHARE = 0.3  # gains count for about this share of the work done so far

# Even shares. An anneal also feeds merges, which get the credit, and does best where its model is
# exact. A merge waits for a new elite anyway. Nothing matters more than a first schedule.
ANNEAL_SHARES, MERGE_SHARE, MILP_SHARE, REPAIR_SHARE = (1.3, 2.0), 2.0, 0.7, 3.0

HEAD_START = 15  # iterations that annealing has to itself where no ramp or lazy row escapes it
TINY = 100  # unit-steps, below which the whole MILP is as quick as any other operator

# ---- Windows
WHOLE_STEPS = 100  # up to here, operators see the whole horizon
WINDOW_STEPS = (36, 72)  # a day's cycle fits, and an LP of this size is still quick
LOOK_AHEAD_STEPS = 16  # of a first schedule's window, enough to ramp and to serve minimum times
EXACT_RUNS_UP_TO = 400  # steps; exact ramps take time in the square of the horizon
# For missing a window's share of a row that goes on after it: dear, but cheaper than a blackout.
SHARE_PENALTY = 10 * TYPICAL_PRICE

# ---- Lagrangian ascent
FIRST_STEP, LAST_STEP = 0.15, 0.001  # as shares of the price
MOMENTUM, MEMORY = 0.6, 0.9  # damp the zigzag, and scale each row by its recent imbalance
# Ramps and other rows make for price spikes, which take more steps to find. Small problems can
# afford the most.
PLAIN_STEPS, COUPLED_STEPS, ASCENT_WORK = 150, (200, 400), 1.0
ASCENT_AT_ONCE = 0.3  # work between two tries at a first schedule
LP_WEIGHT = 0.7  # of an LP's solution in the guide; the rest keeps near ties in doubt
AVERAGED_SHARE = 0.1  # of the steps, over which responses are blended into the guide
SEPARATE_EVERY, SEPARATED = 10, 3  # steps, and lazy rows for each time step
DOUBT = 0.02  # a unit-step that the guide has this far from a state is open

# ---- The merit order's view of other rows
NEARLY_FREE = 0.05 * TYPICAL_PRICE  # supply that other rows charge less for may be curtailed
DEAR = 10 * TYPICAL_PRICE  # a penalty that is rarely worth paying
OVERSHOOT = 50.0  # the most MW that a margin adds to a miss: ramps hold some new capacity back
FORGET = 0.9  # the share of a margin that outlasts a feasible dispatch

# ---- Annealing. Temperatures are shares of the gap for each step, and work is for each unit.
ANNEALING = Annealing(
    hot=0.25,
    cold=0.01,
    stages=60,
    work=2,
    answers=10,
    exchanges=0.45,
    repeats=0.3,
    raise_by=1.15,
    lower_by=0.97,
)
GAP_RANGE = (1e-6, 1e-2)  # outside these shares of the cost, the gap is no guide to temperature
FRESH_SHARE, REHEAT = 0.5, 0.5  # anneals that start from the guide; the others' temperature
# A violation costs a little more than reserve, since good schedules are joined by short ones.
RESERVE_MARKUP, PRICE_SHARE = 1.3, 0.3
MOST_UNITS = 300  # that count toward an anneal's work; the rest of a large fleet is never in doubt
KICKED_SHARE, FEWEST_KICKS, MOST_ANSWERS = 0.15, 120, 24  # few unit-steps are ever in doubt

# ---- LPs
NEW_ROWS = 8  # for each step in each round: the worst lines' rows tend to mend the others
REFINING_WORK, HURRIED = 0.5, 1e-5  # after so much work, this share of the cost is near enough
FAR_FROM_USE = 5 * TYPICAL_PRICE  # a reduced cost at which a column is left out at first
FEW_COLUMNS = 2000  # leaving any out of so few does not pay

# ---- Dives
ROUND_UP_FROM = 0.425  # too much capacity is easier to live with than too little
BATCH_SHARES = (0.2, 0.5)  # of the series in doubt: while there is work to spare, and after
HASTE = 3  # times what a batch may cost, once the work is spent
DIVE_NOISE = 0.15  # in the order of choices, so that two dives differ
DIVE_STEPS = 24  # choices further apart hardly bear on each other
DIVE_SEPARATES_EVERY = 4  # rounds; a batch seldom overloads a new line
DIVE_WORK = 0.05  # for a dispatch's binary columns, which mostly round by themselves

# ---- MILPs
PRESOLVED = 3e5  # the most sum of squared row lengths, in which presolve takes its time
NODE_ITERATIONS = 35  # what a node takes, with its share of strong branching
COUNTED_WORK = 0.07  # for a separable problem, whose MILPs are far smaller
MILP_WORK = 0.2  # what one should use at the least; HiGHS takes a good part of it to set up
MILP_OVERRUN = 3.0  # times that, after which it is stopped
FIRST_SIZE, GROWTH = 80.0, 1.25  # free unit-steps, which adapt until a MILP uses its allowance
RAMP_HARDNESS = 9  # a slow unit-step costs the whole MILP as much as so many more plain ones
MATES, MERGE_EXTRA = 4, 10  # elites in a merge, and doubtful unit-steps besides their differences
STRETCH_HOURS = (4, 12)  # from a peak to half a day
MOVING_STEPS = 3  # on either side of a free step, in which output may move
PRICE_BAND = 0.3  # a unit keeps the output that it would have at any price this near
MOVING_CELLS = 800  # of unit-steps whose output alone may move; more only slow each pivot
RELAXED_ROUNDS = 12  # of lazy rows, in an LP that only guides
DIVE_SIZE = 6.0  # times that of a MILP
TERMS_FOR_A_CELL = 150  # of dense rows, that slow an LP as much as one open unit-step does
CORE_SHARE = 0.05  # of unit-steps, the least in regret, that an LP frees besides those in doubt

# ---- Repair. Most trouble is mended by a few unit-steps, in a MILP that ends at its root.
DESCENTS = 6  # with a learnt margin each, which is far cheaper than a MILP and mostly enough
REPAIR_SIZE, REPAIR_GROWTH = 40.0, 1.5
REPAIR_PROGRESS = 0.97  # a try that leaves more of the violation than this has failed
REPAIR_GAP = 0.005  # of the cost of the steps set free

# ---- Elites
BEST_KEPT, LATEST_KEPT = 3, 5  # the latest differ more, which a merge needs


def core_work(cells: float, steps: int) -> float:
    """About what the LP over so many open unit-steps takes. It waits until that much is done."""
    return float((cells / 3000) ** 1.7 + (steps / 150) ** 2 - 0.1)


def root_work(cells: float) -> float:
    """About what HiGHS takes at the root of a whole problem, where nothing can stop it."""
    return float(max(0.3 * (cells / 240) ** 1.25, 2 * MILP_WORK))
