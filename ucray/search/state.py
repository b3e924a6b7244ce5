"""An engine's memory as named numeric arrays, so that a checkpoint needs no pickle."""

from typing import Any

import numpy as np

from ucray.kernels.jit import Array
from ucray.search.contract import IslandState
from ucray.search.engine import Engine

LEARNT = ("demand", "headroom", "footroom")  # the fields of an hour that the dispatcher adjusts
WORD = 2**64


def save_engine(engine: Engine) -> IslandState:
    parts = {"elites": engine.elites.save(), "method": engine.method.state}
    for name, holder in _holders(engine).items():
        parts[name] = {key: getattr(holder, key) for key in holder.saved}
    for name, hours in _views(engine).items():
        parts[name] = {field: hours[field] for field in LEARNT}
    flat = {f"{name}.{k}": np.array(v) for name, part in parts.items() for k, v in part.items()}
    return flat | {"rng": _generator_words(engine.rng)}


def restore_engine(engine: Engine, state: IslandState) -> None:
    _set_generator(engine.rng, state["rng"])
    engine.elites.restore(_part("elites", state))
    engine.method.state = _part("method", state)
    for name, holder in _holders(engine).items():
        part = _part(name, state)
        for key in holder.saved:
            setattr(holder, key, part[key] if part[key].ndim else part[key].item())
    for name, hours in _views(engine).items():
        for field in LEARNT:
            hours[field] = state[f"{name}.{field}"]


def _holders(engine: Engine) -> dict[str, Any]:
    """The parts that list what they remember in `saved`."""
    parts = {name: getattr(engine, name) for name in ("market", "dispatcher", "recombiner")}
    return parts | {"engine": engine}


def _views(engine: Engine) -> dict[str, Array]:
    return {name: getattr(engine.improver, name).merit.hours for name in ("wide", "narrow")}


def _part(name: str, state: IslandState) -> IslandState:
    """The copies are writable, which arrays that came over Ray are not."""
    prefix = f"{name}."
    return {k.removeprefix(prefix): np.array(v) for k, v in state.items() if k.startswith(prefix)}


def _generator_words(rng: np.random.Generator) -> Array:
    state = rng.bit_generator.state
    words = (*divmod(state["state"]["state"], WORD), *divmod(state["state"]["inc"], WORD))
    return np.array([*words, state["has_uint32"], state["uinteger"]], np.uint64)


def _set_generator(rng: np.random.Generator, words: Array) -> None:
    high, low, inc_high, inc_low, has_uint32, uinteger = words.tolist()
    rng.bit_generator.state = {
        "bit_generator": "PCG64",
        "state": {"state": high * WORD + low, "inc": inc_high * WORD + inc_low},
        "has_uint32": has_uint32,
        "uinteger": uinteger,
    }
