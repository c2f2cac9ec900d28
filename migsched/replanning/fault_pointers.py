"""Points the faults of the new problem into the news, since the caller has not seen that problem."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from migsched.model.faults import Fault, InvalidRequest
from migsched.model.news import ReplanRequest
from migsched.model.request import Problem


@contextmanager
def places_in(news: ReplanRequest, problem: Problem) -> Iterator[None]:
    """Raises an InvalidRequest of the block again, with its pointers moved from the problem into the news."""
    try:
        yield
    except InvalidRequest as error:
        raise type(error)([Fault(_moved(one.pointer, news, problem), one.detail) for one in error.faults]) from None


def _moved(pointer: str, news: ReplanRequest, problem: Problem) -> str:
    """Returns the pointer to the same place in the news, or "" where the news has nothing at that place."""
    place = pointer.removeprefix("/problem")
    if match := re.match(r"/(jobs|factories)/(\d+)", place):
        told, within = getattr(news, match[1]) or [], place[match.end() :]
        name = getattr(problem, match[1])[int(match[2])].id
        position = next((position for position, part in enumerate(told) if part.id == name), None)
        if position is None:
            return ""
        if within.startswith("/actual") and not told[position].actual:
            within = within.replace("/actual/setup", "/processing").removeprefix("/actual")
        return f"/{match[1]}/{position}{within}"
    return place if place and getattr(news, place.split("/")[1], None) else ""
