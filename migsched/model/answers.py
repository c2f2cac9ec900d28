"""The shapes of schedules and Gantt data. They are plain dictionaries, since a large chart has 200,000 bars."""

from typing import Annotated, Any, Literal, NotRequired

from pydantic import WithJsonSchema, with_config
from typing_extensions import TypedDict

from migsched.model.levels import Goal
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
class ScheduledOperation(Span):
    """An operation's work. It spans its pauses."""

    id: str
    machine: str
    unit: str
    setup: NotRequired[Span]
    """Only if it has one."""
    after: NotRequired[list[str]]
    """The job's operations that it follows; only if that is not just the one before it in the list."""
    after_jobs: NotRequired[list[str]]
    """The jobs that it waits for, by its own or its job's word; only if there are any."""
    needs: NotRequired[list[str]]
    """The resources that it or its machine needs, from the setup's start to the work's end; only if there are any."""
    setup_needs: NotRequired[list[str]]
    """As `needs`, for the setup alone; only if it has one."""
    metadata: NotRequired[dict[str, Any]]
    """Only if it has any."""


@documented
class Turn(TypedDict):
    """An operation's turn in a plan."""

    job: str
    operation: str
    unit: str


@documented
class ScheduledJob(Span):
    """A job, from its first processing to its last operation's end and wait, stamped in its factory's time zone."""

    id: str
    factory: str
    position: int
    """In its factory, from 1."""
    metadata: dict[str, Any]
    product: NotRequired[str]
    """Only if the request gives it, as for the next."""
    quantity: NotRequired[float]
    operations: NotRequired[list[ScheduledOperation]]
    """Only with `per_machine`. Each comes after those that it must follow."""
    after: NotRequired[list[str]]
    """The jobs that any of its operations waits for; only if there are any."""
    feeds: NotRequired[list[str]]
    """The jobs that wait for it; only if there are any."""
    due: NotRequired[float]
    """Only for a job with a due date, as are the next five."""
    due_at: NotRequired[str | None]
    """`due`, stamped as an end is. Null without a calendar, and for a `due` that was given as a negative number."""
    given_due_at: NotRequired[str]
    """The date as it was given; only where that is outside working time, or before the start."""
    given_due: NotRequired[str]
    """The date or timestamp as it was given, on which a date alone stays one; only where it was not a number."""
    tardiness: NotRequired[float]
    """max(0, end - due), unweighted."""
    tardiness_if_next: NotRequired[float]
    """What that would be if the job came right after the begun and the frozen work, in its best factory.
    Its own if it is wholly frozen, or if forbidden changeovers keep it from being next."""
    frozen: NotRequired[bool]
    """Only for a job that is frozen or has begun, in whole or in part."""
    held: NotRequired[bool]
    """Only for a job that `held_in` keeps in this factory."""
    changed: NotRequired[bool]
    """Whether the job counts in `changes`; only with an `initial_plan`."""


@documented
class ScheduledFactory(TypedDict):
    """A factory's jobs, in the order of their ends. With `per_factory`, all its machines take the work that is
    left in that order.
    """

    id: str
    makespan: float
    """When its last job ends; 0 if it has none."""
    setup_time: float
    sequence: list[str]


@documented
class ScheduledLevel(TypedDict):
    """One level of the objective."""

    weights: dict[Goal, float]
    value: float
    """The weighted sum of those goals."""
    lower_bound: float
    """No schedule that is as good on the earlier levels has less."""


@documented
class Improvement(TypedDict):
    """A better value of the first level, and when it was found."""

    seconds: float
    makespan: Number
    """Of the best schedule with that value."""
    value: Number


