"""Tells whether two bodies with one Idempotency-Key are the same request."""

import hashlib
import json
import re
from contextlib import suppress
from functools import lru_cache
from typing import Any

from app.store.records import Fingerprints
from migsched.model.decoding import json_text
from migsched.model.limits import Limits


def fingerprints_of(parent: str, body: bytes, limits: Limits) -> Fingerprints:
    """Returns hashes of the body's text and of its JSON content.

    `parent` goes into both. It stands for the solve or the live plan that the body re-plans, or is empty.
    """
    content = text = json_text(body, limits)
    with suppress(ValueError, RecursionError):  # what is not JSON equals nothing that was accepted
        content = json.dumps(_values(text.decode()), sort_keys=True).encode()
    return Fingerprints(*(hashlib.sha256(parent.encode() + one).hexdigest() for one in (text, content)))


def _values(text: str) -> list[Any]:
    """Returns the items of a JSON array, or the JSON values that follow one another. A batch may come as either."""
    decoder = json.JSONDecoder(parse_float=_number)
    not_space = re.compile(r"[^\s\ufeff]")
    values, end = [], 0
    while start := not_space.search(text, end):
        value, end = decoder.raw_decode(text, start.start())
        values += value if isinstance(value, list) else [value]
    return values


@lru_cache(maxsize=2**16)
def _number(text: str) -> float:
    """Reads a JSON number, a whole one as an int, since one serialiser writes 5 where another writes 5.0."""
    number = float(text)
    return int(number) if number.is_integer() else number
