"""Values as Python users write them, made into the plain ones that the model holds."""

from collections.abc import Iterable, Mapping
from dataclasses import MISSING, fields
from functools import cache
from itertools import repeat
from numbers import Integral, Real
from operator import gt
from types import NoneType, UnionType
from typing import Any, NamedTuple, get_args, get_origin, get_type_hints

import numpy as np

from ucray.model.errors import InputError
from ucray.model.wording import quoted

_CROSSING, _NOISE = 1e-6, 1e-9  # a share of a limit, and an amount


class Plain:
    """A frozen dataclass that takes lists, arrays and pandas objects for its tuples, and None
    for a default. Whether the values make sense is for `validate` to say."""

    def __post_init__(self) -> None:
        kind: type = type(self)
        for name, form, default in _forms(kind):
            if type(value := getattr(self, name)) in form.ready:
                continue
            try:
                plain = default if value is None and default is not MISSING else form.of(value)
            except TypeError as error:
                owner = kind.__name__ + (f" {quoted(self.name)}" if hasattr(self, "name") else "")
                raise InputError(f"{owner}: {name}: {error}") from None
            object.__setattr__(self, name, plain)
        for lows, highs in _limits(kind):
            _uncross(self, lows, highs)


class _Form(NamedTuple):
    """What a field's annotation allows."""

    ready: frozenset[type]  # types that need no change
    item: "_Form | None"  # if it may be a tuple

    @property
    def named_kind(self) -> Any:
        """The dataclass that a mapping from names may list, as its first field is a name."""
        kinds: Iterable[Any] = (kind for kind in self.ready if issubclass(kind, Plain))
        return next((kind for kind in kinds if _forms(kind)[0][1].ready == {str}), None)

    def of(self, value: Any) -> Any:
        if type(value) in self.ready or (
            isinstance(value, Plain) and isinstance(value, (*self.ready,))
        ):
            return value
        if hasattr(value, "__array__"):
            return self.of(np.asarray(value).tolist())
        if self.item and isinstance(value, Mapping) and (kind := self.item.named_kind):
            pairs = value.items()
            return tuple(kind(k, **v) if isinstance(v, Mapping) else kind(k, v) for k, v in pairs)
        if self.item and isinstance(value, Iterable) and not isinstance(value, str | Mapping):
            value = tuple(value)
            if self.item.ready.issuperset(map(type, value)):
                return value
            return tuple(map(self.item.of, value))
        if isinstance(value, str) and str in self.ready:
            return str(value)
        if isinstance(value, Real):
            return self._of_number(value)
        if self.item and not isinstance(value, Mapping) and value is not None:
            return (self.item.of(value),)
        raise self._misfit(value)

    def _of_number(self, value: Any) -> Any:
        if bool in self.ready and value in (0, 1):
            return bool(value)
        if str in self.ready and isinstance(value, Integral):
            return str(value)
        if int in self.ready:
            return int(value) if float(value).is_integer() else float(value)
        if self.item and int in self.item.ready:
            return value  # for every step; the case repeats it, once their number is known
        for kind in self.ready:
            if hasattr(kind, "flat"):
                return kind.flat(float(value))
        raise self._misfit(value)

    def _misfit(self, value: object) -> TypeError:
        words = {float: "a number", int: "a number", str: "text", bool: "True or False"}
        kinds = {words.get(kind, f"a {kind.__name__}") for kind in self.ready - {NoneType}}
        wanted = " or ".join(sorted(kinds) + ["a list"] * bool(self.item))
        return TypeError(f"must be {wanted}, not {quoted(value)}")


def _form(hint: Any) -> _Form:
    options = get_args(hint) if isinstance(hint, UnionType) else (hint,)
    items = [_form(get_args(option)[0]) for option in options if get_origin(option) is tuple]
    kinds = {
        option if isinstance(option, type) else str
        for option in options
        if get_origin(option) is not tuple
    }
    return _Form(frozenset(kinds | ({int} if float in kinds else set())), next(iter(items), None))


