"""Checks and mends the embedded store's files after a power cut or other damage."""

import os
import re
import shutil
import subprocess
import time
from pathlib import Path

from app.settings import SetupError

_BLOCK = 2**20  # bytes that are read at a time
_EMPTY_STORE_BYTES = 1000  # files no larger than this are taken to hold no solve
_END_OF_A_WRITE = b"*1\r\n$4\r\nEXEC\r\n"  # the command that ends a transaction, as the log has it


class StoreFiles:
    """The server's files: a snapshot, the logs of the writes since, and a manifest that lists them."""

    def __init__(self, directory: Path, binary: Path, data_dir: Path) -> None:
        self._folder = directory / "appendonlydir"
        self._binary = binary
        self._data_dir = data_dir
        self.last_resort = f"restore a back-up, or move {self._folder} away to start with no solves"

    def mend(self, at_any_cost: bool = False) -> str | None:
        """Cuts off a write that a crash left unfinished, and so was confirmed to nobody. Returns what was done.

        Other damage raises SetupError, though `at_any_cost` cuts the last log even where whole writes follow. Left to
        itself, the server would cut the log at damage that only looks like a crash, or start empty without its
        manifest.
        """
        logs = self._checked_logs()
        for path in logs:
            size, whole = path.stat().st_size, self._whole_bytes(path)
            if whole == size:
                continue
            if whole is None or path != logs[-1]:
                raise SetupError(f"{path} is damaged beyond repair; {self.last_resort}")
            if _has_whole_write(path, whole) and not at_any_cost:
                repair = f"run `migsched repair --data-dir {self._data_dir}`, which drops all writes from there on"
                raise SetupError(f"{path} is damaged after byte {whole:,} of {size:,}; restore a back-up, or {repair}")
            copy = self._copy(path)
            cause = "damage" if at_any_cost else "zeros or half a write, as a power cut leaves"
            os.truncate(path, whole)
            return f"cut the last {size - whole:,} bytes from {path}, for {cause}; it was copied to {copy}"
        return None

    def _checked_logs(self) -> list[Path]:
        """Returns the logs of writes, the oldest first. Raises SetupError if the files do not match the manifest."""
        sizes = {path.name: path.stat().st_size for path in self._folder.glob("appendonly.aof.*")}
        manifest = self._folder / "appendonly.aof.manifest"
        listed = re.findall(r"file (\S+) seq \d+ type [bi]", manifest.read_text("latin-1")) if manifest.exists() else []
        logs = sorted((name for name in sizes if name.endswith(".incr.aof")), key=lambda name: int(name.split(".")[2]))
        is_lost = any(name not in sizes or (".base." in name and not sizes[name]) for name in listed)
        is_unlisted = any(sizes[name] and name not in listed for name in logs[-1:]) or ".base." not in "".join(listed)
        if is_lost or (is_unlisted and sum(sizes.values()) > _EMPTY_STORE_BYTES):
            raise SetupError(f"a file of {self._folder} is missing, empty or not in its manifest; {self.last_resort}")
        return [self._folder / name for name in logs if name in listed]

    def _whole_bytes(self, path: Path) -> int | None:
        """Returns how many bytes at the log's start are intact, or None if the checker cannot tell.

        The server's program acts as that checker when it is called by the checker's name.
        """
        ran = subprocess.run(["valkey-check-aof", path], executable=self._binary, capture_output=True)
        if not ran.returncode:
            return path.stat().st_size
        found = re.search(rb"ok_up_to=(\d+)", ran.stdout)
        return int(found[1]) if found else None

    def _copy(self, path: Path) -> Path:
        copy = self._folder.parent / f"damaged-{time.strftime('%Y%m%d-%H%M%S')}-{path.name}"
        try:
            return shutil.copyfile(path, copy)
        except OSError as error:
            copy.unlink(missing_ok=True)
            raise SetupError(f"{path} is damaged, and no copy of it can be kept: {error.strerror}") from None


def _has_whole_write(path: Path, start: int) -> bool:
    """Returns whether any transaction ends in the log after byte `start`."""
    with path.open("rb") as file:
        for at in range(start, path.stat().st_size, _BLOCK):
            file.seek(at)
            if _END_OF_A_WRITE in file.read(_BLOCK + len(_END_OF_A_WRITE)).upper():
                return True
    return False
