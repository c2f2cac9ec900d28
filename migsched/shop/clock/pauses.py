"""When machines stand still, and what that does to work. Times are in ticks.

Work never begins in a pause, and ends as soon as it is done. Work of no length stays at the start of a pause, with
what ends there.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from migsched.shop.ticks import Ints

Pause = tuple[int, int]
_WEEKS_TO_SEARCH = 3  # enough to meet every stretch of a calendar that only repeats


class Shifts(NamedTuple):
    """A calendar in ticks, which gives its pauses on demand."""

    pauses_before: Callable[[int], list[Pause]]  # those that begin before a time
    week: int
    settled: int  # from here on, one week is like the next
    end: int  # no shift is known after this


class _Table(NamedTuple):
    """A table of pauses in order, of which none touch. The first is a sentinel of no length before time 0."""

    until: float  # later pauses may be missing
    starts: list[int]
    ends: list[int]
    rows: Ints  # [4, pause]: its start, its end, the working time before it, and the pauses up to its end

    @classmethod
    def of(cls, pauses: Iterable[Pause], until: float) -> "_Table":
        starts, ends = [-1], [-1]
        for start, end in sorted(pauses):
            if start <= ends[-1]:
                ends[-1] = max(ends[-1], end)
            elif start < end:
                starts.append(start)
                ends.append(end)
        lost = np.cumsum(np.subtract(ends, starts))
        return cls(until, starts, ends, np.array([starts, ends, ends - lost, lost]))


class Pauses:
    """The pauses of one unit. A calendar is laid out only as far as it is asked for, from any thread."""

    def __init__(self, down: Iterable[Pause] = (), shifts: Shifts | None = None) -> None:
        self._down, self._shifts = list(down), shifts
        self._table = _Table.of(self._down, 0 if shifts else math.inf)
        self._is_empty = not (shifts or self._down)
        self._last_down = max((end for _, end in self._down), default=0)

    def __bool__(self) -> bool:
        return not self._is_empty

    @property
    def last(self) -> int:
        """Returns a time after which no pause ends."""
        return max(self._shifts.end if self._shifts else 0, self._last_down)

    def beside(self, other: "Pauses") -> "Pauses":
        """Returns the pauses of both together. At most one of the two may have a calendar."""
        return Pauses([*self._down, *other._down], self._shifts or other._shifts) if other else self

    def before(self, time: int) -> list[Pause]:
        """Returns the pauses that begin before that time, whole and in order."""
        table = self._table_beyond(self.finish(time, 0))
        count = bisect_left(table.starts, time)
        return list(zip(table.starts[1:count], table.ends[1:count], strict=True))

    def between(self, since: int, until: int) -> list[Pause]:
        """Returns the pauses that reach into that time, whole and in order."""
        if self._is_empty or until <= since:
            return []
        table = self._table_beyond(until)
        first, end = max(bisect_right(table.ends, since), 1), bisect_left(table.starts, until)
        return list(zip(table.starts[first:end], table.ends[first:end], strict=True))

    def rows(self, time: int) -> Ints:
        """Returns the pauses that begin before this time, in the form of `_Table.rows`."""
        return _Table.of(self.before(time), time).rows

    def finish(self, ready: int, work: int) -> int:
        """Returns the earliest end of work that may begin at `ready`."""
        if self._is_empty:
            return ready + work
        table = self._table_beyond(ready + work)
        time, left = ready, work
        for index in range(bisect_right(table.ends, ready), len(table.ends)):
            if time + left <= table.starts[index]:
                break
            time, left = table.ends[index], left - max(table.starts[index] - time, 0)
        return time + left if self._table_beyond(time + left) is table else self.finish(ready, work)

    def begin(self, end: int, work: int) -> int:
        """Returns the latest start of work that must be done by `end`."""
        if self._is_empty:
            return end - work
        table = self._table_beyond(end)
        for index in range(bisect_left(table.starts, end) - 1, 0, -1):
            if end - work >= table.ends[index]:
                break
            end, work = table.starts[index], work - max(end - table.ends[index], 0)
        return end - work

    def first_stretch(self, ready: int, work: int, until: float = math.inf) -> int:
        """Returns the earliest start, from `ready` on, of work that no pause may interrupt.

        If there is none by `until`, it returns some later time.
        """
        if self._is_empty:
            return ready
        table, start = self._table_beyond(ready + work), ready
        for index in range(bisect_right(table.ends, ready), len(table.ends)):
            if start + work <= table.starts[index] or start > until:
                break
            start = table.ends[index]
        return (
            start
            if start > until or self._table_beyond(start + work) is table
            else self.first_stretch(start, work, until)
        )

    @property
    def stretch_search_limits(self) -> tuple[int, int]:
        """Returns a time after which one week is like the next, and how long it then pays to look for a long stretch.

        The search is short so that the one long night when the clocks go back, months ahead, does not count.
        """
        if self._shifts is None:
            return self._last_down, 0
        return max(self._shifts.settled, self._last_down), _WEEKS_TO_SEARCH * self._shifts.week

    def has_stretch(self, ready: int, work: int) -> bool:
        """Says whether work that no pause may interrupt fits anywhere from `ready` on, as far as it pays to look."""
        settled, search = self.stretch_search_limits
        until = max(ready, settled) + search
        return self.first_stretch(ready, work, until) <= until

    def last_stretch(self, end: int, work: int) -> int:
        """Returns the latest start of work that no pause may interrupt, and that must be done by `end`."""
        table = self._table_beyond(end)
        for index in range(bisect_left(table.starts, end) - 1, 0, -1):
            if end - work >= table.ends[index]:
                break
            end = table.starts[index]
        return end - work

    def worked(self, times: Any) -> Any:
        """Returns the working time before a time, or before each of an array of times."""
        if self._is_empty:
            return times
        if isinstance(times, int):  # numpy takes ten times as long for one
            table = self._table_beyond(times)
            pause = bisect_left(table.starts, times) - 1
            return max(times, table.ends[pause]) - table.rows.item(3, pause)
        starts, ends, _, lost = self._table_beyond(int(np.max(times, initial=0))).rows
        last = np.searchsorted(starts, times) - 1
        return np.maximum(times, ends[last]) - lost[last]

    def ends(self, ready: Any, worked: Any) -> Any:
        """Returns when the working time reaches each of `worked`, for work that may not begin before `ready`."""
        if self._is_empty:
            return worked
        table = self._table_beyond(int(np.max(ready, initial=0)))
        starts, ends, before, lost = table.rows
        times = np.maximum(worked + lost[np.searchsorted(before, worked) - 1], ends[np.searchsorted(starts, ready) - 1])
        return times if self._table_beyond(int(np.max(times, initial=0))) is table else self.ends(ready, worked)

    def finishes(self, ready: Any, work: Any) -> Any:
        """Does what `finish` does, for arrays."""
        return self.ends(ready, self.worked(ready) + work)

    def begins(self, ends: Any, work: Any) -> Any:
        """Does what `begin` does, for arrays."""
        if self._is_empty:
            return ends - work
        worked = self.worked(ends) - work
        *_, before, lost = self._table_beyond(int(np.max(ends, initial=0))).rows
        return np.minimum(worked + lost[(np.searchsorted(before, worked, "right") - 1).clip(0)], ends)

    def first_stretches(self, ready: Any, work: int) -> Any:
        """Does what `first_stretch` does, for an array of times. It gives up where `has_stretch` does."""
        if self._is_empty:
            return ready
        table, (settled, search), starts = (
            self._table_beyond(int(np.max(ready)) + work + 1),
            self.stretch_search_limits,
            np.array(ready),
        )
        following = np.searchsorted(table.rows[1], ready, "right")
        for pause in np.unique(following[following < len(table.ends)]).tolist():
            start = self.first_stretch(table.ends[pause], work, max(table.ends[pause], settled) + search)
            starts[(following == pause) & (ready + work > table.starts[pause])] = start
        return starts

    def _table_beyond(self, time: int) -> _Table:
        """Returns a table with every pause that begins by this time. It is the same object unless it had to grow."""
        table = self._table
        if time >= table.until and self._shifts:
            until = 1 << time.bit_length()
            table = self._table = _Table.of([*self._down, *self._shifts.pauses_before(until)], until)
        return table


class FactoryPauses:
    """The pauses of a factory and of its units, which are in the order of their machines, with assembly last."""

    def __init__(self, common: Pauses, own: list[Pauses]) -> None:
        self.common, self.own = common, own
        joined = {id(pauses): common.beside(pauses) for pauses in own}
        self.by_unit = [joined[id(pauses)] for pauses in own]
        self.last = max(pauses.last for pauses in joined.values())  # no pause ends later

    def __bool__(self) -> bool:
        return any(self.by_unit)