@cache
def _forms(kind: type) -> list[tuple[str, _Form, Any]]:
    hints = get_type_hints(kind)
    return [(field.name, _form(hints[field.name]), field.default) for field in fields(kind)]


@cache
def _limits(kind: type) -> list[tuple[tuple[str, ...], tuple[str, ...]]]:
    """Each pair of a lower and an upper limit. Of several fields, the first that is set counts."""
    names = {field.name for field in fields(kind)}
    lows = sorted(name for name in names if name.endswith(("_min", "minimum")))
    pairs: list[tuple[tuple[str, ...], tuple[str, ...]]] = []
    for low, high in ((low, low.replace("min", "max")) for low in lows):
        pairs += [((low,), (high,))] * (high in names)
        if f"{low}_by_step" in names:
            pairs.append(((f"{low}_by_step", low), (f"{high}_by_step", high)))
    return pairs


def _uncross(part: object, lows: tuple[str, ...], highs: tuple[str, ...]) -> None:
    """Make limits meet that cross by a rounding error, as a derating to the minimum may."""
    low_name = lows[0] if getattr(part, lows[0]) is not None else lows[-1]
    high_name = highs[0] if getattr(part, highs[0]) is not None else highs[-1]
    low, high = getattr(part, low_name), getattr(part, high_name)
    if not isinstance(low, tuple) and not isinstance(high, tuple):
        if 0 < low - high <= _CROSSING * abs(low) + _NOISE < np.inf:
            object.__setattr__(part, high_name, low)
        return
    if isinstance(low, tuple) and isinstance(high, tuple) and len(low) != len(high):
        return
    if not any(map(gt, *(x if isinstance(x, tuple) else repeat(x) for x in (low, high)))):
        return
    with np.errstate(invalid="ignore"):
        excess = np.subtract(low, high)
    close = (excess > 0) & (excess <= _CROSSING * np.abs(high) + _NOISE) & np.isfinite(excess)
    name, own, other = (high_name, high, low) if isinstance(high, tuple) else (low_name, low, high)
    object.__setattr__(part, name, tuple(np.where(close, other, own).tolist()))


def frozen(value: Any) -> Any:
    """A copy with tuples for its lists and arrays, for a field whose type is not yet known."""
    if hasattr(value, "__array__"):
        value = np.asarray(value).tolist()
    if isinstance(value, list | tuple | range):
        return tuple(item if type(item) is float else frozen(item) for item in value)
    return value


def repeated(values: float | tuple[float, ...], steps: int) -> tuple[float, ...]:
    return values if isinstance(values, tuple) else (float(values),) * steps


def whole(hours: float) -> float:
    """4.0 as 4, so that a case is saved and compared alike however it was typed."""
    return int(hours) if isinstance(hours, float) and hours.is_integer() else hours


def index_times(series: object, place: str) -> tuple[tuple[str, ...], float | None]:
    """The stamps of a pandas Series that is indexed by time, and the minutes between them."""
    index = getattr(series, "index", None)
    if getattr(getattr(index, "dtype", None), "kind", "") != "M" or index is None:
        return (), None
    steps = {rise.total_seconds() / 60 for rise in index[1:] - index[:-1]}
    if len(steps) > 1 or not min(steps, default=1) > 0:
        raise InputError(f"{place}: its times must rise in even steps; sort or resample it")
    return tuple(time.isoformat(timespec="minutes") for time in index), min(steps, default=None)


def common_times(labelled: Iterable[tuple[str, object]]) -> tuple[str, ...]:
    """The stamps of those that are indexed by time. Rows go by their order, so all must agree."""
    first: tuple[str, ...] = ()
    for label, series in labelled:
        stamps = index_times(series, label)[0]
        first = first or stamps
        if stamps and stamps != first:
            raise InputError(f"{label}: its times are not those of the first frame")
    return first