@documented
class Search(TypedDict):
    """How the schedule was found."""

    algorithm: Algorithm
    seed: int
    threads: int
    iterations: int
    seconds: float
    stopped_by: StoppedBy | None
    """What ended the work on the first level, or `request` for any level. Null while the search goes on."""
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
    """(value - lower_bound) / value, of the objective's first level."""
    optimal: bool
    """True only with a proof for the first level."""
    setup_time: float
    """Over all machines of all factories."""
    flow_time: float
    """The sum of weight x (end - release)."""
    tardiness: NotRequired[float]
    """The sum of weight x max(0, end - due); only with due dates."""
    late_jobs: NotRequired[float]
    """The sum of the weights of the jobs that end after their due date; only with due dates."""
    changes: NotRequired[int]
    """The jobs of `initial_plan` that are in another factory, or follow another of its jobs; only with such a plan.
    With `per_machine`, its operations that are on another unit, or follow another of its operations."""
    site_changes: NotRequired[int]
    """The jobs of `initial_plan` that are in another factory; only with such a plan."""
    objective: list[ScheduledLevel]
    """The most important level first."""
    factories: list[ScheduledFactory]
    jobs: list[ScheduledJob]
    plan: NotRequired[dict[str, list[Turn]]]
    """Only with `per_machine`: by factory, as `initial_plan` and `/v1/evaluate` take it."""
    version: str
    """Of the migsched that made it."""
    search: Search | None
    """Null for a plan that was only evaluated."""


@documented
class Bar(Span):
    """One operation. It spans its pauses. A setup of 0 and a skipped machine have no bar.

    A setup that has begun keeps its bar, also where other work comes next and its operation needs another.
    """

    job: str
    operation: str
    kind: BarKind
    family: NotRequired[str]
    """Only where the operation has one of its own."""


@documented
class Lane(TypedDict):
    """A unit's bars, in order."""

    resource: str
    """The unit's id, which for a lone unit is the machine's name."""
    machine: str
    stage: Literal["production", "assembly"]
    utilization: float
    """Processing or assembly time over the time from the chart's `start`, or 0, to the factory's makespan."""
    load: float
    """Its work and setups over the time that it is open, from `now` or 0 to the schedule's makespan."""
    bars: list[Bar]
    down: list[Span]
    """Its pauses from the chart's `start`, or 0, to the schedule's makespan: in order, and none touches the next."""
    available_at: NotRequired[float]
    """Only if it, or its factory, is not available from the chart's beginning."""


@documented
class Hold(Span):
    """An operation has one of a resource. It keeps it through its unit's pauses."""

    job: str
    operation: str
    kind: BarKind
    """`setup` if that is all that it is held for. Otherwise it is held from the setup's start to the work's end."""
    unit: str
    row: int
    """From 0. No two holds of one row overlap."""


@documented
class ResourceLane(TypedDict):
    """A crew's or a tool's holds, in the order of their starts."""

    resource: str
    count: int
    bars: list[Hold]


@documented
class GanttFactory(TypedDict):
    """One lane for each unit, by machine. The assembly's come last, if any job has an assembly."""

    id: str
    makespan: float
    lanes: list[Lane]
    resources: NotRequired[list[ResourceLane]]
    """Only if it has any."""
    timezone: NotRequired[str]
    """That of its stamps; only with a calendar."""


@documented
class Gantt(TypedDict):
    """What a chart of the schedule needs."""

    time_unit: TimeUnit
    makespan: float
    """Of the whole schedule, also when one factory was asked for."""
    factories: list[GanttFactory]
    families: dict[str, str | dict[str, str]]
    """By job id, for the jobs that have one."""
    now: NotRequired[float]
    """Only if the problem has it, as is `start`."""
    start: NotRequired[float]
    """Where the chart begins: at `now`, or with the first bar before that."""
    timezone: NotRequired[str]
    """Only with a calendar."""
    working_periods: NotRequired[list[Span]]
    """Only with a calendar: each stretch of work without a break, up to the makespan.
    Where numbers are time by the clock, that is one stretch, and the shifts show in the lanes' `down`.
    A live plan with nothing left has one of no length, at `now`."""


@documented
class Placement(Span):
    """Where and when a schedule has a job."""

    factory: str


@documented
class ChangedJob(TypedDict):
    """A job that is new or gone, or has another factory, start or end."""

    id: str
    before: Placement | None
    """Null if it is new."""
    after: Placement | None
    """Null if it is gone."""


@documented
class Difference(TypedDict):
    """What differs from another schedule."""

    jobs: list[ChangedJob]


@documented
class OperationList(TypedDict):
    """Operations with their setups."""

    items: list[dict[str, Any]]
    """The rows of `operations.csv`, by its column names. Each has `operation`, `unit` and `wait`."""
    now: NotRequired[float]
    """Only if the problem has it. What ends by then is done."""
