"""Working state as named numeric arrays, so that a checkpoint needs no pickle."""

from dataclasses import fields
from typing import Any

import numpy as np

from ucray.kernels.jit import Array
from ucray.problem.problem import Problem
from ucray.problem.solution import Solution
from ucray.search.contract import IslandState

WORD = 2**64


def saved(name: str, memory: Any) -> IslandState:
    """A dataclass of numbers, arrays, solutions, lists of solutions and dicts of arrays."""
    state: IslandState = {}
    for field in fields(memory):
        key, value = f"{name}.{field.name}", getattr(memory, field.name)
        if isinstance(value, Solution):  # which nothing changes, so it needs no copy
            state |= {f"{key}.{k}": getattr(value, k) for k in ("point", "keys", "multipliers")}
        elif isinstance(value, list):
            state |= {
                f"{key}.{n}.{k}": v for n, s in enumerate(value) for k, v in packed(s).items()
            }
        elif isinstance(value, dict):
            state |= {f"{key}.{inner}": np.array(array) for inner, array in value.items()}
        else:
            state[key] = np.array(value)
    return state


def restore(name: str, memory: Any, state: IslandState, problem: Problem) -> None:
    for field in fields(memory):
        key, value = f"{name}.{field.name}", getattr(memory, field.name)
        part = part_of(key, state)
        if isinstance(value, Solution):
            value = Solution(problem, **part)
        elif isinstance(value, list):
            count = len({inner.split(".")[0] for inner in part})
            value = [unpacked(part_of(str(n), part), problem) for n in range(count)]
        elif isinstance(value, dict):
            value = part
        else:
            value = np.array(state[key]) if state[key].ndim else state[key].item()
        setattr(memory, field.name, value)


def packed(solution: Solution) -> IslandState:
    """Starts and reserve follow from these."""
    return {
        "commitment": solution.on,
        "output": solution.power,
        "columns": solution.columns,
        "keys": solution.keys,
        "multipliers": solution.multipliers,
    }


def unpacked(arrays: IslandState, problem: Problem) -> Solution:
    point = problem.point(arrays["commitment"], arrays["output"], arrays["columns"])
    return Solution(problem, point, np.array(arrays["keys"]), np.array(arrays["multipliers"]))


def part_of(name: str, state: IslandState) -> IslandState:
    """The copies are writable, which arrays that came over Ray are not."""
    prefix = f"{name}."
    return {k.removeprefix(prefix): np.array(v) for k, v in state.items() if k.startswith(prefix)}


def generator_words(rng: np.random.Generator) -> Array:
    state = rng.bit_generator.state
    words = (*divmod(state["state"]["state"], WORD), *divmod(state["state"]["inc"], WORD))
    return np.array([*words, state["has_uint32"], state["uinteger"]], np.uint64)


def set_generator(rng: np.random.Generator, words: Array) -> None:
    high, low, inc_high, inc_low, has_uint32, uinteger = words.tolist()
    rng.bit_generator.state = {
        "bit_generator": "PCG64",
        "state": {"state": high * WORD + low, "inc": inc_high * WORD + inc_low},
        "has_uint32": has_uint32,
        "uinteger": uinteger,
    }
