"""Holds the present time of a re-plan, and converts working time to time by the clock."""

from datetime import datetime, timedelta
from typing import Any, TypeVar

from migsched.model.faults import Findings, Place
from migsched.model.request import FactoryCalendar, Part, Problem
from migsched.shop.clock.calendar import SECONDS_PER_UNIT
from migsched.shop.clock.moments import Moments
from migsched.shop.reading.basics import listed_factories
from migsched.shop.ticks import millionths_of, time_of

OnePart = TypeVar("OnePart", bound=Part)

# The fields that are moments, and whether work starts at them. That decides which end of a break a number stands for.
_STARTS = {"release", "available_at", "assembly_available_at", "begins"}
_ENDS = {"due", "to", "now", "by", "family_since", "hold_until"}
_MOST_MICROSECONDS = 10**19  # keeps a duration within what a timedelta can hold


class Clock:
    """Reads moments as a problem does.

    A moment is a number or a timestamp, as in a request. A time is in millionths of the time unit, which all plans
    share, while their ticks differ.
    """

    def __init__(self, problem: Problem, now: float | datetime, findings: Findings) -> None:
        factories = listed_factories(problem)
        self.moments, self._unit = Moments(problem, factories, findings), problem.time_unit
        self._numbers = {factory.id: number for number, factory in enumerate(factories)}
        self.given_now, self.now = now, self.read(now, ("now",))
        findings.raise_faults()

    def read(self, moment: float | datetime, place: Place, factory: str | None = None) -> int:
        """Returns the time of a moment, and adds a fault at `place` if it cannot be read."""
        return millionths_of(self.moments.read(moment, place, self._numbers.get(factory or "")))

    def time(self, moment: float | datetime, factory: str | None = None) -> int:
        """Returns the time of a moment that has been checked, or will be when the shop is built; 0 if it is faulty."""
        is_readable = not isinstance(moment, datetime) or self.moments.stamp(moment, self._numbers.get(factory or ""))
        return self.read(moment, (), factory) if is_readable else 0

    def timestamp(
        self, moment: float | datetime, factory: str | None = None, is_start: bool = False
    ) -> datetime | None:
        return self.moments.timestamp(moment, self._numbers.get(factory or ""), is_start)

    def shown(self, time: int, is_start: bool = False) -> str:
        """Returns a time as text for a message: a timestamp or, without a calendar, a number."""
        stamp = self.timestamp(time_of(time, 1), is_start=is_start)
        return stamp.isoformat() if stamp else f"{time_of(time, 1):.12g}"

    def as_given(self, moment: float | datetime) -> str:
        """Returns a moment as text. In working time, `shown` would move a timestamp that is outside the shifts."""
        stamp = self.timestamp(moment)
        return stamp.isoformat() if stamp else f"{moment:.12g}"

    def since(self, moment: float | datetime) -> timedelta:
        """Returns how long before `now` that moment was."""
        then, now = self.timestamp(moment), self.timestamp(self.given_now)
        return now - then if then and now else self.duration(self.now - self.time(moment))

    def duration(self, time: int) -> timedelta:
        return timedelta(microseconds=min(time * SECONDS_PER_UNIT[self._unit], _MOST_MICROSECONDS))

    def stamped(self, part: OnePart) -> OnePart:
        """Returns the part with each moment as a timestamp with its offset, which means the same under any calendar."""
        changes = {name: self._stamped(name, value) for name, value in part if name in part.model_fields_set}
        return part if isinstance(part, FactoryCalendar) else part.model_copy(update=changes)

    def _stamped(self, field: str, value: Any) -> Any:
        if isinstance(value, Part):
            return self.stamped(value)
        if field in _STARTS | _ENDS and isinstance(value, int | float | datetime):
            is_overdue = not isinstance(value, datetime) and value < 0
            return value if is_overdue else self.timestamp(value, is_start=field in _STARTS) or value
        if field != "metadata" and isinstance(value, list):
            return [self._stamped("", item) for item in value]
        if field != "metadata" and isinstance(value, dict):
            return {key: self._stamped("", item) for key, item in value.items()}
        return value
