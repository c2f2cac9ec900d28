"""The request, as callers write it. Checks that span several fields are in shop/building.py."""

from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, Tag

from migsched.model.fields import (
    LIST,
    OBJECT,
    SINGLE,
    Due,
    Id,
    Key,
    Matrix,
    Moment,
    SetupTime,
    Speed,
    Time,
    Timestamp,
    Weight,
    by_shape,
    refusal,
)
from migsched.model.levels import MAX_LEVELS, WrittenLevel

TimeUnit = Literal["seconds", "minutes", "hours"]
Algorithm = Literal["auto", "mig", "milp"]
Priority = Literal["normal", "high"]
Timing = Literal["earliest", "just_in_time"]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
Ids = Annotated[list[Id], Field(fail_fast=True)]
Plan = dict[Key, Ids]


def _whole(value: Any) -> Any:
    """Many JSON writers print 2 as 2.0."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _read_day(value: Any) -> date:
    try:
        return value if type(value) is date else date.fromisoformat(value)
    except (TypeError, ValueError):
        raise refusal("must be a date such as 2027-01-06") from None


Count = Annotated[int, Field(strict=True, ge=1, lt=2**63), BeforeValidator(_whole)]
Seed = Annotated[int, Field(strict=True, ge=0, lt=2**63), BeforeValidator(_whole)]
Name = Annotated[str, Field(strict=True, max_length=200)]
Flag = Annotated[bool, Field(strict=True)]
Day = Annotated[date, BeforeValidator(_read_day)]
Clock = Annotated[str, Field(strict=True, pattern=r"^(([01]?[0-9]|2[0-3]):[0-5][0-9]|24:00)(:00)?$")]


class Part(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True, serialize_by_alias=True)


Processing = Annotated[
    Annotated[list[Time | None], Field(fail_fast=True), Tag(LIST)] | Annotated[dict[Key, Time | None], Tag(OBJECT)],
    by_shape("a list of times, or an object of times by machine"),
]


class JobAtFactory(Part):
    """What differs for a job in one factory. No `speed` divides these times."""

    processing: Processing | None = None
    """As the job's own. An object may name only some machines."""
    assembly: Time | None = None
    release: Moment | None = None
    due: Due | None = None


class Worked(Part):
    """When a setup or an operation really took place."""

    begins: Moment = Field(alias="from")
    to: Moment | None = None
    """Left out, it takes its planned time: at least until `now`, or at most until what came next began."""
    remaining: Time | None = None
    """For work that is still running: what is left of it at `now`, in place of its planned time."""


class Actual(Part):
    """All of a frozen job's work that began by `now`. The rest does not begin before `now`."""

    setup: dict[Key, Worked] | None = None
    """By machine id. Where only the processing is given, there was no setup."""
    processing: dict[Key, Worked] | None = None
    """By machine id."""
    assembly: Worked | None = None
    flexible: Flag = False
    """The job is frozen only because the floor has reached it. Its other parts follow `timing` as an open job's do,
    and a re-plan frees it if none of it has begun."""


class Job(Part):
    """A production order."""

    id: Id
    """Unique among the jobs. A whole number is taken as its text, as for every id."""
    processing: Processing
    """One time per machine: a list in machine order, or an object by machine id. Null skips the machine."""
    assembly: Time
    """Time on the assembly machine, which has no setups."""
    family: (
        Annotated[
            Annotated[Id, Tag(SINGLE)] | Annotated[dict[Key, Id], Tag(OBJECT)],
            by_shape("text, or an object of families by machine"),
        ]
        | None
    ) = None
    """The job's key in setup tables: text, or an object by machine id. Default: the job's id."""
    factories: Ids | None = None
    """The factories that may make the job. Default: all."""
    release: Moment | None = None
    """No processing or assembly before this time or timestamp. The setup may be done earlier."""
    due: Due | None = None
    """The time or timestamp by which the assembly should end. A date alone is the end of that day. May be past."""
    weight: Weight | None = None
    """How much the job counts in `tardiness`, `late_jobs` and `flow_time`. Default: 1."""
    at: dict[Key, JobAtFactory] | None = None
    """By factory id: times, a release or a due date that hold there in place of the job's own."""
    actual: Actual | None = None
    """For a frozen job: when its setups and operations really began. These times hold, whatever else is said."""
    metadata: dict[str, Any] | None = None
    """Any small JSON object. Returned untouched with the job."""


