"""The types that the store holds, and how they are packed and unpacked. Packed bytes are JSON compressed by zlib."""

import json
import secrets
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from pydantic import TypeAdapter
from pydantic_core import to_json

from app.store.migrations import from_format_1, from_format_2, from_format_3
from app.store.scripts import FIGURES, FORMAT
from migsched.model.decoding import parse_json
from migsched.model.limits import NO_LIMITS
from migsched.model.request import SolveRequest
from migsched.schedule.solution import Solution
from migsched.shop.building import AnyShop
from migsched.shop.lines.shop import LineShop
from migsched.shop.task import Task, read_task, validated

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
Kind = Literal["solve", "batch"]
Record = dict[str, str]  # a solve's hash
ID_PATTERN = "^[0-9a-f]{30}$"

# These estimate from above what a solve takes in the store, so that room for its result can be kept on acceptance.
_RECORD_BYTES = 3000  # whatever the problem's size
_JOB_BYTES = 24  # in a packed result
_OPERATION_BYTES = 20  # in a packed result

_PART_BYTES = 2**15  # of a packed request, unpacked at a time when it is streamed
_FASTEST_COMPRESSION = 1  # zlib's level; a higher one trades time for room
_SOLUTION = TypeAdapter(Solution)


class NewerFormat(Exception):
    """A record that a later release wrote."""


class Fingerprints(NamedTuple):
    """Two hashes of a body. It is the same request as another if either of them is equal."""

    text: str  # the only one that format 3 and earlier have
    content: str  # whatever the order of its keys, its spaces and its spelling of numbers


@dataclass(frozen=True)
class Submission:
    """A checked request, ready to be stored."""

    fields: Record
    request: bytes  # compressed; empty for a live plan's re-plan that waits for others
    news: bytes = b""  # compressed
    result: bytes = b""  # compressed; only for a solve that needs no search

    @classmethod
    def of(cls, task: Task, text: bytes, **fields: str) -> "Submission":
        """Returns the submission of a task, whose request is the JSON `text`. `fields` go into its record."""
        # These are settled on acceptance, so that every attempt on any host runs the same search.
        settled = {"seed": str(task.seed), "time_limit": repr(task.time_limit), "threads": str(task.threads)}
        texts = {field: text for field, text in (("name", task.name), ("comment", task.comment)) if text is not None}
        fields |= {"priority": task.priority, "time_unit": task.shop.time_unit, "room": str(_result_bytes(task.shop))}
        fields["engines"] = " ".join(task.engines)
        if task.sync:
            fields["sync"] = task.sync.model_dump_json()
        return cls({**settled, **texts, **fields, "warnings": json.dumps(task.warnings)}, pack_request(text))

    def with_fields(self, **fields: str | None) -> "Submission":
        return replace(self, fields=self.fields | {name: text for name, text in fields.items() if text is not None})

    @property
    def size(self) -> int:
        """Returns the bytes that the solve will take in the store once it has ended.

        A request that is yet to be made is taken to be as large as its result.
        """
        room, texts = int(self.fields["room"]), sum(map(len, self.fields.values()))
        return (len(self.request) or room) + len(self.news) + texts + room + _RECORD_BYTES


def _result_bytes(shop: AnyShop) -> int:
    """Returns an estimate from above of the bytes of the shop's packed result."""
    routes = [] if isinstance(shop, LineShop) else shop.routes
    own = [(one.id, one.family, one.metadata) for route in routes for one in route.operations]
    labels = len(to_json([shop.jobs, shop.families, shop.metadata, own]))
    return _RECORD_BYTES + _JOB_BYTES * len(shop.jobs) + _OPERATION_BYTES * shop.operation_count + labels


@dataclass(frozen=True)
class StoredResult:
    format: int
    packed: bytes
    request: bytes | None  # packed too; only where the result's format needs it, or the caller has asked for it


def new_ids(count: int, microseconds: int) -> list[str]:
    """Returns ids that cannot be guessed, and that sort by the store's time, which orders the queue and the lists."""
    return [f"{microseconds + offset:014x}{secrets.token_hex(8)}" for offset in range(count)]


def record_from(reply: dict[bytes, bytes] | list[bytes]) -> Record:
    """Decodes a hash, which a command returns as a dict and a Lua script as a flat list. Checks its format too."""
    pairs = reply.items() if isinstance(reply, dict) else zip(reply[::2], reply[1::2], strict=True)
    record = {name.decode(): value.decode() for name, value in pairs}
    check_format(record.get("format"))
    return record


def check_format(version: str | bytes | None) -> None:
    if version and int(version) > FORMAT:
        raise NewerFormat(f"the record has format {int(version)}, but this release reads up to {FORMAT}; upgrade it")


def is_done(record: Record) -> bool:
    return record["status"] not in ("queued", "running")


def pack_request(text: bytes) -> bytes:
    return zlib.compress(text, _FASTEST_COMPRESSION)


def unpack_request(packed: bytes) -> bytes:
    return zlib.decompress(packed)


def stored_task(packed: bytes) -> Task:
    return read_task(parse_json(unpack_request(packed)))


def stored_request(packed: bytes) -> SolveRequest:
    return validated(SolveRequest, parse_json(unpack_request(packed)), NO_LIMITS)


def request_parts(packed: bytes) -> Iterator[bytes]:
    """Yields a packed request's JSON piece by piece, so that a slow reader holds no more than the packed bytes."""
    stream = zlib.decompressobj()
    for start in range(0, len(packed), _PART_BYTES):
        yield stream.decompress(packed[start : start + _PART_BYTES])


def figures_of(solution: Solution) -> Record:
    """Returns the fields that a solve's record has of its best schedule."""
    return {name: json.dumps(getattr(solution, name)) for name in FIGURES}


def pack_solution(solution: Solution) -> bytes:
    return zlib.compress(_SOLUTION.dump_json(solution, by_alias=True), _FASTEST_COMPRESSION)


def needs_request(result_format: bytes | None) -> bool:
    """Returns whether a result of this format can only be read together with its request."""
    return result_format in (b"1", b"2")


def unpack_solution(stored: StoredResult) -> Solution:
    text = zlib.decompress(stored.packed)
    if stored.format == FORMAT:
        return _SOLUTION.validate_json(text)
    result = json.loads(text)
    if stored.request is not None and stored.format < 3:
        shop = stored_task(stored.request).shop
        assert isinstance(shop, LineShop)  # those formats knew no other
        result = from_format_2(from_format_1(result, shop) if stored.format == 1 else result, shop)
    return _SOLUTION.validate_python(from_format_3(result))
