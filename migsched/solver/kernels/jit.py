"""How kernels are compiled, and where they are cached."""

import hashlib
import os
import pickle
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import IndexDataCacheFile
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

Function = TypeVar("Function", bound=Callable[..., Any])

# _nrt=False: no reference counting, so a kernel that allocates does not compile.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def _cache_directory() -> Path:
    """Named by all the kernels' sources: numba's own key misses a change in a callee's file."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    name = hashlib.sha256(sources + numba.__version__.encode()).hexdigest()[:16]
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    directory = Path(os.environ.get("NUMBA_CACHE_DIR") or home, "migsched", name)
    try:
        directory.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=directory).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="migsched-kernels-"))
    return directory


CACHE_DIRECTORY = _cache_directory()


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """A file that is empty or damaged is compiled again, and one that cannot be written is done without."""

    def load(self, key: Any) -> Any:
        with suppress(Exception):
            return pickle.loads(zlib.decompress(super().load(key)))  # zlib has a checksum
        return None

    def save(self, key: Any, data: Any) -> None:
        with suppress(OSError):
            super().save(key, zlib.compress(self._dump(data), 1))

    def _load_index(self) -> Any:
        with suppress(Exception):
            return super()._load_index()
        return {}


def kernel(function: Function) -> Function:
    """Called from Python."""
    # numba reads this setting as it wraps a function; the host program's own functions keep theirs.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(CACHE_DIRECTORY)
    try:
        compiled = numba.njit(cache=True, nogil=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = theirs
    compiled._cache._cache_file.__class__ = _CheckedFiles
    return cast(Function, compiled)


class _LinkedOnly(JITCodeLibrary):  # type: ignore[misc]
    """numba would optimise and emit each function by itself too, which makes a first start a fifth longer."""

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
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), "part of a kernel")


def routine(function: Function, compiler: type = ForKernels) -> Function:
    """Called from kernels only, and long enough to be worth a call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, pipeline_class=compiler, **_OPTIONS)(function))


def inline(function: Function, compiler: type = ForKernels) -> Function:
    """Called from kernels only, in their inner loops."""
    return cast(
        Function,
        numba.njit(no_cpython_wrapper=True, pipeline_class=compiler, forceinline=True, **_OPTIONS)(function),
    )
