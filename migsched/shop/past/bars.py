"""Turns one factory's reports into bars on its units, checks them against each other, and times them."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from itertools import pairwise

from migsched.model.faults import Findings, Place, listing
from migsched.model.request import PlannedOperation
from migsched.model.routes import ASSEMBLY
from migsched.shop.past.finished_work import FinishedBar, FinishedWork
from migsched.shop.reading.reports import JobReports, Report, named_unit, place_of
from migsched.shop.reading.written_routes import Entry, work_entry
from migsched.shop.shop import BegunBar, Mode, Operation, Shop
from migsched.shop.ticks import time_of
from migsched.shop.timing.floor import earliest_overlapping_start

SHORTEST_LIKELY_SHARE = 0.5  # of its planned time, for work whose end is only known from what came next

Edge = tuple[int, datetime | None]  # a start or an end: its number, and its timestamp if it was given as one


@dataclass(eq=False)
class ReportedBar:
    """A reported setup, or an operation's reported work. Times are in ticks."""

    job: int
    position: int
    operation: Operation
    entry: Entry
    report: Report
    name: str
    start: int
    end: int | None
    unit: int = -1  # -1 until it is put on one
    has_assumed_unit: bool = False  # several can do it, and no report names one
    next_start: int | None = None  # of what came next on its unit or in its route, if that says when it had ended
    planned: int = 0  # its planned time on its unit
    head_start: int = 0  # as in Report
    is_starved: bool = False  # it runs, and waits for the parts of work that it overlaps

    @property
    def is_setup(self) -> bool:
        return self.entry[0] == "setup"

    @property
    def is_running(self) -> bool:
        return self.report.end is None and self.next_start is None

    @property
    def is_reported(self) -> bool:
        """Says whether anyone has reported it, as against a re-plan having assumed all of it."""
        return self.report.given.assumed != "all"

    @property
    def place(self) -> Place:
        return place_of(self.job, *self.entry)

    def edge(self, is_end: bool = False) -> Edge:
        """Returns the bar's start or its end. Where no end is reported, the start stands for it."""
        is_end &= self.report.end is not None
        stamp = self.report.stamps and self.report.stamps[is_end]
        return (self.end or 0) if is_end else self.start, datetime.fromisoformat(stamp) if stamp else None

    def begun(self) -> BegunBar:
        return BegunBar(self.start, self.end or 0, self.report.stamps)


def is_before(one: Edge, other: Edge) -> bool:
    """Says whether one edge is earlier than the other.

    Timestamps break a tie, since different ones outside the shifts can have the same number.
    """
    if one[0] != other[0] or one[1] is None or other[1] is None:
        return one[0] < other[0]
    return one[1] < other[1]


