"""What the floor reports of its frozen jobs, checked against the order in which the machines take them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from migsched.model.faults import Findings, Place
from migsched.model.request import Job, Worked
from migsched.shop.moments import Moments
from migsched.shop.pauses import Pauses
from migsched.shop.ticks import millionths_of


class Begun(NamedTuple):
    """A setup or an operation that has begun. It ends when its work is done, but within these limits."""

    start: int
    least_end: int
    most_end: int | None = None
    remaining: int | None = None  # after least_end

    def end(self, pauses: Pauses, planned: int) -> int:
        done = pauses.finish(*((self.start, planned) if self.remaining is None else (self.least_end, self.remaining)))
        return max(self.least_end, done if self.most_end is None else min(done, self.most_end))

    def in_ticks(self, tick: int) -> "Begun":
        return Begun(self.start // tick, self.least_end // tick, *(time and time // tick for time in self[2:]))


@dataclass(frozen=True)
class Progress:
    """Of one frozen job, by lane: the machines, and then the assembly machine. Times are read as millionths."""

    is_flexible: bool
    setups: dict[int, Begun] = field(default_factory=dict)
    operations: dict[int, Begun] = field(default_factory=dict)

    @property
    def bars(self) -> list[Begun]:
        return [*self.setups.values(), *self.operations.values()]

    def in_ticks(self, tick: int) -> "Progress":
        bars = ({lane: bar.in_ticks(tick) for lane, bar in own.items()} for own in (self.setups, self.operations))
        return Progress(self.is_flexible, *bars)


@dataclass
class _Step:
    """A setup or an operation, begun or not."""

    job: int
    lane: int
    is_setup: bool
    name: str
    place: Place
    start: int | None = None
    end: int | None = None
    remaining: int | None = None
    next_start: int | None = None


class ProgressReader:
    def __init__(self, jobs: list[Job], machines: list[str], now: int | None, moments: Moments, findings: Findings):
        self._jobs, self._machines, self._now, self._moments, self._findings = jobs, machines, now, moments, findings

    def read(self, frozen: list[list[int]], uses: Callable[[int, int], NDArray[np.bool_]]) -> dict[int, Progress]:
        """By job. `uses` tells for a job and a factory which machines it does not skip there."""
        progress = {index: Progress(job.actual.flexible) for index, job in enumerate(self._jobs) if job.actual}
        for index in sorted(set(progress).difference(*frozen) if self._now is not None else progress):
            lack = "problem.now is missing" if self._now is None else "no factory has it in its frozen list"
            self._findings.fault(_place(index), f"job {self._jobs[index].id} has actual times, but {lack}")
        self._findings.raise_faults()
        for factory, line in enumerate(frozen if progress else []):
            steps = [step for job in line for step in self._steps(job, factory, uses(job, factory))]
            self._findings.raise_faults()
            for earlier, later in _precedences(steps, len(self._machines)):
                self._check_order(earlier, later)
            for step in steps:
                if step.start is not None:
                    bars = progress[step.job].setups if step.is_setup else progress[step.job].operations
                    bars[step.lane] = self._begun(step.start, step)
        self._findings.raise_faults()
        return progress

    def _steps(self, index: int, factory: int, uses: NDArray[np.bool_]) -> Iterator[_Step]:
        job = self._jobs[index]
        given = {kind: getattr(job.actual, kind, None) or {} for kind in ("setup", "processing")}
        for kind, bars in given.items():
            for name in bars:
                place = _place(index, kind, name)
                is_known = self._findings.check_known(name, self._machines, place, "machine", f"job {job.id}: ")
                if is_known and not uses[self._machines.index(name)]:
                    self._findings.fault(place, f"job {job.id} has begun on {name}, which it skips")
        for lane in np.flatnonzero(uses).tolist():
            name = self._machines[lane]
            for kind, bars in given.items():
                if kind == "processing" or name in bars:
                    step = _Step(
                        index, lane, kind == "setup", f"job {job.id}'s {kind} on {name}", _place(index, kind, name)
                    )
                    yield self._timed(step, bars.get(name), factory)
        step = _Step(index, len(uses), False, f"job {job.id}'s assembly", _place(index, "assembly"))
        yield self._timed(step, job.actual.assembly if job.actual else None, factory)

    def _timed(self, step: _Step, worked: Worked | None, factory: int) -> _Step:
        def read(moment: float | datetime, name: str) -> int:
            time = millionths_of(self._moments.read(moment, (*step.place, name), factory))
            if time > (self._now or 0):
                self._findings.fault((*step.place, name), f"{step.name} has an actual time after now")
            return time

        if worked:
            step.start = read(worked.begins, "from")
            step.end = None if worked.to is None else read(worked.to, "to")
            step.remaining = None if worked.remaining is None else millionths_of(worked.remaining)
            if worked.remaining and step.end is not None:
                self._findings.fault(step.place, f"{step.name} has ended, so nothing of it can remain")
            if step.end is not None and step.end < step.start:
                self._findings.fault(step.place, f"{step.name} ends before it begins")
        return step

    def _check_order(self, earlier: _Step, later: _Step) -> None:
        if later.start is None:
            return
        if earlier.start is None:
            self._findings.fault(later.place, f"{later.name} has begun, so {earlier.name} needs an actual time too")
        elif earlier.remaining or later.start < (earlier.end or earlier.start):
            self._findings.fault(later.place, f"{later.name} begins before {earlier.name} is done, which comes first")
        earlier.next_start = later.start if earlier.next_start is None else min(earlier.next_start, later.start)

    def _begun(self, start: int, step: _Step) -> Begun:
        if step.end is not None:
            return Begun(start, step.end, step.end)
        if step.next_start is not None:
            return Begun(start, start, step.next_start)
        return Begun(start, self._now or 0, remaining=step.remaining)


def _precedences(steps: list[_Step], assembly: int) -> Iterator[tuple[_Step, _Step]]:
    """Each step and the next in its lane; and each part and its assembly."""
    last: dict[int, _Step] = {}
    for step in steps:
        for lane, earlier in last.items():
            if lane == step.lane or (step.lane == assembly and earlier.job == step.job):
                yield earlier, step
        last[step.lane] = step


def _place(job: int, *within: str) -> Place:
    return ("problem", "jobs", job, "actual", *within)
