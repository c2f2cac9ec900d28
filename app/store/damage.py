"""The embedded store's files after a power cut, or worse."""

import logging
import os
import shutil
import subprocess
import time
from pathlib import Path

from app.settings import SetupError

log = logging.getLogger("migsched")

_LOGS = "appendonly.aof.*.incr.aof"
_BLOCK = 2**16
_EMPTY_STORE_BYTES = 1000


class StoreFiles:
    """A snapshot, the logs of the writes since, and a manifest that lists them."""

    def __init__(self, directory: Path) -> None:
        self._folder = directory / "appendonlydir"
        self._manifest = self._folder / "appendonly.aof.manifest"

    def check(self) -> None:
        """For what the server would take for an empty store, and then overwrite."""
        sizes = {path: path.stat().st_size for path in self._folder.glob("appendonly.aof.*")}
        has_lost_list = not sizes.get(self._manifest) and sum(sizes.values()) > _EMPTY_STORE_BYTES
        if has_lost_list or any(".base." in path.name and not size for path, size in sizes.items()):
            raise SetupError(f"a file of {self._folder} is missing or empty; {self._last_resort}")

    def cut_zeros(self) -> None:
        """A file system may grow a file before it has the data. Those writes were never confirmed to anyone."""
        for path in self._folder.glob(_LOGS):
            if zeros := _trailing_zeros(path):
                copy = self._copy(path)
                os.truncate(path, path.stat().st_size - zeros)
                log.warning(f"cut {zeros:,} zero bytes, as a power cut leaves, from {path}; it was copied to {copy}")

    def advice(self, data_dir: Path) -> str:
        repair = f"`migsched repair --data-dir {data_dir}` keeps a copy, and drops all writes from the damage on"
        return f"if its files are damaged, restore a back-up, or run {repair}"

    def repair(self, binary: Path) -> str:
        """Returns what was done. The server's program is also the repair tool, when it is called by that name."""
        self.check()
        logs = sorted(self._folder.glob(_LOGS), key=lambda path: int(path.name.split(".")[2]))
        if not logs:
            raise SetupError(f"there is no store in {self._folder.parent}")

        def passes(path: Path, *flags: str) -> bool:  # given the manifest, it takes Valkey 9's snapshot for damage
            command = ["valkey-check-aof", *flags, str(path)]
            return not subprocess.run(command, executable=binary, input=b"y\n", capture_output=True).returncode

        if all(map(passes, logs)):
            return f"the log of writes is whole; if the store does not start, {self._last_resort}"
        copy, before = self._copy(self._folder), logs[-1].stat().st_size
        if not (all(map(passes, logs[:-1])) and passes(logs[-1], "--fix")):
            raise SetupError(f"the damage is beyond repair; {self._last_resort}")
        dropped = before - logs[-1].stat().st_size
        return f"dropped the last {dropped:,} of the log's {before:,} bytes; the files as they were are in {copy}"

    @property
    def _last_resort(self) -> str:
        return f"restore a back-up, or move {self._folder} away to start with no solves"

    def _copy(self, path: Path) -> Path:
        copy = self._folder.parent / f"damaged-{time.strftime('%Y%m%d-%H%M%S')}-{path.name}"
        try:
            (shutil.copytree if path.is_dir() else shutil.copyfile)(path, copy)
        except OSError as error:
            raise SetupError(f"{path} is damaged, and no copy can be kept before mending it: {error}") from None
        return copy


def _trailing_zeros(path: Path) -> int:
    end = size = path.stat().st_size
    with path.open("rb") as file:
        while end:
            start = file.seek(max(0, end - _BLOCK))
            end = start + len(file.read(end - start).rstrip(b"\0"))
            if end > start:
                break
    return size - end
