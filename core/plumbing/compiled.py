"""Compilation with Numba, cached on disk. Importing this module imports Numba."""

from collections.abc import Callable
from typing import Any, TypeVar

import numba

from .code_cache import CodeCache
from .quick_compiler import QuickCompiler, register_step

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_STEP_OPTIONS = {"_nrt": False, "forceinline": True, **_OPTIONS}


def compiled(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code for the next process."""
    dispatcher = numba.njit(nogil=True, pipeline_class=QuickCompiler, **_OPTIONS)(function)
    dispatcher._cache = CodeCache(dispatcher)
    return dispatcher


def kernel(function: Function) -> Function:
    """Compile a small step of a hot loop. It may not allocate, nor return an array.

    Numba counts references to every array in a named tuple at each call, which can cost more
    than the step itself. A kernel is compiled without that count and inlined by LLVM.
    """
    return numba.njit(**_STEP_OPTIONS)(function)


def inlined(function: Function) -> Function:
    """Compile a `kernel` that only compiled code calls, in much less time.

    It gets no entry point for Python, which is slow to build for a large named tuple, and no
    separate version for each constant argument.
    """
    function.targetoptions = _STEP_OPTIONS  # type: ignore[attr-defined]  # For the cache's key.
    register_step(function, fastmath=False)
    return function


def approximate(function: Function) -> Function:
    """Compile an `inlined` step whose sums may be reordered, and which meets no infinity."""
    options = _STEP_OPTIONS | {"fastmath": True}
    function.targetoptions = options  # type: ignore[attr-defined]
    register_step(function, fastmath=True)
    return function
