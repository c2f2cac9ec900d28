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
OffShift = Callable[[int], list[Pause]]  # a calendar's pauses that begin before a time


class _Table(NamedTuple):
    """Pauses that do not touch, after one of no length before time 0."""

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
    """Of one unit. A calendar is laid out only as far as it is asked for, from any thread."""

    def __init__(self, down: Iterable[Pause] = (), off_shift: OffShift | None = None, calendar_end: int = 0) -> None:
        self._down, self._off_shift = list(down), off_shift
        self.calendar_end = calendar_end if off_shift else math.inf  # no shift is known after this
        self._table = _Table.of(self._down, 0 if off_shift else math.inf)
        self._is_empty = not (off_shift or self._down)

    def __bool__(self) -> bool:
        return not self._is_empty

    @property
    def last(self) -> int:
        """No pause ends later."""
        return max([int(self.calendar_end) if self._off_shift else 0, *(end for _, end in self._down)])

    def beside(self, other: "Pauses") -> "Pauses":
        """At most one of the two has a calendar."""
        if not other:
            return self
        dated = other if other._off_shift else self
        return Pauses([*self._down, *other._down], dated._off_shift, dated.last)

    def before(self, time: int) -> list[Pause]:
        """Those that begin before it, whole and in order."""
        table = self._past(self.finish(time, 0))
        count = bisect_left(table.starts, time)
        return list(zip(table.starts[1:count], table.ends[1:count], strict=True))

    def rows(self, time: int) -> Ints:
        """As in a table, for those that begin before this time."""
        return _Table.of(self.before(time), time).rows

    def finish(self, ready: int, work: int) -> int:
        """The earliest end of work that may begin at `ready`."""
        if self._is_empty:
            return ready + work
        table = self._past(ready + work)
        time, left = ready, work
        for index in range(bisect_right(table.ends, ready), len(table.ends)):
            if time + left <= table.starts[index]:
                break
            time, left = table.ends[index], left - max(table.starts[index] - time, 0)
        return time + left if self._past(time + left) is table else self.finish(ready, work)

    def begin(self, end: int, work: int) -> int:
        """The latest start of work that must be done by `end`."""
        if self._is_empty:
            return end - work
        table = self._past(end)
        for index in range(bisect_left(table.starts, end) - 1, 0, -1):
            if end - work >= table.ends[index]:
                break
            end, work = table.starts[index], work - max(end - table.ends[index], 0)
        return end - work

    def first_stretch(self, ready: int, work: int) -> int:
        """The earliest start, from `ready` on, of work that no pause may interrupt."""
        if self._is_empty:
            return ready
        table, start = self._past(ready + work), ready
        for index in range(bisect_right(table.ends, ready), len(table.ends)):
            if start + work <= table.starts[index]:
                break
            start = table.ends[index]
        return start if self._past(start + work) is table else self.first_stretch(start, work)

    def last_stretch(self, end: int, work: int) -> int:
        """The latest start of work that no pause may interrupt, and that must be done by `end`."""
        table = self._past(end)
        for index in range(bisect_left(table.starts, end) - 1, 0, -1):
            if end - work >= table.ends[index]:
                break
            end = table.starts[index]
        return end - work

    def worked(self, times: Any) -> Any:
        """The working time before each of an array of times."""
        if self._is_empty:
            return times
        starts, ends, _, lost = self._past(int(np.max(times, initial=0))).rows
        last = np.searchsorted(starts, times) - 1
        return np.maximum(times, ends[last]) - lost[last]

    def ends(self, ready: Any, worked: Any) -> Any:
        """When the working time reaches each of `worked`, for work that may not begin before `ready`."""
        if self._is_empty:
            return worked
        table = self._past(int(np.max(ready, initial=0)))
        starts, ends, before, lost = table.rows
        times = np.maximum(worked + lost[np.searchsorted(before, worked) - 1], ends[np.searchsorted(starts, ready) - 1])
        return times if self._past(int(np.max(times, initial=0))) is table else self.ends(ready, worked)

    def finishes(self, ready: Any, work: Any) -> Any:
        """`finish`, for arrays."""
        return self.ends(ready, self.worked(ready) + work)

    def _past(self, time: int) -> _Table:
        table = self._table
        if time >= table.until and self._off_shift:
            until = 1 << time.bit_length()
            table = self._table = _Table.of([*self._down, *self._off_shift(until)], until)
        return table


class FactoryPauses:
    """A factory's lanes are its units, in the order of their machines, and then the assembly machine's."""

    def __init__(self, common: Pauses, own: list[Pauses]) -> None:
        self.common, self.own = common, own
        lanes = {id(pauses): common.beside(pauses) for pauses in own}
        self.lanes = [lanes[id(pauses)] for pauses in own]
        self.last = max(lane.last for lane in lanes.values())  # no pause ends later

    def __bool__(self) -> bool:
        return any(self.lanes)
