"""What the timing rule finds for one operation. Results are stored in this form, and every answer is read from it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from migsched.shop.clock.pauses import Pause, Pauses
from migsched.shop.shop import Stamps


class AwaitedResource(NamedTuple):
    """A crew or a tool that came free later than the operation's unit did."""

    name: str
    free: int
    holder: int | None  # the turn of the work that had it; None for a setup that had begun ahead of its work


class OperationTimes(NamedTuple):
    """Where and when an operation is done, and what it waits for.

    Results are stored with these, so the order of the fields is part of the stored format.
    """

    id: str
    unit: int
    turn: int  # its place in the factory's plan
    start: int
    end: int
    setup: int  # the time worked on it
    after: Sequence[int] = ()  # the turns of the job's operations that it follows
    wait: int = 0
    family: str | None = None  # its own
    metadata: dict[str, Any] | None = None
    fixed_setup: Pause | None = None  # if it has begun, or is done when its crew has time
    after_jobs: Sequence[str] = ()
    needs: Sequence[str] = ()  # its own and its unit's
    setup_needs: Sequence[str] = ()  # its own and its unit's
    stamps: Stamps | None = None
    setup_stamps: Stamps | None = None
    release: int = 0  # its own
    overlaps: Sequence[tuple[int, float]] = ()  # those of `after` that it may begin during, each with its transfer
    awaited_resource: AwaitedResource | None = None
    earliest_end: int | None = None  # only if the timing has postponed its work

    def setup_span(self, pauses: Pauses) -> Pause | None:
        """Returns the setup's start and end, or None without one. Unless it is fixed, it comes just before the work."""
        if self.fixed_setup or not self.setup:
            return self.fixed_setup
        begins = pauses.begin(self.start, self.setup)
        return begins, pauses.finish(begins, self.setup)

    def holds(self, pauses: Pauses) -> list[tuple[str, bool, int, int]]:
        """Returns each resource that it holds for some time: its name, whether for the setup alone, from and until."""
        setup = self.setup_span(pauses) if self.needs or self.setup_needs else None
        holds = [(name, False, setup[0] if setup else self.start, self.end) for name in self.needs]
        holds += [(name, True, *setup) for name in self.setup_needs if setup]
        return [hold for hold in holds if hold[2] < hold[3]]
