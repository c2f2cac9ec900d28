"""A job's operations as they are written, for what must be known of one job before there is a shop.

Nothing is checked here. What is wrong with a job is left out, and building the shop names it.
"""

from collections.abc import Mapping
from typing import NamedTuple

from migsched.model.request import Job, JobAtFactory, MachineTimes, Operation
from migsched.model.routes import ASSEMBLY

Entry = tuple[str, ...]  # a place in a job's `actual`: ("setup", id), ("processing", id) or ("assembly",)
THE_ASSEMBLY: Entry = (ASSEMBLY,)


class WrittenTime(NamedTuple):
    """An operation's time on one machine, in the caller's unit."""

    total: float
    per_piece: float = 0
    is_divided: bool = True  # by the unit's speed


class WrittenOperation(NamedTuple):
    times: dict[int, WrittenTime]  # by machine; the assembly machine comes after the shop's
    fields: Operation  # with its `id` and its `after`


def work_entry(operation: str, is_on_assembly_machine: bool) -> Entry:
    """Returns the place in a job's `actual` that reports the operation's work.

    It takes both the id and the machine to tell, since a production machine may be called assembly too, and any
    operation may run on the assembly machine.
    """
    return THE_ASSEMBLY if operation == ASSEMBLY and is_on_assembly_machine else ("processing", operation)


def written_route(job: Job, factory: str, machines: list[str]) -> dict[Entry, WrittenOperation]:
    """Returns the operations that the job has in that factory. The job must have its product's fields."""
    at, assembly = (job.at or {}).get(factory) or JobAtFactory(), len(machines)
    numbers = {ASSEMBLY: assembly} | {name: number for number, name in enumerate(machines)}
    there, route, ids = _by_name(at, machines), {}, list[str]()
    side_by_side = [
        Operation.model_construct(id=name, machine=name, time=time, after=[])
        for name, time in _by_name(job, machines).items()
    ]
    for position, operation in enumerate(job.operations or side_by_side, start=1):
        name, times = operation.id or str(position), {}
        ways: Mapping[str, Operation | MachineTimes | float] = operation.one_of or {operation.machine or "": operation}
        for machine, given in ways.items():
            time = _time(given, job)
            if name in there or machine in there:
                own = there.get(name, there.get(machine))
                time = None if own is None else WrittenTime(own, is_divided=False)
            if time and machine in numbers:
                times[numbers[machine]] = time
        if times:
            after = ids[-1:] if operation.after is None else operation.after
            fields = operation.model_copy(update={"id": name, "after": after})
            route[work_entry(name, next(iter(times)) == assembly)] = WrittenOperation(times, fields)
        ids.append(name)
    if job.assembly is not None:
        time = WrittenTime(job.assembly) if at.assembly is None else WrittenTime(at.assembly, is_divided=False)
        route[THE_ASSEMBLY] = WrittenOperation({assembly: time}, Operation.model_construct(id=ASSEMBLY, after=ids))
    return route


def quantity_of(job: Job) -> float:
    return 1 if job.quantity is None else job.quantity


def _by_name(owner: Job | JobAtFactory, machines: list[str]) -> dict[str, float | None]:
    given = owner.processing or {}
    return given if isinstance(given, dict) else dict(zip(machines, given, strict=False))


def _time(given: Operation | MachineTimes | float, job: Job) -> WrittenTime | None:
    if not isinstance(given, Operation | MachineTimes):
        return WrittenTime(given)
    if given.time is None and given.per_piece is None:
        return None
    return WrittenTime((given.time or 0) + (given.per_piece or 0) * quantity_of(job), given.per_piece or 0)
