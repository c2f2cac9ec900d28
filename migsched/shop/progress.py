"""What the floor reports of its frozen jobs, checked against their routes and their order on each unit."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from migsched.model.faults import Findings, Place
from migsched.model.request import Factory, Job, Worked
from migsched.model.routes import ASSEMBLY
from migsched.shop.clock.moments import Moments
from migsched.shop.floor import Floor
from migsched.shop.shop import Begun, Operation, Progress, Shop, Step
from migsched.shop.ticks import millionths_of


class Report(NamedTuple):
    """In millionths."""

    start: int
    end: int | None
    remaining: int | None


Reports = dict[int, dict[tuple[str, ...], Report]]  # by job, and by the place in its `actual`


def read_reports(jobs: list[Job], factories: list[Factory], moments: Moments) -> Reports:
    """They are read before the shop is built, since a tick must divide their times too."""
    frozen_in = {
        entry if isinstance(entry, str) else entry.job: index
        for index, factory in enumerate(factories)
        for entry in factory.frozen or []
    }

    def report(worked: Worked, place: Place, factory: int | None) -> Report:
        def read(moment: float | datetime, field: str) -> int:
            return millionths_of(moments.read(moment, (*place, field), factory))

        end = None if worked.to is None else read(worked.to, "to")
        return Report(
            read(worked.begins, "from"), end, None if worked.remaining is None else millionths_of(worked.remaining)
        )

    return {
        index: {
            within: report(worked, _place(index, *within), frozen_in.get(job.id)) for within, worked in _worked(job)
        }
        for index, job in enumerate(jobs)
        if job.actual
    }


def progress_of(shop: Shop, jobs: list[Job], reports: Reports, findings: Findings) -> dict[int, Progress]:
    """By job."""
    frozen = {entry.job if isinstance(entry, Step) else entry for entries in shop.frozen for entry in entries}
    for index in sorted(reports.keys() - frozen if shop.now is not None else reports):
        lack = "problem.now is missing" if shop.now is None else "no factory has it in its frozen list"
        findings.fault(_place(index), f"job {jobs[index].id} has actual times, but {lack}")
    findings.raise_faults()
    progress = {index: Progress(bool(job.actual.flexible), {}, {}) for index, job in enumerate(jobs) if job.actual}
    for factory in range(len(shop.factories) if progress else 0):
        for bar in _FrozenBars(shop, factory, reports, findings).checked():
            if bar.start is not None:
                begun = progress[bar.job].setups if bar.is_setup else progress[bar.job].operations
                begun[bar.operation] = _begun(bar.start, bar, shop.now or 0)
    findings.raise_faults()
    return progress


@dataclass
class _Bar:
    """A setup or an operation, begun or not."""

    job: int
    operation: int
    is_setup: bool
    name: str
    place: Place
    start: int | None = None
    end: int | None = None
    remaining: int | None = None
    next_start: int | None = None


class _FrozenBars:
    """The frozen work of one factory."""

    def __init__(self, shop: Shop, factory: int, reports: Reports, findings: Findings) -> None:
        self._shop, self._floor, self._findings = shop, Floor(shop, factory), findings
        self._steps = list(shop.steps(factory, shop.frozen[factory]))
        self._unread = {step.job: dict(reports.get(step.job, {})) for step, _ in self._steps}

    def checked(self) -> list[_Bar]:
        bars: list[_Bar] = []
        in_order: list[tuple[_Bar, _Bar]] = []
        overlapping: list[tuple[_Bar, _Bar]] = []
        last_on: dict[int | None, _Bar] = {}
        work: dict[tuple[int, int], _Bar] = {}
        for step, route in self._steps:
            operation = route.operations[step.operation]
            own = list(self._bars(step, operation))
            unit = self._unit(step, operation, own[0])
            for bar in own:
                if unit is not None and unit in last_on:
                    in_order.append((last_on[unit], bar))
                last_on[unit] = bar
            for at in operation.after:
                (overlapping if at in operation.overlaps else in_order).append((work[step.job, at], own[-1]))
            work[step.job, step.operation] = own[-1]
            bars += own
        for job, unread in self._unread.items():
            for within in unread:
                self._refuse(job, within)
        self._findings.raise_faults()
        for earlier, later in in_order:
            self._check_order(earlier, later, may_overlap=False)
        for earlier, later in overlapping:
            self._check_order(earlier, later, may_overlap=True)
        return bars

    def _bars(self, step: Step, operation: Operation) -> Iterator[_Bar]:
        job, machines, unread = self._shop.jobs[step.job], self._shop.machines, self._unread[step.job]
        bars: dict[tuple[str, ...], str]
        if operation.id == ASSEMBLY and operation.modes[0].machine == len(machines):
            bars = {("setup", ASSEMBLY): "setup of its assembly"} if operation.modes[0].setup else {}
            bars[(ASSEMBLY,)] = ASSEMBLY
        else:
            where = f"on {operation.id}" if operation.id in machines else f"of operation {operation.id}"
            bars = {(kind, operation.id): f"{kind} {where}" for kind in ("setup", "processing")}
        for within, what in bars.items():
            bar = _Bar(step.job, step.operation, within[0] == "setup", f"job {job}'s {what}", _place(step.job, *within))
            if within in unread:
                yield self._timed(bar, unread.pop(within))
            elif not bar.is_setup:
                yield bar

    def _unit(self, step: Step, operation: Operation, first: _Bar) -> int | None:
        units = [unit for unit, _ in self._floor.choices(operation) if step.unit in (None, unit)]
        if len(units) > 1 and first.start is not None:
            self._findings.fault(first.place, f"{first.name} has begun, so its entry in frozen must name its unit")
        return units[0] if len(units) == 1 else None

    def _timed(self, bar: _Bar, report: Report) -> _Bar:
        tick, fault = self._shop.tick_millionths, self._findings.fault
        bar.start, bar.end, bar.remaining = (time and time // tick for time in report)
        for field, time in (("from", bar.start), ("to", bar.end)):
            if time and time > (self._shop.now or 0):
                fault((*bar.place, field), f"{bar.name} has an actual time after now")
        if report.remaining and report.end is not None:
            fault(bar.place, f"{bar.name} has ended, so nothing of it can remain")
        if report.end is not None and report.end < report.start:
            fault(bar.place, f"{bar.name} ends before it begins")
        return bar

    def _refuse(self, job: int, within: tuple[str, ...]) -> None:
        """A report that no frozen operation has taken."""
        shop, name, place = self._shop, within[-1], _place(job, *within)
        route = shop.route(job, self._floor.factory).operations
        known, owner = {operation.id: operation for operation in route}, f"job {shop.jobs[job]}"
        what = "machine" if known.keys() - {ASSEMBLY} <= set(shop.machines) else "operation"
        if name == ASSEMBLY and len(within) > 1 and name in known:
            self._findings.fault(place, f"{owner}: its assembly has no setup, and its times go in actual.assembly")
        elif self._findings.check_known(name, known, place, what, f"{owner}: "):
            cause = "which is not in its factory's frozen list" if known[name].modes else "which it skips"
            self._findings.fault(place, f"{owner} has begun on {name}, {cause}")

    def _check_order(self, earlier: _Bar, later: _Bar, may_overlap: bool) -> None:
        if later.start is None:
            return
        if earlier.start is None:
            self._findings.fault(later.place, f"{later.name} has begun, so {earlier.name} needs an actual time too")
        elif may_overlap:
            if later.start < earlier.start:
                self._findings.fault(later.place, f"{later.name} begins before {earlier.name}, which comes first")
            return
        elif earlier.remaining or later.start < (earlier.end or earlier.start):
            self._findings.fault(later.place, f"{later.name} begins before {earlier.name} is done, which comes first")
        earlier.next_start = later.start if earlier.next_start is None else min(earlier.next_start, later.start)


def _worked(job: Job) -> Iterator[tuple[tuple[str, ...], Worked]]:
    for kind in ("setup", "processing"):
        for name, worked in (getattr(job.actual, kind) or {}).items():
            yield (kind, name), worked
    if job.actual and job.actual.assembly:
        yield (ASSEMBLY,), job.actual.assembly


def _begun(start: int, bar: _Bar, now: int) -> Begun:
    if bar.end is not None:
        return Begun(start, bar.end, bar.end)
    if bar.next_start is not None:
        return Begun(start, start, bar.next_start)
    return Begun(start, now, remaining=bar.remaining)


def _place(job: int, *within: str) -> Place:
    return ("problem", "jobs", job, "actual", *within)
