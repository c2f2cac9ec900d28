"""A cache of the answers under the names of live plans. A revision never changes, and terminals ask again and again."""

from collections import OrderedDict
from collections.abc import Hashable

_MOST_BYTES = 32 * 2**20  # of all answers together
_MOST_BYTES_OF_ONE = 2**20  # a larger answer would push out many small ones
_BYTES_OF_A_KEY = 2000  # counted for each entry, since callers choose the query and could make countless tiny ones


class RecentAnswers:
    """Keeps bodies up to a total size, and drops the least recently used first."""

    def __init__(self) -> None:
        self._bodies: OrderedDict[Hashable, bytes] = OrderedDict()
        self._size = 0

    def get(self, cache_key: Hashable) -> bytes | None:
        if cache_key in self._bodies:
            self._bodies.move_to_end(cache_key)
        return self._bodies.get(cache_key)

    def keep(self, cache_key: Hashable, body: bytes) -> None:
        if len(body) <= _MOST_BYTES_OF_ONE and cache_key not in self._bodies:
            self._bodies[cache_key] = body
            self._size = self._size + len(body) + _BYTES_OF_A_KEY
        while self._size > _MOST_BYTES:
            self._size -= len(self._bodies.popitem(last=False)[1]) + _BYTES_OF_A_KEY
