"""How much of this machine we may use: a container's quota counts."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def cores() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = [*_limits("", "cpu.max"), *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
    # Rounded down, since a time limit counts on a whole core.
    return max(1, min([count, *(math.floor(quota / period) for quota, period in quotas)]))


def memory() -> int:
    """In bytes."""
    limits = [*_limits("", "memory.max"), *_limits("memory", "memory.limit_in_bytes")]
    return min([os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), *(limit for (limit,) in limits)])


def _limits(controller: str, *files: str) -> Iterator[list[int]]:
    """The numbers in these files, for our control group and those above. Version 2 has no controller's name."""
    with suppress(OSError):
        for _, controllers, path in (line.split(":", 2) for line in _OWN_GROUPS.read_text().splitlines()):
            for group in (Path(path), *Path(path).parents) if controller in controllers.split(",") else ():
                folder = _GROUPS / controller / group.relative_to("/")
                with suppress(OSError, ValueError):  # "max" is no limit, and neither is -1
                    numbers = [int(word) for name in files for word in (folder / name).read_text().split()]
                    yield from [numbers] * (min(numbers) > 0)