class Rule(Part):
    """The setup time between two families."""

    source: Id | None = Field(alias="from")
    """The previous job's family, `*` for any other family, or null for a machine's first job."""
    to: Id
    """The next job's family, or `*` for any."""
    time: SetupTime
    """The setup time, or `never` to forbid the changeover."""


class SetupTable(Part):
    """Setup times for some machines: a matrix (`times`), or `rules` and a `default`."""

    machines: Annotated[list[Id], Field(min_length=1, fail_fast=True)] | None = None
    """The machines that the table serves. Default: all."""
    factories: Annotated[list[Id], Field(min_length=1, fail_fast=True)] | None = None
    """The factories that the table serves. For them it replaces a table without this field."""
    families: Ids | None = None
    """The matrix's rows and columns. Default: the job ids in order."""
    times: Matrix | None = None
    """`times[from][to]`, or `never`. The diagonal applies within a family, and may be null for a family of one."""
    initial: Annotated[list[SetupTime], Field(fail_fast=True)] | None = None
    """The setup of a machine's first job, for each family of the matrix. Default: 0."""
    rules: Annotated[list[Rule], Field(fail_fast=True)] | None = None
    """The first match wins. Within a family, and for a first job, the time is 0 unless a rule names that case."""
    default: SetupTime | None = None
    """The time between two different families that no rule matches, or `never`."""


class Break(Part):
    """A pause inside a shift. It belongs to the shift, also past midnight."""

    begins: Clock = Field(alias="from")
    """Local time, such as 11:30."""
    to: Clock


class Hours(Part):
    """A shift's working hours."""

    opens: Clock = Field(alias="from")
    """Local time, such as 06:00."""
    to: Clock
    """Local time. At or before `from`, it is on the next day."""
    breaks: Annotated[list[Break], Field(max_length=24, fail_fast=True)] | None = None


class Shift(Hours):
    """Working hours that repeat every week."""

    days: Annotated[list[Weekday], Field(fail_fast=True)]
    """The days on which the shift starts."""


class CalendarException(Part):
    """A day that is not like the others."""

    date: Day
    shifts: Annotated[list[Hours], Field(max_length=50, fail_fast=True)]
    """These start on that date instead of the usual ones."""


class FactoryCalendar(Part):
    """When a factory works. What it leaves out comes from the problem's calendar."""

    timezone: Annotated[str, Field(strict=True, max_length=64)] | None = None
    """An IANA name such as Europe/Oslo. The problem's default: the offset of `start`, or UTC."""
    shifts: Annotated[list[Shift], Field(max_length=50, fail_fast=True)] | None = None
    """When work goes on. The problem's default: round the clock."""
    closed: Annotated[list[Day], Field(fail_fast=True)] | None = None
    """Days on which no shift starts."""
    exceptions: Annotated[list[CalendarException], Field(fail_fast=True)] | None = None
    """Days with other shifts, such as a half day or an extra Saturday."""


class Calendar(FactoryCalendar):
    """Maps times to timestamps."""

    start: Timestamp
    """Time 0. Without an offset it is local time, as is every other timestamp."""


class Downtime(Part):
    """Work pauses here, setups too, and then goes on."""

    begins: Moment = Field(alias="from")
    to: Moment


Down = Annotated[list[Downtime], Field(fail_fast=True)]


class MachineState(Part):
    """A machine of one factory."""

    available_at: Moment | None = None
    """Neither setup nor processing before this time or timestamp."""
    family: Id | None = None
    """What the machine is set up for. Its row of the setup table replaces `initial`."""
    speed: Speed | None = None
    """Replaces the factory's for this machine."""
    down: Down | None = None
    """When the machine stands still, beside the factory's `down`."""


