"""Turns bytes into JSON values, however they were saved or sent."""

import codecs
import gzip
import io
import json
import zlib
from typing import Any

import jiter

from migsched.model.faults import Fault, UnreadableRequest
from migsched.model.limits import Limits

GZIP_MAGIC = b"\x1f\x8b"
_CHUNK_BYTES = 2**20
_LONGEST_CAUSE = 300  # characters of the parser's message, which may quote a key of any length


def unreadable(detail: str) -> UnreadableRequest:
    return UnreadableRequest([Fault("", detail)])


def unzipped(body: bytes, limits: Limits) -> bytes:
    """Returns the body, unzipped if it is gzip. Refuses it if it is over the limit in either form."""
    limits.check("max_body_bytes", len(body), f"the body has {len(body):,} bytes")
    if not body.startswith(GZIP_MAGIC):
        return body
    try:
        # It is unzipped once just to measure it, so that refusing a gzip bomb takes no memory.
        with gzip.GzipFile(fileobj=io.BytesIO(body)) as stream:
            while stream.read(_CHUNK_BYTES):
                limits.check("max_body_bytes", stream.tell(), f"the body unzips to {stream.tell():,} bytes or more")
        return gzip.decompress(body)
    except (OSError, EOFError, zlib.error) as error:
        raise unreadable("the body starts as gzip, but is damaged or cut off") from error


def json_text(body: bytes, limits: Limits) -> bytes:
    """Returns the body as plain UTF-8, or refuses it early if parsing it would take too much memory."""
    body = unzipped(body, limits)
    encoding = json.detect_encoding(body)
    try:
        if not encoding.startswith("utf-8"):
            body = body.decode(encoding).encode()
        elif not body.isascii():
            body.decode()
    except UnicodeError as error:
        line = body.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise unreadable(f"line {line} is not valid {encoding.removesuffix('-sig')}; save the JSON as UTF-8") from error
    containers = body.count(b"[") + body.count(b"{")
    limits.check("max_containers", containers, f"the body has {containers:,} lists and objects")
    # Each comma stands for a value. Those that may be lists and objects have their own limit, and do not count here.
    values = body.count(b",") - limits.max_containers
    limits.check("max_table_cells", values, f"the body has more than {values:,} values")
    # The last byte is the end-of-file mark of old Windows tools.
    return body.removeprefix(codecs.BOM_UTF8).rstrip(b" \t\r\n\x1a")


def parse_json(text: bytes) -> Any:
    if not text:
        raise unreadable("the body is empty; send a JSON request")
    try:
        # NaN and Infinity pass here, so that validation can name their place.
        return jiter.from_json(text, allow_inf_nan=True, catch_duplicate_keys=True, cache_mode="keys")
    except ValueError as error:
        cause = str(error)[:_LONGEST_CAUSE]
        if cause.startswith("recursion limit"):
            raise unreadable("lists and objects nest far deeper than the limit (MIGSCHED_MAX_NESTING)") from error
        if cause.startswith("EOF"):
            raise unreadable(f"the JSON is cut off: {cause}") from error
        raise unreadable(f"the body is not valid JSON: {cause}") from error
