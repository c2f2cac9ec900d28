"""A factory's lists of pauses, with the news."""

from migsched.model.request import Downtime, Part
from migsched.replanning.past import Past
from migsched.replanning.updating import updated
from migsched.shop.ticks import time_of

Down = list[Downtime] | None


def told_down(news: Part | None, field: str = "down") -> Down:
    """None if the news says nothing of it. A null in the news is an empty list."""
    return (getattr(news, field) or []) if news and field in news.model_fields_set else None


class DowntimeMerger:
    def __init__(self, factory: int, past: Past) -> None:
        self._factory, self._past = factory, past
        bars = past.lines[factory].bars
        self._since = min((bar.start for bar in bars if bar.job in past.begun), default=past.now)

    def merged(self, old: Down, told: Down) -> list[Downtime]:
        """A new list replaces the old one from now on. Pauses that are behind all the work drop out."""
        kept = [pause for pause in old or [] if pause not in (told or [])]
        if told is not None:
            kept = [self._until_now(pause) for pause in kept if self._has_begun(pause)]
        return [*(told or []), *(pause for pause in kept if self._read(pause, "to") > self._since)]

    def of_unit(self, old: Down, told: Down, machines_old: Down, machines_told: Down) -> Down:
        """None while the unit has just its machine's pauses.

        In a request a unit's list stands in place of its machine's. But news comes event by event, so news of the one
        must not undo the other's pauses. Only an empty list, which says that the unit is repaired, also ends a pause
        of its machine that is under way.
        """
        had = (machines_old or []) if old is None else old
        shared = [pause for pause in had if pause in (machines_old or [])]
        own = self.merged([pause for pause in had if pause not in shared], told)
        if told == []:
            shared = [self._until_now(pause) if self._has_begun(pause) else pause for pause in shared]
        shared = self.merged(shared, machines_told)
        pauses = [*shared, *(pause for pause in own if pause not in shared)]
        return None if pauses == self.merged(machines_old, machines_told) else pauses

    def _has_begun(self, pause: Downtime) -> bool:
        return self._read(pause, "begins") < self._past.now

    def _until_now(self, pause: Downtime) -> Downtime:
        now = self._past.now
        return pause if self._read(pause, "to") <= now else updated(pause, to=time_of(now, 1))

    def _read(self, pause: Downtime, field: str) -> int:
        return self._past.read(getattr(pause, field), factory=self._factory)
