"""Puts a job's chain into a planner's words."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from migsched.explaining.tallies import StepKind, Tally
from migsched.schedule.solution import Solution
from migsched.schedule.spans import Spans, duration
from migsched.schedule.timeline import Timeline

_MOST_CLAUSES = 4  # more would tell more causes, in a sentence that is harder to read
_LEAST_SHARE = 0.05  # of the chain, for a clause to be worth reading


class _Clause(NamedTuple):
    time: int
    words: str


def summary_of(tally: Tally, solution: Solution, spans: Spans, names_the_end: bool = True) -> str:
    """Returns a sentence on why the job ends when it does.

    It has the longest causes, the queues first; and always the job's feeder, and what the chain begins with.
    """
    job, wording = tally.job, _Wording(tally, solution.timeline, spans)
    least = _LEAST_SHARE * sum(tally.times.values())
    every = [clause for clause in (*wording.queues(), *wording.other_times()) if clause.time and clause.time >= least]
    longest = sorted(every, key=lambda clause: -clause.time)[:_MOST_CLAUSES]
    clauses = [*(clause.words for clause in every if clause in longest), *wording.arrivals()]
    if_next = solution.tardiness_if_next.get(job.id, 0)
    if job.due is not None and job.due < solution.timeline.origin and job.tardiness:
        clauses.insert(0, f"it is already {wording.length(min(solution.timeline.origin, job.end) - job.due)} overdue")
    elif if_next and job.tardiness:
        clauses.append(f"even if it were made next, it would be {wording.length(min(if_next, job.tardiness))} late")
    causes = "; ".join(clauses)
    if not names_the_end:
        return f"{causes[:1].upper()}{causes[1:]}." if causes else "Its work is done."
    verdict = f", {wording.length(job.tardiness)} late" if job.tardiness else "" if job.due is None else ", on time"
    end = f"Job {job.id} {'ends' if tally.times else 'has ended'} {wording.moment(job.end, False)}{verdict}"
    return f"{end}: {causes}." if causes else f"{end}."


def place_name(timeline: Timeline, name: str, factory: str) -> str:
    """Returns the name of a unit or a resource, with its factory if there are several."""
    return f"{name} in {factory}" if len(timeline.factories) > 1 else name


class _Wording:
    def __init__(self, tally: Tally, timeline: Timeline, spans: Spans) -> None:
        self._tally, self._timeline, self._spans = tally, timeline, spans
        self._own = [step for part in tally.own for step in part.steps if step.job == tally.job.id]

    def queues(self) -> Iterator[_Clause]:
        """Yields clauses on other jobs' work and on all setups, by the unit or the resource that was awaited."""
        tally = self._tally
        times, setups = Counter[tuple[int, str]](), Counter[tuple[int, str]]()  # by place; `times` includes the setups
        for kind, time in tally.times.items():
            if kind.cause in ("work", "setup"):
                times[self._place(kind)] += time
                setups[self._place(kind)] += time * (kind.cause == "setup")
        for step in (step for step in self._own if step.cause == "work"):
            times[self._place(StepKind(step.cause, step.factory, step.unit, step.resource))] -= step.end - step.start
        units = self._timeline.factories[tally.factory].units
        needed = {name for one in tally.job.operations for name in (units[one.unit].id, *one.needs, *one.setup_needs)}
        for place, time in times.most_common(_MOST_CLAUSES):
            name, setup = self._name(place), setups[place]
            share = "all" if setup == time else self.length(setup)
            changeovers = f", {share} of that for changeovers" if setup else ""
            if place[0] == tally.factory and place[1] in needed:
                yield _Clause(time, f"it waits {self.length(time)} for {name}{changeovers}")
            else:
                yield _Clause(time, f"work ahead of it takes {self.length(time)} on {name}{changeovers}")

    def other_times(self) -> Iterator[_Clause]:
        """Yields clauses on the job's own work, on waits, on transport and on pauses."""
        times, paused = Counter[str](), Counter[tuple[int, str]]()
        for kind, time in self._tally.times.items():
            times[kind.cause] += time
            if kind.cause == "pause":
                paused[self._place(kind._replace(resource=None))] += time
        work = sum(step.end - step.start for step in self._own if step.cause == "work")
        yield _Clause(work, f"its own work takes {self.length(work)}")
        yield _Clause(times["wait"], f"waits after operations take {self.length(times['wait'])}")
        is_own = any(step.cause == "transport" for part in self._tally.own for step in part.steps)
        whose = "transport" if is_own else "the transport of work ahead of it"
        yield _Clause(times["transport"], f"{whose} takes {self.length(times['transport'])}")
        for place, time in paused.most_common(1):
            if time == times["pause"]:
                yield _Clause(time, f"{self._name(place)} is closed or down for {self.length(time)}")
            else:
                most = f"{self.length(time)} of that at {self._name(place)}"
                yield _Clause(times["pause"], f"nights, breaks or downtime take {self.length(times['pause'])}, {most}")

    def arrivals(self) -> Iterator[str]:
        """Yields clauses on the last feeder that the job waited for, and on what its chain begins with."""
        tally, first = self._tally, self._tally.first
        for feeder, time in [part.feeder for part in tally.own if part.feeder][-1:]:
            yield f"it needs job {feeder}, which arrives {self.moment(time)}"
        if first and first.cause == "release":
            whose = "its material" if first.job == tally.job.id else f"the material of job {first.job}, ahead of it,"
            yield f"{whose} comes {self.moment(first.end)}"
        elif first and first.cause == "unavailable":
            name = self._name(self._place(StepKind(first.cause, first.factory, first.unit, None)))
            yield f"{name} only becomes available {self.moment(first.end)}"
        elif first and first.cause == "postponement":
            yield f"it could end sooner, but the timing latest has that work begin {self.moment(first.end)}"

    def length(self, ticks: int) -> str:
        return duration(self._timeline.time(ticks), self._timeline.time_unit)

    def moment(self, ticks: int, is_start: bool = True) -> str:
        """Returns a time in words, on the clock of the job's factory."""
        zone = self._timeline.factories[self._tally.factory].timezone
        stamp = self._spans.span(ticks, ticks + 1, zone).get("start_at") if is_start else self._spans.stamp(ticks, zone)
        if not stamp:
            return f"at {self._timeline.time(ticks):.12g}"
        moment = datetime.fromisoformat(stamp)
        return f"on {moment:%A} {moment.day} {moment:%B} at {moment:%H:%M}"

    def _place(self, kind: StepKind) -> tuple[int, str]:
        """Returns the factory's number, and the name of the resource or else of the unit."""
        return kind.factory, kind.resource or self._timeline.factories[kind.factory].units[kind.unit or 0].id

    def _name(self, place: tuple[int, str]) -> str:
        return place_name(self._timeline, place[1], self._timeline.factories[place[0]].id)
