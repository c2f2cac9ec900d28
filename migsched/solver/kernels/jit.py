"""Holds the decorators with which the kernels and their parts are compiled."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from migsched.solver.kernels.cache import Locator, checked

Function = TypeVar("Function", bound=Callable[..., Any])

# _nrt=False turns reference counting off, so a kernel that allocates does not compile.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
# One thread compiles at a time. Otherwise one could wait for a kernel's file lock while its holder waits for numba's.
_ONE_THREAD = threading.RLock()


def kernel(function: Function) -> Function:
    """Marks a function that Python calls. It is compiled at its first call, is cached on disk, and releases the GIL."""
    # numba reads this setting as it wraps a function; the host program's own functions keep theirs.
    theirs = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{Locator.__module__}.{Locator.__name__}"
    try:
        dispatcher = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = theirs
    load_or_compile = dispatcher.compile

    def compile_once(signature: Any) -> Any:
        with _ONE_THREAD, checked(Locator(function).folder), suppress(OSError):
            load_or_compile(signature)
        return load_or_compile(signature)  # it is in memory now, also if it could not be saved

    dispatcher.compile = compile_once
    return cast(Function, dispatcher)


class _LinkedOnly(JITCodeLibrary):  # type: ignore[misc]
    """A code library that is only linked into its callers.

    numba would optimise and emit each function by itself too, which makes a first start a fifth longer.
    """

    _final_module: Any

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        whole, self._final_module = self._final_module, self._final_module.clone()
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_final_module()
        self._final_module = whole


class ForKernels(Compiler):  # type: ignore[misc]
    """A numba compiler for the parts of kernels, whose machine code is emitted only within the kernels."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), "part of a kernel")


def routine(function: Function, compiler: type = ForKernels) -> Function:
    """Marks a function that only kernels call, and that is long enough to be worth a call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, pipeline_class=compiler, **_OPTIONS)(function))


def inline(function: Function, compiler: type = ForKernels) -> Function:
    """Marks a function that only kernels call, in their inner loops, and that is inlined there."""
    return cast(
        Function,
        numba.njit(no_cpython_wrapper=True, pipeline_class=compiler, forceinline=True, **_OPTIONS)(function),
    )
