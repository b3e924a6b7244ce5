"""The multipliers of a case's rows, in a form that fits any other stretch of the same steps."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ucray.model.series import Floats
from ucray.rolling.chains import Piece


class Multipliers(NamedTuple):
    """Those that are not 0, in the case's own money."""

    step: NDArray[Any]
    code: NDArray[Any]  # tells a row from the others of its step
    value: Floats
    lazy_keys: Floats  # each begins with its step
    lazy_value: Floats

    @classmethod
    def in_piece(cls, piece: Piece) -> "Multipliers":
        return cls(*(piece[f"multipliers.{field}"] for field in cls._fields))

    @classmethod
    def joined(cls, stretches: Sequence["Multipliers"]) -> "Multipliers":
        return cls(*map(np.concatenate, zip(*stretches, strict=True)))

    def as_piece(self) -> Piece:
        return {f"multipliers.{field}": table for field, table in self._asdict().items()}

    def within(self, first: int, end: int, moved_by: int = 0) -> "Multipliers":
        stated = (self.step >= first) & (self.step < end)
        lazy = (self.lazy_keys[:, 0] >= first) & (self.lazy_keys[:, 0] < end)
        keys = self.lazy_keys[lazy]
        keys[:, 0] += moved_by
        rows = self.step[stated] + moved_by, self.code[stated], self.value[stated]
        return Multipliers(*rows, keys, self.lazy_value[lazy])
