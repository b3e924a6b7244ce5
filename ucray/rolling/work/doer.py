"""What a worker holds. Each job is given all that it needs, and answers with plain arrays."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from ucray.archipelago.stop import Stop
from ucray.rolling.chains import Piece
from ucray.rolling.jobs import WindowJob
from ucray.rolling.work.bound import whole_bound
from ucray.rolling.work.planning import planned
from ucray.rolling.work.pricing import priced
from ucray.rolling.work.solving import solved
from ucray.search.contract import IslandSpec
from ucray.search.warmup import warm_up


class Doer:
    def __init__(self, spec: IslandSpec, stop: Stop) -> None:
        warm_up()
        self._spec, self._stop = spec, stop

    def plan(self, *arguments: Any) -> Piece:
        return _timed(planned, *arguments)

    def price(self, *arguments: Any) -> Piece:
        return _timed(priced, *arguments)

    def bound(self, *arguments: Any) -> Piece:
        return _timed(whole_bound, *arguments)

    def solve(self, window: WindowJob) -> Piece:
        return _timed(solved, window, self._spec, self._stop)


def _timed(work: Callable[..., dict[str, Any]], *arguments: Any) -> Piece:
    began = time.process_time()
    answer = work(*arguments)
    answer |= {"cpu_seconds": time.process_time() - began}
    return {name: np.asarray(value) for name, value in answer.items() if value is not None}
