"""The extensive form of a case with scenarios: the model once for each, with shared units tied."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

import ucray
from ucray.model.scenarios import combined, outcome, probabilities, shared_units

from .model import Model
from .program import Program, stacked


class ExtensiveForm:
    def __init__(self, case: ucray.Case) -> None:
        self.case, self.program, self._models = case, Program(), list[Model]()
        for k, probability in enumerate(probabilities(case)):
            with self._weighted(probability):
                self._models.append(Model(outcome(case, k), self.program))
            apart = self._models[k].on - self._models[0].on
            self.program.between(0.0, apart, 0.0, shared_units(case)[:, None])
        self.on = stacked([model.on for model in self._models])

    def add_violated(self, x: np.ndarray, loading: float = 1.0) -> bool:
        rows = self.program.row_count
        for model, probability in zip(self._models, probabilities(self.case), strict=True):
            with self._weighted(probability):
                model.add_violated(x, loading)
        return self.program.row_count > rows

    def schedule(self, x: np.ndarray) -> ucray.Schedule:
        own = [(model.case, model.schedule(x)) for model in self._models]
        return combined(self.case, [replace(s, cost=ucray.check(c, s).cost) for c, s in own])

    @contextmanager
    def _weighted(self, probability: float) -> Iterator[None]:
        first = len(self.program.cost)
        yield
        self.program.cost[first:] *= probability
