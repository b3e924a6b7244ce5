"""DC power flow, with exact shift and outage factors that are never all held at once.

Flows come from one sparse LU, the search's only use of BLAS. Large outage factors are stored, with
the largest of the rest for each line. Where that could matter, the line's factors are worked out in
full, so screening is exact.
"""

from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from ucray.kernels.jit import Array
from ucray.kernels.screening import Factors, screen
from ucray.model.case import Case

# Smaller outage factors are not stored. Where they could matter, a line's are worked out in full.
STORED = 0.02
BLOCK = 64  # outages solved for at once
NOISE = 1e-11  # a shift factor that is 0 but for rounding
KEPT_ROWS = 4e6  # numbers in each cache of shift factors


def electrical_islands(case: Case) -> Array:
    """The island of each bus."""
    if not case.buses or case.copper_plate:
        return np.zeros(max(len(case.buses), 1), int)
    from scipy.sparse.csgraph import connected_components  # slow to import

    incidence = abs(_incidence(case)[0])
    return connected_components(incidence.T @ incidence)[1]


class Network:
    def __init__(self, case: Case, monitored: Array) -> None:
        """`monitored` marks the lines that have an emergency limit."""
        from scipy.sparse.linalg import splu  # slow to import

        self._island = electrical_islands(case)
        self._incidence, self._ends = _incidence(case)
        self._free = np.ones(len(case.buses), bool)  # all but each island's reference bus
        self._free[np.unique(self._island, return_index=True)[1]] = False
        susceptance = np.array([line.susceptance for line in case.lines], float)
        self._incidence = self._incidence[:, self._free]
        self._weighted = sparse.diags_array(susceptance / abs(susceptance).max()) @ self._incidence
        laplacian = (self._incidence.T @ self._weighted).tocsc()
        options = {"SymmetricMode": True}
        self._angles = splu(
            laplacian, "MMD_AT_PLUS_A", diag_pivot_thresh=0.1, options=options
        ).solve
        number = {line.name: n for n, line in enumerate(case.lines)}
        self._outages = np.unique([number[name] for name in case.contingencies]).astype(int)
        self._monitored = np.flatnonzero(monitored)
        kept = lru_cache(int(KEPT_ROWS / len(case.buses)))
        self._intact, self._shift_factors = kept(self._solved), kept(self._shifted)

    def flows(self, injection: Array) -> Array:
        """By line and step. An island's imbalance is spread over its buses."""
        totals = np.zeros((self._island.max() + 1, injection.shape[1]))
        np.add.at(totals, self._island, injection)
        even = injection - (totals / np.bincount(self._island)[:, None])[self._island]
        return np.ascontiguousarray(self._weighted @ self._angles(even[self._free]))

    def shift_factors(self, line: int, lost: int) -> Array:
        """A line's flow for each MW put into each bus, after a line is lost unless that is -1."""
        return self._shift_factors(int(line), int(lost))

    def _shifted(self, line: int, lost: int) -> Array:
        factors = self._intact(line).copy()
        if lost >= 0:
            (source, target), other = self._ends[lost], self._intact(lost)
            detour = (factors[source] - factors[target]) / (1 - other[source] + other[target])
            factors += (-1.0 if lost == line else detour) * other
        # Balance makes the reference bus immaterial, and this one leaves the least and most zeros.
        joined = self._island == self._island[self._ends[line, 0]]
        factors[joined] -= np.quantile(factors[joined], 0.5, method="lower")
        return np.where(np.abs(factors) > NOISE, factors, 0.0)

    def screen(self, flow: Array, limit: Array, excess: Array, cause: Array) -> None:
        """As the kernel `screen`, over every contingency."""
        if not len(self._outages) or not len(self._monitored):
            return
        stored, dropped, _ = self._outage_factors
        peak = np.abs(flow).max(axis=1)
        screen(stored, flow, peak, limit, excess, cause)
        room = (limit + excess - np.abs(flow))[self._monitored].min(axis=1)
        for line in self._monitored[room < dropped * peak[self._outages].max()]:
            whole = Factors(line[None], np.array([0, len(self._outages)]), *self._after_each(line))
            screen(whole, flow, peak, limit, excess, cause)

    def outages_reaching(self, flow: Array, line: int, limit: Array) -> tuple[Array, Array]:
        """Each step, and signed cause as in `screen`, in which a line's flow reaches a limit."""
        lost, factors = self._after_each(line)
        after = flow[line] + factors[:, None] * flow[lost]
        k, step = np.nonzero(np.abs(after) >= limit)
        return step, (lost[k] + 2) * np.where(after[k, step] > 0, 1, -1)

    def _solved(self, line: int) -> Array:
        row = np.zeros(len(self._free))
        row[self._free] = self._angles(self._weighted[[line]].toarray()[0], "T")
        return row

    def _after_each(self, line: int) -> tuple[Array, Array]:
        source, target = self._ends[self._outages].T
        factors = (self._intact(line)[source] - self._intact(line)[target]) / self._outage_factors[
            2
        ]
        return self._outages, np.where(self._outages == line, -1.0, factors)

    @cached_property
    def _outage_factors(self) -> tuple[Factors, Array, Array]:
        """The large factors, each line's largest other one, and each outage's detoured share."""
        monitored, parts = self._weighted[self._monitored], []
        dropped, detoured = np.zeros(len(self._monitored)), np.zeros(len(self._outages))
        for first in range(0, len(self._outages), BLOCK):
            lost = self._outages[first : first + BLOCK]
            angles = self._angles(self._incidence[lost].toarray().T)
            share = detoured[first : first + BLOCK] = 1 - (self._weighted[lost] @ angles).diagonal()
            factors = monitored @ angles / share
            factors[self._monitored[:, None] == lost] = -1.0
            size = np.abs(factors)
            line, k = np.nonzero(size > STORED)
            parts.append((line, lost[k], factors[line, k]))
            size[line, k] = 0.0
            dropped = np.maximum(dropped, size.max(axis=1))
        line, lost, values = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(line, kind="stable")
        starts = np.searchsorted(line[order], np.arange(len(self._monitored) + 1))
        return Factors(self._monitored, starts, lost[order], values[order]), dropped, detoured


def _incidence(case: Case) -> tuple[sparse.csr_array, Array]:
    number = {bus.name: b for b, bus in enumerate(case.buses)}
    ends = np.array([(number[x.source], number[x.target]) for x in case.lines], int).reshape(-1, 2)
    places = np.repeat(np.arange(len(ends)), 2), ends.ravel()
    signs = np.tile([1.0, -1.0], len(ends))
    return sparse.csr_array((signs, places), (len(ends), len(number))), ends