class FactoryBars:
    """One factory's reported bars, each on its unit and with its end. Making it raises the faults in the reports.

    The factory's frozen list and its initial plan give the unit that a report leaves out, and the order of work that
    begins at the same time.
    """

    def __init__(
        self,
        shop: Shop,
        factory: int,
        reports: dict[int, JobReports],
        frozen: list[str | PlannedOperation],
        planned: list[str | PlannedOperation],
        finished: FinishedWork,
        findings: Findings,
    ) -> None:
        self._finished = finished
        self._shop, self.factory, self._findings, self.units = shop, factory, findings, shop.units_in(factory)
        names = {entry for entry in frozen if isinstance(entry, str)}
        self._frozen = {job for job in reports if shop.jobs[job] in names}
        self._planned: dict[tuple[str, str | None], tuple[int, str | None]] = {}
        for turn, entry in enumerate([*frozen, *planned]):
            key, unit = ((entry, None), None) if isinstance(entry, str) else ((entry.job, entry.operation), entry.unit)
            self._planned.setdefault(key, (turn, unit))
        self.bars = sorted(
            (bar for job, own in reports.items() for bar in self._read(job, dict(own.entries))), key=self._order
        )
        findings.raise_faults()
        self.work = {(bar.job, bar.position): bar for bar in self.bars if not bar.is_setup}
        self.setups = {(bar.job, bar.position): bar for bar in self.bars if bar.is_setup}
        self.guessed: list[ReportedBar] = []  # nothing says which unit they are on
        self.by_unit: dict[int, list[ReportedBar]] = defaultdict(list)
        self._put_on_units()
        findings.raise_faults()
        self._check_overlaps()
        findings.raise_faults()
        self._note_starts_of_successors()
        self._set_ends()

    def mode_of(self, bar: ReportedBar) -> Mode:
        return next(mode for mode in bar.operation.modes if mode.machine == self.units[bar.unit].machine)

    def decides_family(self, bar: ReportedBar) -> bool:
        """Says whether the bar tells what its unit is set up for. It does not if the stated family is more recent."""
        since = self.units[bar.unit].family_since
        return since is None or (bar.end or 0) > since

    def finished_work_after(self, bar: ReportedBar, unit: int) -> list[FinishedBar]:
        """Returns the finished jobs' work on this unit that had not ended when the bar began.

        If the bar has a reported end, only work that began before that counts.
        """
        tick = self._shop.tick_millionths
        start, end = bar.start * tick, math.inf if bar.report.end is None else bar.report.end
        return [one for one in self._finished.on(self.units[unit].id) if start < one.end and one.start < end]

    def _read(self, job: int, unread: dict[Entry, Report]) -> Iterator[ReportedBar]:
        """Yields a bar for each of the job's reports, which it removes from `unread`, and refuses any that are left."""
        shop, route = self._shop, self._shop.route(job, self.factory).operations
        for position, operation in ((at, one) for at, one in enumerate(route) if one.modes):
            work = work_entry(operation.id, operation.modes[0].machine == len(shop.machines))
            where = f"on {operation.id}" if operation.id in shop.machines else f"of operation {operation.id}"
            names: dict[Entry, str] = {("setup", operation.id): f"setup {where}", work: f"processing {where}"}
            if len(work) == 1:
                names = {work: ASSEMBLY}
                names |= {("setup", ASSEMBLY): "setup of its assembly"} if operation.modes[0].setup else {}
            for entry, what in names.items():
                if report := unread.pop(entry, None):
                    start, end = (time and time // shop.tick_millionths for time in (report.start, report.end))
                    bar = ReportedBar(
                        job, position, operation, entry, report, f"job {shop.jobs[job]}'s {what}", start or 0, end
                    )
                    self._check_times(bar)
                    yield bar
        for entry in unread:
            self._refuse(job, entry, {operation.id: operation for operation in route})

    def _check_times(self, bar: ReportedBar) -> None:
        fault, given = self._findings.fault, bar.report.given
        for field, time in (("from", bar.start), ("to", bar.end)):
            if time and time > (self._shop.now or 0):
                fault((*bar.place, field), f"{bar.name} has an actual time after now")
        if given.remaining and given.to is not None:
            fault(bar.place, f"{bar.name} has ended, so nothing of it can remain")
        if given.quantity_done is not None and bar.is_setup:
            fault((*bar.place, "quantity_done"), f"{bar.name} makes no pieces; give quantity_done with its processing")
        if self._is_before(bar.edge(is_end=True), bar.edge(), bar):
            fault(bar.place, f"{bar.name} ends before it begins")

    def _is_before(self, one: Edge, other: Edge, *bars: ReportedBar) -> bool:
        """Does what `is_before` does, but compares only the numbers if all the bars are of frozen jobs.

        Requests that earlier releases accepted by that comparison must stay valid.
        """
        return one[0] < other[0] if all(bar.job in self._frozen for bar in bars) else is_before(one, other)

    def _refuse(self, job: int, entry: Entry, known: dict[str, Operation]) -> None:
        """Records the fault of a report that belongs to no operation of the job."""
        name, place, owner = entry[-1], place_of(job, *entry), f"job {self._shop.jobs[job]}"
        what = "machine" if known.keys() - {ASSEMBLY} <= set(self._shop.machines) else "operation"
        if name == ASSEMBLY and name in known:
            where = "actual.assembly, and it has no setup" if len(entry) > 1 else "actual.processing"
            self._findings.fault(place, f"{owner}: the times of its assembly go in {where}")
        elif self._findings.check_known(name, known, place, what, f"{owner}: "):
            self._findings.fault(place, f"{owner} has begun on {name}, which it skips")

    def _turn_and_unit(self, bar: ReportedBar) -> tuple[float, str | None]:
        """Returns the bar's turn and unit id in the frozen list or the initial plan, or else infinity and None."""
        job = self._shop.jobs[bar.job]
        return self._planned.get((job, bar.operation.id)) or self._planned.get((job, None)) or (math.inf, None)

    def _order(self, bar: ReportedBar) -> tuple[float, ...]:
        stamps = (edge[1].timestamp() if edge[1] else -math.inf for edge in (bar.edge(), bar.edge(is_end=True)))
        end = math.inf if bar.end is None else bar.end
        return bar.start, end, *stamps, self._turn_and_unit(bar)[0], bar.job, bar.position, not bar.is_setup

    def _put_on_units(self) -> None:
        """Gives each bar its unit: first those that name one or have no choice, then the others by the best guess.

        An operation's setup and its work go on the same unit, unless they name different ones.
        """
        unit_ids, undecided = [unit.id for unit in self.units], []
        for bar in self.bars:
            machines = {mode.machine for mode in bar.operation.modes}
            able = [number for number, unit in enumerate(self.units) if unit.machine in machines]
            name = named_unit(bar.report.given) or named_unit((self._partner(bar) or bar).report.given)
            if name and not (named := [number for number in able if unit_ids[number] == name]):
                if name == bar.report.given.unit:
                    detail = f"{self._shop.factories[self.factory]} has no unit {name} for {bar.name}"
                    self._findings.fault((*bar.place, "unit"), f"{detail}; use {listing(unit_ids[at] for at in able)}")
            elif name or len(able) == 1:
                self._put(bar, (named if name else able)[0])
            else:
                undecided.append((bar, able))
        for bar, able in undecided:
            if bar.unit < 0:
                own = [bar, *filter(None, [self._partner(bar)])]
                unit = min(able, key=partial(self._objections, own))
                self.guessed += [bar] * (unit_ids[unit] != (bar.report.given.unit or self._turn_and_unit(bar)[1]))
                for one in own:
                    one.has_assumed_unit = True
                    self._put(one, unit)
        for on_unit in self.by_unit.values():
            on_unit.sort(key=self._order)

    def _partner(self, bar: ReportedBar) -> ReportedBar | None:
        """Returns the work that belongs to a setup, or the setup that belongs to work, if that is reported."""
        return (self.work if bar.is_setup else self.setups).get((bar.job, bar.position))

    def _put(self, bar: ReportedBar, unit: int) -> None:
        bar.unit = unit
        self.by_unit[unit].append(bar)

    def _objections(self, bars: list[ReportedBar], unit: int) -> tuple[bool, ...]:
        """Returns what speaks against an operation's bars having been on that unit, the weightiest first."""
        pairs = [sorted((bar, other), key=self._order) for bar in bars for other in self.by_unit[unit]]
        finished = [(bar, one) for bar in bars for one in self.finished_work_after(bar, unit)]
        ended = [(earlier, later.start) for earlier, later in pairs if earlier.end is None]
        ended += [(bar, one.start // self._shop.tick_millionths) for bar, one in finished]
        name = self.units[unit].id
        return (
            any(self._overlap(*pair) for pair in pairs),
            any(bar.end is not None or bar.report.remaining or one.start <= bar.report.start for bar, one in finished),
            any(self._is_cut_short(bar, unit, end) for bar, end in ended),
            name != bars[0].report.given.unit,  # an earlier re-plan's guess
            bool(ended),
            name != self._turn_and_unit(bars[0])[1],
        )

    def _is_cut_short(self, bar: ReportedBar, number: int, end: int) -> bool:
        """Says whether work that ended at `end` on the unit `number` would have been unbelievably short."""
        unit = self.units[number]
        time = next(mode.times[unit.speed] for mode in bar.operation.modes if mode.machine == unit.machine)
        return not bar.is_setup and end < unit.pauses.finish(bar.start, int(SHORTEST_LIKELY_SHARE * time))

    def _overlap(self, earlier: ReportedBar, later: ReportedBar) -> bool:
        """Says whether two bars on one unit overlap.

        Work without an end is taken to have ended when the next began, unless some is left of it or that leaves it no
        time at all.
        """
        if earlier.end is not None:
            return self._is_before(later.edge(), earlier.edge(is_end=True), earlier, later)
        if any(earlier.report.remaining.values()):
            return True
        takes_time = not earlier.is_setup and any(time for mode in earlier.operation.modes for time in mode.times)
        is_frozen = {earlier.job, later.job} <= self._frozen
        return takes_time and not is_frozen and not is_before(earlier.edge(), later.edge())

    def _check_overlaps(self) -> None:
        """Records a fault for bars that overlap on a unit, and gives each bar the `next_start` there."""
        for unit, on_unit in self.by_unit.items():
            for earlier, later in pairwise(on_unit):
                if self._overlap(earlier, later):
                    detail = f"{later.name} begins at {self._shown(later.edge())}, before {earlier.name} is done"
                    until = "on" if earlier.end is None else f"to {self._shown(earlier.edge(is_end=True))}"
                    has_it = f"that has {self.units[unit].id} from {self._shown(earlier.edge())} {until}"
                    self._findings.fault(later.place, f"{detail}: {has_it}")
                earlier.next_start = later.start
        for key, setup in self.setups.items():
            if (work := self.work.get(key)) and work.unit == setup.unit and work.start < setup.start:
                self._findings.fault(work.place, f"{work.name} begins before {setup.name} is done")

    def _shown(self, edge: Edge) -> str:
        return edge[1].isoformat() if edge[1] else f"{time_of(edge[0], self._shop.tick_millionths):.12g}"

    def _note_starts_of_successors(self) -> None:
        """Lowers each operation's `next_start` to the start of the work that follows it in its route."""
        for bar in self.work.values():
            for position in set(bar.operation.after).difference(bar.operation.overlaps):
                earlier = self.work.get((bar.job, position))
                if earlier and earlier.start <= bar.start and not any(earlier.report.remaining.values()):
                    earlier.next_start = bar.start if earlier.next_start is None else min(earlier.next_start, bar.start)

    def _set_ends(self) -> None:
        """Gives each bar its end. A running setup's time depends on the bar before it on its unit."""
        families: dict[int, int] = {}
        for bar in self.bars:
            unit, mode = self.units[bar.unit], self.mode_of(bar)
            bar.planned = mode.times[unit.speed]
            if bar.is_setup:
                bar.planned = mode.setup + self._shop.changeover(unit, families.get(bar.unit), mode)
            if bar.end is None:
                bar.end = self._end_of(bar)
            if self.decides_family(bar):
                families[bar.unit] = mode.family

    def _end_of(self, bar: ReportedBar) -> int:
        """Returns the end of a bar that has no reported one, and sets its `head_start` and `is_starved`."""
        unit, tick, now = self.units[bar.unit], self._shop.tick_millionths, self._shop.now or 0
        bar.head_start = bar.report.head_start.get(unit.id, 0) // tick
        end = unit.pauses.finish(bar.start, max(bar.planned - bar.head_start, 0))
        if bar.next_start is not None:
            return min(end, bar.next_start)
        if unit.id in bar.report.remaining:
            left = bar.report.remaining[unit.id] // tick
            end = unit.pauses.finish(now, left) if left else now
        for position in () if bar.is_setup else bar.operation.overlaps:
            if (earlier := self.work.get((bar.job, position))) and earlier.end is not None:
                start = earliest_overlapping_start(
                    unit.pauses, bar.planned, earlier.operation.transfer, earlier.end + earlier.operation.wait
                )
                if start > bar.start and (paced_end := unit.pauses.finish(start, bar.planned)) > end:
                    end, bar.is_starved = paced_end, True
        return max(end, now)
