"""Keeps the embedded store within its disk, and its files free of what was deleted."""

import logging
import math
import shutil
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from redis import Redis, RedisError

log = logging.getLogger("migsched")

_MB = 2**20
_SPARE_BYTES = 4 * _MB  # a file that is given up when the disk is full, so that deletes can still free the rest
_MARGIN_BYTES = 8 * _MB  # of the disk, which new solves may not take
_LEAST_BYTES = _MB  # with less free, the disk counts as full, since the server exits when a write to its log fails
_PAUSE_SECONDS = 3  # at least, between the rewrites that follow removals
_REWRITTEN_BYTES_A_SECOND = 500_000  # at most, on average, so that a large store is rewritten less often
_DISK_BYTES_PER_BYTE = 3  # new data is written twice, to the log and by the next rewrite, and a result more often


def is_disk_full(directory: Path) -> bool:
    return shutil.disk_usage(directory).free < _LEAST_BYTES


class Upkeep:
    """Rewrites the store's log of writes when that is due, and limits its memory to what the disk can take."""

    def __init__(self, directory: Path, client: Redis) -> None:
        self._directory = directory
        self._client = client
        self._spare = directory / "spare"
        self._removals = -1  # as counted at the last rewrite
        self._rewritten_at = -math.inf
        self._is_catching_up = False  # the log was turned off, and the data is not yet on disk again
        self._is_short = False  # the disk is nearly full, so new solves are refused

    def tend(self) -> None:
        """Looks at the disk and the server once, and acts on it.

        It is to be called often. The log of writes is turned off when the disk is full, on again when there is room,
        and rewritten when that is due.
        """
        with suppress(RedisError, OSError):  # the store is being restarted
            info: Any = self._client.info("everything")
            free = shutil.disk_usage(self._directory).free
            needed = info["used_memory_dataset"] + 2 * _LEAST_BYTES
            is_rewriting = info["aof_rewrite_in_progress"] or info["aof_rewrite_scheduled"]
            if info["aof_enabled"] and free < _LEAST_BYTES:
                self._stop_logging()
            elif not info["aof_enabled"] and free + _SPARE_BYTES * self._spare.exists() > needed:
                self._spare.unlink(missing_ok=True)
                self._client.config_set("appendonly", "yes")
            elif info["aof_enabled"] and not is_rewriting:
                if self._is_catching_up and info["aof_last_bgrewrite_status"] == "ok":
                    self._is_catching_up = False
                    log.warning("the store is on disk again")
                if free > needed and self._is_due(info):
                    self._client.bgrewriteaof()
            if not is_rewriting:  # a rewrite's file takes the room that was kept for it
                self._limit(info, free - needed - _MARGIN_BYTES)

    def _stop_logging(self) -> None:
        """Turns off the log of writes, and refuses new solves.

        Reads, deletes and accepted solves go on. After a restart those solves would only run again.
        """
        self._client.config_set("maxmemory", 1, "appendonly", "no")
        self._is_catching_up = True
        log.error(f"the disk of {self._directory} is full; until there is room, results and deletes are not saved")

    def _is_due(self, info: dict[str, Any]) -> bool:
        """Returns whether to rewrite the log, and if so notes that it is done.

        A rewrite is due at once if most of the files is waste. Otherwise it is due after any removal, as often as the
        store's size allows.
        """
        removals = info.get("cmdstat_unlink", {}).get("calls", 0)
        is_bloated = info["aof_current_size"] > 2 * info["used_memory_dataset"] + _SPARE_BYTES
        pause = _PAUSE_SECONDS + info["used_memory_dataset"] / _REWRITTEN_BYTES_A_SECOND
        if not is_bloated and (removals == self._removals or time.monotonic() < self._rewritten_at + pause):
            return False
        self._removals = removals
        self._rewritten_at = time.monotonic()
        return True

    def _limit(self, info: dict[str, Any], room: int) -> None:
        """Sets the server's `maxmemory` so that new data fits into `room` bytes of disk, or refuses new solves."""
        if room > 0 and not self._spare.exists():
            self._spare.write_bytes(bytes(_SPARE_BYTES))
        was_short = self._is_short
        # Once short, it stays so until a further margin is free, so that it does not switch back and forth.
        self._is_short = room < _MARGIN_BYTES * self._is_short or self._is_catching_up
        if self._is_short and not was_short:
            log.warning(f"the disk of {self._directory} is nearly full, so new solves are refused")
        open_for_work = "maxmemory", info["used_memory"] + room // _DISK_BYTES_PER_BYTE, "appendfsync", "always"
        self._client.config_set(*(("maxmemory", 1) if self._is_short else open_for_work))
