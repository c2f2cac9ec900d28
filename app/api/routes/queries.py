"""Reads the times in a query string."""

import re
from contextlib import suppress
from datetime import datetime

from pydantic_core import PydanticCustomError

from migsched.model.faults import Fault, InvalidRequest
from migsched.model.fields import read_amount, read_timestamp

_LOST_PLUS = re.compile(r"(:\d\d(?:\.\d+)?) (\d\d(?::?\d\d)?)$")  # a + that is not escaped arrives as a space


def timestamp_in(text: str, name: str) -> datetime:
    """Returns the timestamp in `text`, or raises a fault that points to the query parameter `name`."""
    try:
        return read_timestamp(_LOST_PLUS.sub(r"\1+\2", text))
    except PydanticCustomError as error:
        raise InvalidRequest([Fault(f"/query/{name}", f"{name} {error.message()}")]) from None


def moment_in(text: str | None, name: str) -> float | datetime | None:
    """Returns the time or timestamp in `text`, which is the value of the query parameter `name`."""
    if text is None:
        return None
    with suppress(ValueError):  # this also catches PydanticCustomError, for a number out of range
        return read_amount(float(text))
    return timestamp_in(text, name)
