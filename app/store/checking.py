"""Finds the solves whose stored values are damaged. A log of writes can be well-formed and still hold such values."""

import json
import time
import zlib
from collections.abc import Iterator
from typing import Any, get_args

from app.store.records import Status
from app.store.scripts import FIGURES, PREFIX, key

_KINDS = "solve", "request", "result"
_NUMBERS = "format", "created_at", "attempts", "retention", "seed", "threads", "time_limit"
_OPTIONAL = "started_at", "finished_at", "expires_at", "progress", "spent", *FIGURES


def check_solves(client: Any) -> Iterator[tuple[str, list[str]]]:
    """Yields each solve's id, and which of its status, request and result are damaged."""
    expired = client.zrangebyscore(f"{PREFIX}expiry", 0, 1000 * time.time())
    listed = client.zrange(key("index", "all"), 0, -1)
    found = {name.rpartition(b":")[2] for name in client.scan_iter(key("solve", "*"), count=1000)}
    for raw_id in sorted({*listed, *found} - set(expired)):
        record, request, result = (client.hgetall(key(kind, "").encode() + raw_id) for kind in _KINDS)
        is_whole = {
            "status": _is_whole_status(record, raw_id),
            "request": _is_whole_packing(request, b"news" if b"zlib" not in request else b"zlib"),
            "result": _is_whole_packing(result) or not (result or b"makespan" in record),
        }
        yield raw_id.decode(errors="replace"), [part for part in is_whole if not is_whole[part]]


def _is_whole_status(record: dict[bytes, bytes], raw_id: bytes) -> bool:
    """Returns whether a solve's record reads as it should. It has no checksum, so other damage is not found."""
    try:
        fields = {name.decode(): value.decode() for name, value in record.items()}
        for name in (*_NUMBERS, "warnings", *(name for name in _OPTIONAL if name in fields)):
            json.loads(fields[name])
        return fields["id"].encode() == raw_id and fields["status"] in get_args(Status)
    except (ValueError, KeyError):
        return False


def _is_whole_packing(stored: dict[bytes, bytes], field: bytes = b"zlib") -> bool:
    try:
        zlib.decompress(stored[field])  # it ends with a checksum
        return stored[b"format"].isdigit()
    except (zlib.error, KeyError):
        return False
