"""How kernels are compiled.

Kernels allocate nothing, which lets numba drop reference counting: with tuples of arrays as
arguments, counting would cost more than the arithmetic.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from ucray.kernels.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any  # one element of a structured array, whose fields a kernel reads as attributes
Array = NDArray[Any]
ZERO = cast(int, np.int64(0))  # a literal argument would make numba compile its callee again

_numba: Any = numba  # its type stubs leave out these options and settings
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and cache it on disk."""
    own_folder = _numba.config.CACHE_DIR
    _numba.config.CACHE_DIR = str(cache_folder())
    try:
        return cast(Function, _numba.njit(cache=True, nogil=True, **OPTIONS)(function))
    finally:
        _numba.config.CACHE_DIR = own_folder


def inner(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(Function, _numba.njit(no_cpython_wrapper=True, **OPTIONS)(function))


def inline(function: Function) -> Function:
    """Like `inner`, for the smallest and hottest functions."""
    compile_inline = _numba.njit(no_cpython_wrapper=True, forceinline=True, **OPTIONS)
    return cast(Function, compile_inline(function))
