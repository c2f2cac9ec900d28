"""The shapes of schedules and Gantt data. Plain dictionaries: a large chart has 200,000 bars."""

from typing import Annotated, Any, Literal, NotRequired

from pydantic import WithJsonSchema, with_config
from typing_extensions import TypedDict

from migsched.model.request import Algorithm, TimeUnit

StoppedBy = Literal["time_limit", "max_iterations", "target_gap", "optimal", "request"]
BarKind = Literal["setup", "processing", "assembly"]
Number = Annotated[int | float, WithJsonSchema({"type": "number"})]  # whole times stay integers in the store
documented = with_config(use_attribute_docstrings=True)


@documented
class Span(TypedDict):
    start: float
    end: float
    start_at: NotRequired[str | None]
    """RFC 3339; only with a calendar. Null more than 30 years after its start."""
    end_at: NotRequired[str | None]
    """As `start_at`. Work that ends with a shift is stamped then."""


@documented
class ScheduledJob(Span):
    """A job, from its first processing to the end of its assembly."""

    id: str
    factory: str
    position: int
    """In its factory, from 1."""
    metadata: dict[str, Any]


@documented
class ScheduledFactory(TypedDict):
    """A factory's jobs, in the order in which all its machines take them."""

    id: str
    makespan: float
    """When its last job ends; 0 if it has none."""
    setup_time: float
    sequence: list[str]


class Improvement(TypedDict):
    """A shorter makespan, and when it was found."""

    seconds: float
    makespan: Number


@documented
class Search(TypedDict):
    """How the schedule was found."""

    algorithm: Algorithm
    seed: int
    threads: int
    iterations: int
    seconds: float
    stopped_by: StoppedBy | None
    """Null while the search goes on."""
    history: list[Improvement]
    """Thinned to at most 200 points; the first and the last are always there."""


@documented
class Schedule(TypedDict):
    """Each job's factory, order and times."""

    final: bool
    """False for the best schedule so far of a search that did not end."""
    time_unit: TimeUnit
    makespan: float
    """When the last job ends."""
    end_at: NotRequired[str | None]
    """The makespan as a timestamp; only with a calendar."""
    lower_bound: float
    """No schedule ends before this."""
    gap: float
    """(makespan - lower_bound) / makespan."""
    optimal: bool
    """True only with a proof."""
    setup_time: float
    """Over all machines of all factories."""
    factories: list[ScheduledFactory]
    jobs: list[ScheduledJob]
    search: Search | None
    """Null for a plan that was only evaluated."""


class Bar(Span):
    """One operation. A setup of 0 has no bar."""

    job: str
    kind: BarKind


@documented
class Lane(TypedDict):
    """A machine's bars, in order."""

    resource: str
    stage: Literal["production", "assembly"]
    utilization: float
    """Processing or assembly time over the factory's makespan."""
    bars: list[Bar]


@documented
class GanttFactory(TypedDict):
    """One lane per machine, then the assembly lane."""

    id: str
    makespan: float
    lanes: list[Lane]


@documented
class Gantt(TypedDict):
    """What a chart of the schedule needs."""

    time_unit: TimeUnit
    makespan: float
    """Of the whole schedule, also when one factory was asked for."""
    factories: list[GanttFactory]
    families: dict[str, str | dict[str, str]]
    """By job id, for the jobs that have one."""
    timezone: NotRequired[str]
    """Only with a calendar."""
    working_periods: NotRequired[list[Span]]
    """Only with a calendar: each stretch of work without a break, up to the makespan."""
