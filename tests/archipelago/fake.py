"""An island that is quick, and whose every result depends on all that it has been told."""

import math
import os
import time
import zlib
from dataclasses import replace

import numpy as np

from ucray.archipelago.driver import drive
from ucray.archipelago.migration import Migration
from ucray.archipelago.plan import Plan
from ucray.archipelago.pools.local import LocalPool
from ucray.archipelago.run import Run
from ucray.archipelago.stop import Stop
from ucray.model.case import Case, Quadratic, Unit
from ucray.model.schedule import Schedule
from ucray.search.contract import Improvement, IslandSpec, Migrant, Progress

DEMAND = 100.0
CASE = Case(
    name="two",
    units=(
        Unit(name="cheap", p_min=0, p_max=DEMAND, fuel=Quadratic(0, 1, 0)),
        Unit(name="dear", p_min=0, p_max=DEMAND, fuel=Quadratic(0, 2, 0)),
    ),
    demand=(DEMAND,),
    reserve=(0.0,),
)


class FakeIsland:
    """Moves load off the dear unit. Its parameters make it slow, faulty or finished."""

    def __init__(self, case, spec):
        self.name, self.trait = spec.method, dict(spec.parameters).get
        self.iteration, self.dear = 0, DEMAND
        self.memory = zlib.crc32(f"{spec.seed} {spec.index}".encode())

    def evolve(self, iterations, seconds=math.inf):
        began, improvements = time.monotonic(), []
        for _ in range(iterations):
            self.iteration += 1
            if self.iteration == self.trait("raise_at"):
                raise ZeroDivisionError("on purpose")
            if self.iteration == self.trait("kill_at"):
                os.kill(os.getpid(), int(self.trait("signal")))
            if self.iteration == self.trait("print_at"):
                print("hello from the island")
            if self.trait("first_at", 0) <= self.iteration <= self.trait("gains", math.inf):
                self.dear *= 0.999 - self._stir(self.iteration) / 2**32 / 50
                elapsed = time.monotonic() - began
                improvements.append(
                    Improvement(self.iteration, elapsed, DEMAND + self.dear, self.name)
                )
            time.sleep(max(0, min(self.trait("sleep", 0), began + seconds - time.monotonic())))
        return Progress(
            complete=time.monotonic() - began < seconds,
            improvements=tuple(improvements),
            best=self._schedule() if improvements else None,
            bound=self.trait("bound"),
            proven=self.iteration >= self.trait("proven_at", math.inf),
            infeasible=self.iteration >= self.trait("infeasible_at", math.inf),
            unmet="budget gas" if self.trait("violation") else None,
            least_violation=self.trait("violation", 0.0),
            evaluations=10 * iterations,
        )

    def emigrants(self, count, selection):
        if self.dear == DEMAND:
            return [Migrant(math.inf, {"power": self._schedule().power})] * count
        return [Migrant.of(self._schedule())] * count

    def accept(self, migrants, replacement):
        taken = []
        for migrant in migrants:
            power = migrant.arrays["power"]
            power[0] += 0  # raises if the array came read-only
            self._stir(migrant.cost)
            taken.append(power[1, 0] < self.dear)
            self.dear = min(self.dear, float(power[1, 0]))
        return taken

    def save(self):
        return {"numbers": np.array([self.iteration, self.memory, self.dear])}

    def restore(self, state):
        iteration, memory, self.dear = state["numbers"].tolist()
        self.iteration, self.memory = int(iteration), int(memory)

    def _stir(self, value):
        self.memory = zlib.crc32(repr(float(value)).encode(), self.memory)
        return self.memory

    def _schedule(self):
        surplus = self.iteration >= self.trait("wrong_at", math.inf)
        power = np.array([[DEMAND - self.dear + surplus], [self.dear]])
        return Schedule(np.ones((2, 1), np.int8), power, np.zeros((0, 1)), DEMAND + self.dear)


def load_fake():
    return FakeIsland


def fake_plan(*traits, islands=3, seed=0, migration=None, **stop):
    """`traits` are the parameters of the first islands; the last of them is also the rest's."""
    traits = [*traits, *[traits[-1] if traits else {}] * (islands - len(traits))]
    specs = [IslandSpec(method="fake", seed=seed, index=i) for i in range(islands)]
    return Plan(
        case=CASE,
        islands=tuple(replace(s, parameters=t) for s, t in zip(specs, traits, strict=True)),
        stop=Stop(**stop),
        migration=Migration(**migration or {}),
        loader=load_fake,
    )


def finish(plan, pool=None, watch=lambda active: None, **options):
    (run,) = drive([Run(plan, **options)], pool or LocalPool(), watch)
    return run


def outcome(run):
    """All that must not depend on timing."""
    history = run.history
    return (
        run.reason,
        history.iterations,
        history.evaluations,
        history.cost,
        history.best.power.tolist(),
        [find[1:] for find in history.found],
        list(history.arrivals()),
    )


def once_at(iteration, action):
    """A `watch` for the driver that acts on the run when it has counted so many iterations."""
    done = []

    def watch(active):
        if not done and active and active[0].history.iterations >= iteration:
            done.append(action(active[0]))

    return watch
