"""What has begun of a job, as a request says it."""

from typing import Any

from migsched.model.request import Actual, Factory, Job, JobAtFactory, MachineTimes, Operation
from migsched.model.routes import ASSEMBLY
from migsched.replanning.past import Past, PastBar
from migsched.shop.ticks import time_of
from migsched.shop.units import StatedUnit, stated_units


class Actuals:
    """Of one factory, which has the news. A new speed or calendar holds only for what is left of running work."""

    def __init__(self, factory: Factory, index: int, past: Past) -> None:
        self._factory, self._before, self._index, self._past = factory, past.factories[index], index, past
        self._old_units, self._units = (_by_id(one, index, past.timeline.machines) for one in (self._before, factory))

    def of(self, was: Job, job: Job, is_flexible: bool) -> Actual:
        """Both have their products' fields, and `job` has the news."""
        fields: dict[str, Any] = {"flexible": is_flexible}
        for bar in self._past.begun.get(job.id, []):
            worked = {"from": time_of(bar.start, 1)}
            if bar.end < self._past.now:
                worked["to"] = time_of(bar.end, 1)
            elif (remaining := self._remaining(was, job, bar)) is not None:
                worked["remaining"] = time_of(remaining, 1)
            if _is_the_assembly(bar):
                fields[ASSEMBLY] = worked
            else:
                fields.setdefault(_field(bar), {})[bar.operation] = worked
        return Actual.model_validate(fields)

    def _remaining(self, was: Job, job: Job, bar: PastBar) -> int | None:
        """None where the planned time from its start still gives its end."""
        past, unit = self._past, self._past.unit_of(bar)
        old = self._old_units[unit.id, unit.is_assembly]
        new = self._units.get((unit.id, unit.is_assembly), old)
        (old_time, _), (time, is_divided) = (written_time(one, self._factory.id, bar, past) for one in (was, job))
        new_hours, old_hours = ([calendar for calendar, _ in unit.calendars] for unit in (new, old))
        has_new_hours = (self._factory.calendar, new_hours) != (self._before.calendar, old_hours)
        if time != old_time or not (new.speed != old.speed or has_new_hours or _has_rest(was, bar)):
            return None
        left = past.work_between(self._index, bar.unit, past.now, bar.end)
        return int(left * old.speed / new.speed) if is_divided else left


def written_time(job: Job, factory: str, bar: PastBar, past: Past) -> tuple[float | None, bool]:
    """The time that the job gives for a bar's work, and whether a speed divides it."""
    machine, at = past.unit_of(bar).machine, (job.at or {}).get(factory)
    if bar.kind == "setup":
        return None, False
    owners: list[Job | JobAtFactory] = [at or job, job]
    for owner in owners:
        given = owner.processing or {}
        times = given if isinstance(given, dict) else dict(zip(past.timeline.machines, given, strict=False))
        if _is_the_assembly(bar) and owner.assembly is not None:
            return owner.assembly, owner is job
        for name in () if _is_the_assembly(bar) else (bar.operation, machine):
            if name in times:
                return times[name], owner is job
    if operation := written_operations(job).get(bar.operation):
        own = operation.one_of.get(machine) if operation.one_of else operation
        if own is None or not isinstance(own, MachineTimes | Operation):
            return own, True
        return (own.time or 0) + (own.per_piece or 0) * (1 if job.quantity is None else job.quantity), True
    return None, False


def written_operations(job: Job) -> dict[str, Operation]:
    """By id, and with the defaults of `after` filled in."""
    operations: dict[str, Operation] = {}
    for position, operation in enumerate(job.operations or [], start=1):
        after = list(operations)[-1:] if operation.after is None else operation.after
        operations[operation.id or str(position)] = operation.model_copy(update={"after": after})
    return operations


def _is_the_assembly(bar: PastBar) -> bool:
    """Whether it is the job's `assembly`, and not an operation of its route that runs on the assembly machine."""
    return bar.kind == "assembly" and bar.operation == ASSEMBLY


def _field(bar: PastBar) -> str:
    return "setup" if bar.kind == "setup" else "processing"


def _has_rest(job: Job, bar: PastBar) -> bool:
    bars = getattr(job.actual, _field(bar), None) or {}
    worked = getattr(job.actual, ASSEMBLY, None) if _is_the_assembly(bar) else bars.get(bar.operation)
    return getattr(worked, "remaining", None) is not None


def _by_id(factory: Factory, index: int, machines: list[str]) -> dict[tuple[str | None, bool], StatedUnit]:
    """A production machine may be called assembly too, so the key also says whether it is the assembly machine."""
    return {(unit.id, unit.machine == len(machines)): unit for unit in stated_units(factory, index, machines)}
