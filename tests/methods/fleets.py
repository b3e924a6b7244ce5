"""Small cases for the tests of the methods and their kernels."""

import math

import numpy as np

from ucray.kernels.merit.state import load
from ucray.methods.evaluator import Evaluator
from ucray.methods.registry import find_method
from ucray.model.case import Case, Quadratic, Renewable, StartupTiers, Unit
from ucray.problem.compiled import Compiled


def unit(price=10.0, p_min=10.0, p_max=100.0, **rules):
    return Unit(name=f"G{price}", p_min=p_min, p_max=p_max, fuel=Quadratic(0, price, 0), **rules)


def case_of(units, demand, reserve=0.0, **more):
    return Case(
        name="test",
        units=tuple(units),
        demand=tuple(demand),
        reserve=(reserve,) * len(demand),
        **more,
    )


def random_unit(rng, ramps):
    """Any mix of rules that leaves the unit at least one legal row."""

    def limit(*choices):
        return float(rng.choice([math.inf, *choices])) if ramps else math.inf

    on, must_run = bool(rng.integers(2)), rng.random() < 0.1
    return unit(
        price=float(rng.integers(5, 30)),
        p_min=20.0,
        startup=StartupTiers((1, 4), (50.0, 90.0)),
        min_up=int(rng.integers(0, 7)),
        min_down=int(rng.integers(0, 7)),
        ramp_up=limit(15, 40),
        ramp_down=limit(15, 40),
        startup_limit=limit(10, 20, 50, 50),
        shutdown_limit=limit(10, 20, 50, 50),
        must_run=must_run,
        initially_on=on or must_run,
        initial_hours=int(rng.integers(1, 7)),
        initial_output=float(rng.integers(20, 101)) if on or must_run else 0.0,
    )


def random_case(seed, ramps=True):
    rng = np.random.default_rng(seed)
    count, hours = int(rng.integers(1, 7)), int(rng.choice([1, 2, 3, 5, 9, 24, 49]))
    wind = Renewable("wind", (0.0,) * hours, tuple(rng.uniform(0, 40, hours)))
    return case_of(
        [random_unit(rng, ramps) for _ in range(count)],
        rng.uniform(20 if seed % 5 else 0, 70, hours) * count,
        reserve=5.0,
        renewables=(wind,) if seed % 2 else (),
        reserve_minutes=10.0 if ramps and seed % 3 == 0 else 60.0,
    )


def rows(*texts):
    """A commitment from a string such as '0110' for each unit."""
    return np.array([[int(state) for state in text] for text in texts], np.int8)


def evaluator(case):
    return Evaluator(Compiled(case))


def loaded(evaluate, on):
    """The scaled cost and violation of a commitment."""
    return load(evaluate.surrogate.fleet, evaluate.state, on)


class Recorder(Evaluator):
    """An evaluator that keeps every batch that it is given, and its fitness."""

    def __init__(self, case):
        super().__init__(Compiled(case))
        self.batches, self.scores = [], []

    def __call__(self, batch):
        self.batches.append(np.array(batch))
        self.scores.append(super().__call__(batch))
        return self.scores[-1].copy()

    @property
    def best(self):
        return np.concatenate(self.scores).min()


def started(name, case, seed=0, **parameters):
    method = find_method(name)(Recorder(case), np.random.default_rng(seed), parameters)
    method.start()
    return method


def evolved(method, generations):
    for _ in range(generations):
        method.step()
    return method
