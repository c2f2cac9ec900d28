"""Finds this machine's cores and memory, for which a container's quota counts, and its kind of processor."""

import math
import os
import platform
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")
_CPU_INFO = Path("/proc/cpuinfo")
_X86_64_V3 = {"avx", "avx2", "bmi1", "bmi2", "f16c", "fma", "abm", "movbe", "xsave"}  # as Linux names them


def cores() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = [*_limits("", "cpu.max"), *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
    # A quota is rounded down, since a time limit counts on a whole core.
    return max(1, min([count, *(math.floor(quota / period) for quota, period in quotas)]))


def memory() -> int:
    """Returns the bytes of memory that the machine has, or the container's limit if that is less."""
    limits = [*_limits("", "memory.max"), *_limits("memory", "memory.limit_in_bytes")]
    return min([os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), *(limit for (limit,) in limits)])


def _limits(controller: str, *files: str) -> Iterator[list[int]]:
    """Yields the numbers in these files, for our control group and each one above it that sets a limit.

    `controller` is empty for version 2 of control groups, which names none.
    """
    with suppress(OSError):
        for _, controllers, path in (line.split(":", 2) for line in _OWN_GROUPS.read_text().splitlines()):
            for group in (Path(path), *Path(path).parents) if controller in controllers.split(",") else ():
                folder = _GROUPS / controller / group.relative_to("/")
                with suppress(OSError, ValueError):  # "max" is no limit, and neither is -1
                    numbers = [int(word) for name in files for word in (folder / name).read_text().split()]
                    yield from [numbers] * (min(numbers) > 0)


def common_cpu_environment() -> dict[str, str]:
    """Returns the variables that have numba compile for most processors of this kind, if MIGSCHED_COMMON_CPU is set.

    A cache can then be filled on one host and used on another. A processor that lacks the instructions gets no
    variables.
    """
    if os.environ.get("MIGSCHED_COMMON_CPU", "").lower() not in ("1", "true", "yes", "on"):
        return {}
    with suppress(OSError):
        if platform.machine() == "aarch64":
            return {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
        if set(_CPU_INFO.read_text().split()) >= _X86_64_V3:
            return {"NUMBA_CPU_NAME": "x86-64-v3", "NUMBA_CPU_FEATURES": ""}
    return {}
