"""Keeps compiled kernels on disk, so that each is compiled once on a machine, whichever process needs it first.

numba reads and writes the files. This adds what it lacks: a key that covers all the sources, a lock and a checksum.
"""

import hashlib
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba

_CHECKSUM = "sha256"
_used: set[str] = set()  # the folders of the kernels that this process has loaded or compiled


def _target() -> str:
    """Describes the software and the processor that code is compiled for, as unlike hosts may share one cache."""
    processor = [numba.config.CPU_NAME, numba.config.CPU_FEATURES]
    if None in processor:
        with suppress(RuntimeError):  # some systems do not report their processor's features
            processor += llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features().flatten()
    return repr([numba.__version__, sys.implementation.cache_tag, numba.config.BOUNDSCHECK, processor])


def _cache_directory() -> Path:
    """Creates the cache's directory and returns it, or returns a temporary copy if it cannot be written to.

    Its name is a hash of all the kernels' sources, since numba's own key misses a change in a callee's file.
    """
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    name = hashlib.sha256(sources + _target().encode()).hexdigest()[:16]
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111 (never raises)
    directory = Path(os.environ.get("NUMBA_CACHE_DIR") or home, "migsched", name)
    try:
        directory.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=directory).close()
    except OSError:  # as in a container with a read-only file system, whose cache may be filled already
        copy = tempfile.mkdtemp(prefix="migsched-kernels-")
        with suppress(OSError):
            shutil.copytree(directory, copy, dirs_exist_ok=True)
        return Path(copy)
    return directory


CACHE_DIRECTORY = _cache_directory()


class Locator:
    """Tells numba a kernel's folder. Its own locators go by the source's path, so each clone would compile anew."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.folder = CACHE_DIRECTORY / f"{function.__module__.rpartition('kernels.')[2]}.{function.__name__}"

    @classmethod
    def from_function(cls, function: Callable[..., Any], _source: str) -> "Locator":
        return cls(function)

    def ensure_cache_path(self) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)

    def get_cache_path(self) -> str:
        return str(self.folder)

    def get_source_stamp(self) -> str:
        return ""  # the directory's name stands for the sources

    def get_disambiguator(self) -> str:
        return "0"


@contextmanager
def locked(name: str, waits: bool = True) -> Iterator[bool]:
    """Holds a named lock against other processes. Yields False if another has it and `waits` is false.

    Where no lock can be had, as on Windows or a full disk, it yields True without one.
    """
    with ExitStack() as held:
        is_ours = True
        if sys.platform != "win32":
            import fcntl

            try:
                lock = held.enter_context((CACHE_DIRECTORY / f"{name}.lock").open("w"))
                fcntl.flock(lock, fcntl.LOCK_EX | (0 if waits else fcntl.LOCK_NB))
            except OSError as error:
                is_ours = not isinstance(error, BlockingIOError)
        yield is_ours


@contextmanager
def checked(folder: Path) -> Iterator[None]:
    """Locks a kernel's folder while the kernel is loaded or compiled, and then writes the folder's checksum.

    Files that are damaged are removed first, since loading them could crash.
    """
    with locked(folder.name):
        if not _is_whole(folder):
            shutil.rmtree(folder, ignore_errors=True)
        yield
        _used.add(folder.name)
        with suppress(OSError):
            if not _is_whole(folder):
                (folder / _CHECKSUM).write_text(_checksum(folder))


def mark_complete(name: str) -> None:
    """Records under this name the kernels that this process has used, unless a valid record is there already."""
    with suppress(OSError):
        if not is_complete(name):
            (CACHE_DIRECTORY / f"{name}.done").write_text(json.dumps(sorted(_used)))


def is_complete(name: str) -> bool:
    """Returns whether `mark_complete` has recorded this name, and all the kernels of that record are undamaged."""
    with suppress(OSError, ValueError):
        kernels = json.loads((CACHE_DIRECTORY / f"{name}.done").read_text())
        return all(_is_whole(CACHE_DIRECTORY / kernel) for kernel in kernels)
    return False


def _is_whole(folder: Path) -> bool:
    with suppress(OSError):
        return (folder / _CHECKSUM).read_text(errors="replace") == _checksum(folder)
    return False


def _checksum(folder: Path) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(folder.glob("*.nb?")))).hexdigest()
