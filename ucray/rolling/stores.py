"""The levels at which a window finds each store, and may leave it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ucray.model.grid import Storage
from ucray.model.series import Floats
from ucray.model.steps import column, energy, store_hours, table
from ucray.rolling.horizon import Attempt
from ucray.rolling.joined import Joined


class Reservoirs:
    def __init__(self, joined: Joined) -> None:
        self._joined, self._case = joined, joined.case
        self._cyclic = column(self._case.storage, "cyclic")[:, 0] == 1
        self._funnels: dict[bytes, tuple[Floats, Floats]] = {}
        rate = np.minimum(self._table("discharge_max").max(axis=1), max(self._case.demand))
        self._hours_to_empty = self._table("level_max").max(axis=1) / np.maximum(rate, 1e-9)

    def within(self, attempt: Attempt, stores: Sequence[Storage]) -> Iterator[Storage]:
        """The first window finds where a cyclic store begins, by being a cycle itself."""
        if not stores:
            return
        case, opening, last = self._case, self._joined.opening_levels, attempt.end - 1
        if attempt.first:
            now = self._joined.tables["level"][:, attempt.first - 1]
            low, high = (limit[:, last] for limit in self._funnel(opening))
            final = self._funnel(opening)[0][:, -1]
        else:
            now = column(case.storage, "initial_level")[:, 0]
            lows, highs = self._funnel(None)
            at = np.arange(len(stores)), np.where(self._cyclic, -1, last)
            low, high, final, opening = lows[at], highs[at], lows[:, -1], now
        # A window would spend all that a seasonal store holds, so that is rationed by time.
        on_course = opening + (final - opening) * attempt.end / case.steps
        from_here = now + (final - now) * (attempt.end - attempt.first) / (
            case.steps - attempt.first
        )
        rationed = self._hours_to_empty > (attempt.end - attempt.first) * case.step_hours / 2
        rationed &= (attempt.end < case.steps) & (~self._cyclic | (attempt.first > 0))
        ration = np.minimum(np.minimum(on_course, from_here), high)
        low = low + rationed * (1 - attempt.leeway) * np.maximum(ration - low, 0)
        for store, level, least, most in zip(stores, now, low, high, strict=True):
            yield replace(
                store,
                cyclic=store.cyclic and not attempt.first,
                initial_level=level,
                end_level_min=least,
                end_level_max=most,
            )

    def limits(self, step: int) -> tuple[Floats, Floats]:
        """Between which each store must be at the end of a step."""
        low, high = self._funnel(self._joined.opening_levels)
        return low[:, step], high[:, step]

    def _table(self, field: str) -> Floats:
        return table(self._case.storage, field, self._case.steps)

    def _funnel(self, opening: Floats | None) -> tuple[Floats, Floats]:
        """The levels from which each store's own rates can still meet all its later limits."""
        key = b"" if opening is None else opening.tobytes()
        if key not in self._funnels:
            self._funnels = {key: self._worked_back(opening)}
        return self._funnels[key]

    def _worked_back(self, opening: Floats | None) -> tuple[Floats, Floats]:
        of, hours = self._table, store_hours(self._case)
        low, high = of("level_min"), of("level_max")
        low[:, -1] = np.maximum(low[:, -1], of("end_level_min")[:, -1])
        high[:, -1] = np.minimum(high[:, -1], of("end_level_max")[:, -1])
        if opening is not None:
            low[self._cyclic, -1] = high[self._cyclic, -1] = opening[self._cyclic]
        gain = energy(of("charge_max") * of("charge_efficiency") + of("inflow"), hours)
        drop = energy(of("discharge_max") / of("discharge_efficiency"), hours)
        kept = np.maximum((1 - of("loss")) ** hours, 1e-12)
        for t in range(self._case.steps - 1, 0, -1):
            least, most = (
                (low[:, t] - gain[:, t]) / kept[:, t],
                (high[:, t] + drop[:, t]) / kept[:, t],
            )
            high[:, t - 1] = np.minimum(high[:, t - 1], np.where(kept[:, t] > 1e-12, most, np.inf))
            low[:, t - 1] = np.minimum(np.maximum(low[:, t - 1], least), high[:, t - 1])
        return low, high
