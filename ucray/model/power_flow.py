"""Exact DC flows, for judging cases and schedules. The solver has its own."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from ucray.model.case import Case
from ucray.model.series import Floats
from ucray.model.steps import Mask

Indices = NDArray[np.intp]
_BLOCK = 32  # outages solved at once: the dense block stays in the processor's cache
_SINGULAR = 1e-9


class SingularGridError(ArithmeticError):
    """Susceptances cancel, so that the flows are not determined."""


class Network:
    """A case's lines, with the first bus of each island as its reference."""

    def __init__(self, case: Case, susceptance: Sequence[float] | None = None) -> None:
        index = {bus.name: k for k, bus in enumerate(case.buses)}
        count = len(case.lines)
        ends = np.array([(index[x.source], index[x.target]) for x in case.lines], int)
        entries = np.tile([1.0, -1.0], count), (np.repeat(np.arange(count), 2), ends.ravel())
        incidence = sparse.csr_array(entries, shape=(count, len(index)))
        self.island: Indices = connected_components(incidence.T @ incidence, directed=False)[1]
        self._free = np.delete(np.arange(len(index)), np.unique(self.island, return_index=True)[1])
        self._incidence = incidence[:, self._free]
        weights = np.array(susceptance or [line.susceptance for line in case.lines], float)
        self._weighted = sparse.csr_array(self._incidence * weights[:, None])
        if count:
            self._angles = _factor(self._incidence, self._weighted)

    def flows(self, injection: Floats) -> Floats:
        """MW on each line, for MW put in at each bus. Columns are steps."""
        if not len(self._free):
            return np.zeros((0, injection.shape[1]))
        return self._weighted @ self._angles.solve(injection[self._free])

    def circulation(self, flows: Floats) -> Floats:
        """The part of these line flows that only runs round loops."""
        return flows - self._weighted @ self._angles.solve(self._incidence.T @ flows)

    def outage_shares(self, lost: Indices) -> Iterator[tuple[Indices, Floats, Mask]]:
        """In blocks: lost lines, the share of their flow that moves to each line, and which
        of the losses leave the flows undetermined."""
        for first in range(0, len(lost), _BLOCK):
            block = lost[first : first + _BLOCK]
            shares = self._weighted @ self._angles.solve(self._incidence[block].toarray().T)
            own = block, np.arange(len(block))
            elsewhere = 1 - shares[own]
            singular = np.abs(elsewhere) < _SINGULAR
            shares /= np.where(singular, np.inf, elsewhere)
            shares[own] = -1
            yield block, shares, singular


def _factor(incidence: sparse.csr_array, weighted: sparse.csr_array) -> "sparse.linalg.SuperLU":
    try:
        factors = splu(
            (incidence.T @ weighted).tocsc(),
            permc_spec="MMD_AT_PLUS_A",
            diag_pivot_thresh=0.01,
            options={"SymmetricMode": True},
        )
    except RuntimeError:
        raise SingularGridError from None
    # Rounding can leave a tiny pivot where there should be none.
    at_bus = abs(weighted).sum(axis=0)
    if (np.abs(factors.U.diagonal())[factors.perm_c] < 1e-13 * at_bus).any():
        raise SingularGridError
    return factors


def bridges(case: Case) -> Mask:
    """The lines whose loss splits an island: those on which nothing can circulate."""
    network = Network(case, [1.0] * len(case.lines))
    anything = np.random.default_rng(0).standard_normal((len(case.lines), 4))
    return np.abs(network.circulation(anything)).max(axis=1) < 1e-6


def contingency_lines(case: Case) -> Indices:
    index = {line.name: k for k, line in enumerate(case.lines)}
    return np.unique(np.array([index[name] for name in case.contingencies], np.intp))
