"""Chains of jobs, each written as a generator, that run side by side and can be taken up again.

Every answer is kept under the name of its chain and its place there. A resumed run goes through
its chains from the beginning, and only hands out the jobs whose answers it does not find.
"""

from collections.abc import Callable, Generator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ucray.archipelago.jobs import Jobs

LAYOUT = 3  # raise it when jobs change their order, or answers their meaning

Piece = dict[str, NDArray[Any]]  # an answer. Numeric arrays only, so that it needs no pickle


class Request(NamedTuple):
    method: str
    arguments: tuple[Any, ...]


# It yields a job and gets the answer; or it yields named chains and gets what each returns.
Chain = Generator["Request | Mapping[str, Chain]", Any, Any]


class Shelf(NamedTuple):
    """Where answers are kept."""

    get: Callable[[str], Piece | None] = lambda name: None
    put: Callable[[str, Piece], None] = lambda name, piece: None


class Chains:
    def __init__(self, jobs: Jobs, shelf: Shelf, on_answer: Callable[[str, Piece], None]) -> None:
        """`on_answer` hears of each job's name and answer, whether new or from the shelf."""
        self._jobs, self._shelf, self._on_answer = jobs, shelf, on_answer
        self._counts: dict[str, int] = {}

    def start(self, name: str, chain: Chain, then: Callable[[Any], None]) -> None:
        self._advance(name, chain, then, None)

    def _advance(self, name: str, chain: Chain, then: Callable[[Any], None], answer: Any) -> None:
        go_on = partial(self._advance, name, chain, then)
        while True:
            try:
                wanted = chain.send(answer)
            except StopIteration as end:
                return then(end.value)
            if not isinstance(wanted, Request):
                return self._start_all(wanted, go_on)
            self._counts[name] = self._counts.get(name, 0) + 1
            job = f"{name}-{self._counts[name]}"
            answer = self._shelf.get(job)
            if answer is None or answer.get("layout") != LAYOUT:
                keep = partial(self._keep, job, go_on)
                return self._jobs.submit(wanted.method, *wanted.arguments, then=keep)
            self._on_answer(job, answer)

    def _keep(self, job: str, go_on: Callable[[Piece], None], answer: Piece) -> None:
        answer["layout"] = np.array(LAYOUT)
        self._shelf.put(job, answer)
        self._on_answer(job, answer)
        go_on(answer)

    def _start_all(self, chains: Mapping[str, Chain], go_on: Callable[[Any], None]) -> None:
        results: dict[str, Any] = {}

        def ended(name: str, result: Any) -> None:
            results[name] = result
            if len(results) == len(chains):
                go_on({name: results[name] for name in chains})

        for name, chain in chains.items():
            self.start(name, chain, partial(ended, name))
        if not chains:
            go_on({})


def job(method: str, *arguments: Any) -> Chain:
    """A chain of one job."""
    return (yield Request(method, arguments))
