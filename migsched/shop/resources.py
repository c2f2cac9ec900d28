"""Crews and tools: what work needs of them, and when each one of a kind is free."""

from collections.abc import Collection, Hashable, Iterable
from copy import copy
from typing import NamedTuple


class Needs(NamedTuple):
    """The names of the resources that work needs. It holds one of each, and no name is in both lists."""

    throughout: tuple[str, ...] = ()  # from the start of the setup to the end of the work
    for_setup: tuple[str, ...] = ()

    @classmethod
    def of(cls, throughout: Iterable[str] | None, for_setup: Iterable[str] | None) -> "Needs":
        held = dict.fromkeys(throughout or ())
        return cls(tuple(held), tuple(name for name in dict.fromkeys(for_setup or ()) if name not in held))

    @property
    def names(self) -> tuple[str, ...]:
        return self.throughout + self.for_setup

    def joined(self, other: "Needs") -> "Needs":
        if not other.names:
            return self
        return Needs.of(self.throughout + other.throughout, self.for_setup + other.for_setup)

    def among(self, names: Collection[str]) -> "Needs":
        """Returns only the needs for these resources."""
        return Needs(*(tuple(name for name in own if name in names) for own in self))

    def held(self, setup: int, work: int) -> tuple[str, ...]:
        """Returns the resources that an operation with these times waits for. What takes no time holds nothing."""
        return self.names if setup else self.throughout if work else ()


NO_NEEDS = Needs()


class Pool:
    """The members of one resource in one factory. Each serves the work that takes it in the order of the plan."""

    def __init__(self, count: int, begun: Iterable[tuple[int, Hashable]] = ()) -> None:
        """Makes a pool of `count` members, of which some may be taken by begun work.

        For each piece of such work, `begun` has when it gives its member back, and a key for `keep`.
        """
        last = sorted(begun, key=lambda hold: hold[0])[-count:]
        self.free = [until for until, _ in last] + [0] * (count - len(last))  # by member
        self.members = {key: member for member, (_, key) in enumerate(last)}  # of the begun work
        self.holders: list[int | None] = [None] * count  # by member: the turn of the work that has had it last

    @property
    def free_from(self) -> int:
        return min(self.free)

    def copy(self) -> "Pool":
        other = copy(self)
        other.free, other.holders = self.free.copy(), self.holders.copy()
        return other

    def take(self, since: int, until: int, turn: int) -> int:
        """Takes the member that has been free for the shortest time at `since`, and returns its number.

        That leaves the others to work that is ready sooner.
        """
        member = self.free.index(max(time for time in self.free if time <= since))
        self.free[member], self.holders[member] = until, turn
        return member

    def keep(self, key: Hashable, until: int, turn: int) -> int:
        """Lets begun work keep its member until then. Returns that member's number."""
        member = self.members.get(key, self.free.index(self.free_from))
        self.free[member], self.holders[member] = max(self.free[member], until), turn
        return member