class Factory(Part):
    """A site with one of each machine, and an assembly machine."""

    id: Id
    """Unique among the factories."""
    available_at: Moment | None = None
    """Nothing happens in the factory before this time or timestamp."""
    machines: dict[Key, MachineState] | None = None
    """The state of its machines, by machine id."""
    assembly_available_at: Moment | None = None
    """No assembly before this time or timestamp."""
    frozen: Ids | None = None
    """Jobs that run first here, in this order."""
    speed: Speed | None = None
    """Divides the jobs' own processing and assembly times here, and no setup. Default: 1."""
    down: Down | None = None
    """When the whole factory stands still. In any order, and overlapping or not."""
    assembly_down: Down | None = None
    """When the assembly machine stands still."""
    calendar: FactoryCalendar | None = None
    """As soon as one factory has this, all times are elapsed time, and time outside the shifts is `down`."""


class Problem(Part):
    """The factories, their machines, the jobs and the setup times."""

    factories: Annotated[
        Annotated[Count, Tag(SINGLE)] | Annotated[list[Factory], Field(min_length=1), Tag(LIST)],
        by_shape("a count, or a list of factories"),
    ]
    """A count (ids F1, F2, ...) or a list of factories. A factory may stay empty."""
    machines: Annotated[list[Id], Field(min_length=1, fail_fast=True)] | None = None
    """The production machines that every factory has. Default: the first job's names for them, or M1, M2, ..."""
    time_unit: TimeUnit = "minutes"
    """The unit of every time."""
    jobs: Annotated[list[Job], Field(min_length=1)]
    """What is to be made."""
    setups: Annotated[list[SetupTable], Field(fail_fast=True)] | None = None
    """A machine in no table has no setups; one in two tables of a factory is an error."""
    calendar: Calendar | None = None
    """Gives every start and end a timestamp. Numbers are working time, unless a factory has a calendar too."""
    now: Moment | None = None
    """No job that is not frozen has any setup, processing or assembly before this time or timestamp."""


class Options(Part):
    """What to search for, how, and when to stop."""

    objective: Annotated[list[WrittenLevel], Field(min_length=1, max_length=MAX_LEVELS)] | None = None
    """Levels, the most important first: each a goal, or weights by goal. A later level only breaks ties.
    Default: `tardiness` if a job has a due date, then `makespan`, then flow time and setup time together, or
    `changes` if there is an `initial_plan`."""
    timing: Timing | None = None
    """`earliest` (default), or `just_in_time`: parts are made as late as they can be without delaying an assembly."""
    algorithm: Algorithm = "auto"
    """`auto` is the best; `mig` is the published algorithm; `milp` is an exact model for small shops."""
    time_limit_seconds: Annotated[float, Field(strict=True, gt=0, allow_inf_nan=False)] | None = None
    """Wall time from the worker's start, preparation included. Default: 0.1 per job, and at least 1."""
    max_iterations: Count | None = None
    """Stops on work done, and repeats exactly with the same `seed` and `threads`. Alone, it lifts the time limit."""
    target_gap: Annotated[float, Field(strict=True, ge=0, le=1)] = 0
    """The first level is good enough once `gap` is at or below this."""
    seed: Seed | None = None
    """Default: random, and echoed in the schedule."""
    threads: Count = 1
    """Searches run side by side. The server caps it."""
    destruction_count: Count = 4
    """How many jobs a destruction takes out of the plan."""
    initial_plan: Plan | None = None
    """Job ids by factory, to start from. Missing jobs are inserted. The result is never worse than a complete one."""
    keep_plan: Flag = False
    """`initial_plan` keeps its factories and order. Only the places of the jobs that it lacks are searched."""
    base_objective: Annotated[list[WrittenLevel], Field(max_length=MAX_LEVELS)] | None = None
    """A re-plan notes here the goals from which it made `objective`, for the next re-plan. Empty: the default ones."""


class SolveRequest(Part):
    """One request to schedule some jobs."""

    name: Name | None = None
    """A label for people."""
    notes: Annotated[list[Annotated[str, Field(strict=True, max_length=2000)]], Field(max_length=50)] | None = None
    """Remarks that come back among the solve's warnings. An import says here how it read the sheets."""
    priority: Priority | None = None
    """In the queue, `high` starts before all that are `normal`, the default."""
    problem: Problem
    options: Options | None = None


class EvaluateRequest(Part):
    """A problem and a complete plan for it."""

    problem: Problem
    plan: Plan
    """Job ids by factory, in order."""
    options: Options | None = None
    """As for a solve. `objective`, `timing` and `initial_plan` shape the answer."""
