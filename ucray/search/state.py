"""Turning an island's parts into named arrays, and back."""

from typing import Any

import numpy as np

from ucray.kernels.jit import Array
from ucray.search.contract import IslandState

WORD = 2**64


def nest(name: str, state: IslandState) -> IslandState:
    return {f"{name}.{key}": np.array(value) for key, value in state.items()}


def part(name: str, state: IslandState) -> IslandState:
    """The copies are writable, which arrays that came over Ray are not."""
    prefix = f"{name}."
    return {k.removeprefix(prefix): np.array(v) for k, v in state.items() if k.startswith(prefix)}


def attributes(holder: Any) -> IslandState:
    """The attributes that an object lists in `saved`."""
    return {name: getattr(holder, name) for name in holder.saved}


def set_attributes(holder: Any, state: IslandState) -> None:
    for name, value in state.items():
        if name in holder.saved:
            setattr(holder, name, value if value.ndim else value.item())


def generator_state(rng: np.random.Generator) -> Array:
    state = rng.bit_generator.state
    words = (*divmod(state["state"]["state"], WORD), *divmod(state["state"]["inc"], WORD))
    return np.array([*words, state["has_uint32"], state["uinteger"]], np.uint64)


def set_generator_state(rng: np.random.Generator, words: Array) -> None:
    high, low, inc_high, inc_low, has_uint32, uinteger = words.tolist()
    rng.bit_generator.state = {
        "bit_generator": "PCG64",
        "state": {"state": high * WORD + low, "inc": inc_high * WORD + inc_low},
        "has_uint32": has_uint32,
        "uinteger": uinteger,
    }
