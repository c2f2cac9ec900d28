"""The request, as callers write it. Checks that span several fields are in shop/building.py."""

from typing import Annotated, Any, Literal

from pydantic import Field, Tag

# The types that are imported under their own names are public here too.
from migsched.model.calendars import Break as Break
from migsched.model.calendars import Calendar as Calendar
from migsched.model.calendars import CalendarException as CalendarException
from migsched.model.calendars import Clock as Clock
from migsched.model.calendars import Day as Day
from migsched.model.calendars import Days as Days
from migsched.model.calendars import Down as Down
from migsched.model.calendars import Downtime as Downtime
from migsched.model.calendars import FactoryCalendar as FactoryCalendar
from migsched.model.calendars import Hours as Hours
from migsched.model.calendars import Shift as Shift
from migsched.model.calendars import Weekday as Weekday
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
    Weight,
    by_shape,
)
from migsched.model.levels import MAX_LEVELS, WrittenLevel
from migsched.model.parts import Count as Count
from migsched.model.parts import CountFromZero, Family, Uncertainty
from migsched.model.parts import Flag as Flag
from migsched.model.parts import Ids as Ids
from migsched.model.parts import Name as Name
from migsched.model.parts import Part as Part
from migsched.model.routes import MachineTimes as MachineTimes
from migsched.model.routes import Operation as Operation
from migsched.model.routes import Operations, PlanEntries
from migsched.model.routes import Plan as Plan
from migsched.model.routes import PlannedOperation as PlannedOperation
from migsched.model.routes import Product as Product
from migsched.model.routes import Transport as Transport

MAX_NOTES = 50
MAX_NOTE_LENGTH = 2000

TimeUnit = Literal["seconds", "minutes", "hours"]
Algorithm = Literal["auto", "mig", "milp"]
Priority = Literal["normal", "high"]
Timing = Literal["earliest", "just_in_time", "latest"]
Sequencing = Literal["per_factory", "per_machine"]
Seed = CountFromZero
Comment = Annotated[str, Field(strict=True, max_length=MAX_NOTE_LENGTH)]


Processing = Annotated[
    Annotated[list[Time | None], Field(fail_fast=True), Tag(LIST)] | Annotated[dict[Key, Time | None], Tag(OBJECT)],
    by_shape("a list of times, or an object of times by machine"),
]


class JobAtFactory(Part):
    """What differs for a job in one factory. No `speed` divides these times."""

    processing: Processing | None = None
    """As the job's own, or an object by operation id. An object may name only some; null skips one."""
    assembly: Time | None = None
    release: Moment | None = None
    due: Due | None = None


class Worked(Part):
    """When a setup or an operation really took place."""

    begins: Moment = Field(alias="from")
    to: Moment | None = None
    """Left out, it takes its planned time: at least until `now`, or at most until what came next began."""
    unit: Id | None = None
    """Default: the only one that can do it, or else the planned one if that was free."""
    remaining: Time | None = None
    """For work that is still running: what is left of it at `now`, in place of its planned time."""
    quantity_done: Time | None = None
    """For work that is still running: how many of the job's `quantity` are done at `now`."""
    assumed: Literal["all", "end"] | None = None
    """A re-plan notes here what nobody has reported, and it has taken from the old schedule."""
    assumed_unit: Flag = False
    """A re-plan notes here that no report has named `unit`. It gives way if other reports need that unit."""


class Actual(Part):
    """All of a job's work that began by `now`. The rest does not begin before `now`, and stays in that factory."""

    factory: Id | None = None
    """Default: where the job is frozen or was planned, or the only one that may make it."""
    setup: dict[Key, Worked] | None = None
    """By operation id, or by machine for a job with `processing`. Work that is not here had no setup."""
    processing: dict[Key, Worked] | None = None
    """By operation id."""
    assembly: Worked | None = None
    flexible: Flag = False
    """The job is frozen for this plan alone. It follows `timing` as an open job does, and the next re-plan frees it."""


class Job(Part):
    """A production order."""

    id: Id
    """Unique among the jobs. A whole number is taken as its text, as for every id."""
    operations: Operations | None = None
    """The job's route. It needs this, or `processing` and `assembly`, or a `product` that has operations."""
    product: Id | None = None
    """One of the problem's `products`, which gives the job the fields that it leaves out."""
    quantity: Time | None = None
    """How many pieces its operations' `per_piece` times are for. Default: 1."""
    processing: Processing | None = None
    """Operations side by side, one time per machine: a list in machine order, or an object by machine id.
    Null skips the machine."""
    assembly: Time | None = None
    """Time on the assembly machine, which has no setups, after all operations. Optional with `operations`."""
    family: Family | None = None
    """The job's key in setup tables: text, or an object by machine id. Default: the job's id."""
    factories: Ids | None = None
    """The factories that may make the job. Default: all."""
    held_in: Id | None = None
    """A planner's decision that the job stays in this one of its factories. In a re-plan, null lifts it."""
    after: Ids | None = None
    """Jobs, in any factory, that must have ended and arrived before this one's processing begins."""
    release: Moment | None = None
    """No processing or assembly before this time or timestamp. The setup may be done earlier."""
    due: Due | None = None
    """The time or timestamp by which the job should end. A date alone is the end of that day. May be past."""
    weight: Weight | None = None
    """How much the job counts in `tardiness`, `late_jobs` and `flow_time`. Default: 1."""
    at: dict[Key, JobAtFactory] | None = None
    """By factory id: times, a release or a due date that hold there in place of the job's own."""
    actual: Actual | None = None
    """When its setups and operations really began. These times hold, whatever else is said."""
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


class UnitState(Part):
    """What a machine says for all its units, and a unit for itself."""

    available_at: Moment | None = None
    """Neither setup nor processing before this time or timestamp."""
    family: Id | None = None
    """What it is set up for. Its row of the setup table replaces `initial`."""
    family_since: Moment | None = None
    """When it was left set up for `family`: frozen work that had ended by then does not change that.
    Default: before all the frozen work."""
    speed: Speed | None = None
    """Replaces the factory's."""
    down: Down | None = None
    """When it stands still, beside the factory's `down`."""
    calendar: FactoryCalendar | None = None
    """In place of the factory's. What it leaves out comes from the problem's, and the time zone from the factory's."""


class Unit(UnitState):
    """One of several machines of a kind. It takes what it leaves out from the machine."""

    id: Id | None = None
    """Unique in the factory. Default: the machine's name, with the unit's number if there are several."""


Units = Annotated[
    Annotated[CountFromZero, Tag(SINGLE)] | Annotated[list[Unit], Field(fail_fast=True), Tag(LIST)],
    by_shape("a count, or a list of units"),
]


class MachineState(UnitState):
    """A machine of one factory."""

    units: Units | None = None
    """How many of it the factory has, or a list of them. Default: 1. With 0, the factory lacks the machine."""
    needs: Ids | None = None
    """As an operation's, for all work on this machine."""
    setup_needs: Ids | None = None
    """As an operation's, for all setups on this machine."""


class Factory(Part):
    """A site with its machines, and an assembly machine."""

    id: Id
    """Unique among the factories."""
    available_at: Moment | None = None
    """Nothing happens in the factory before this time or timestamp."""
    machines: dict[Key, MachineState] | None = None
    """The state of its machines, by machine id."""
    assembly_available_at: Moment | None = None
    """No assembly before this time or timestamp."""
    assembly_units: Units | None = None
    """As a machine's `units`, for the assembly machine."""
    resources: dict[Key, CountFromZero] | None = None
    """Counts by name: setters, operators, moulds. A job can be made only where its resources are."""
    frozen: PlanEntries | None = None
    """Jobs, or single operations, that run first here, in this order."""
    held: CountFromZero | None = None
    """A re-plan notes here how many of the last entries of `frozen` come from its `hold_until`. The next frees them."""
    speed: Speed | None = None
    """Divides the jobs' own processing and assembly times here, and no setup. Default: 1."""
    down: Down | None = None
    """When the whole factory stands still. In any order, and overlapping or not."""
    assembly_down: Down | None = None
    """When the assembly machine stands still."""
    calendar: FactoryCalendar | None = None
    """As soon as one factory has this, all times are elapsed time, and time outside the shifts is `down`."""


class Finished(Part):
    """The jobs that one re-plan took out of the plan, or began anew."""

    by: Moment
    """Its `now`."""
    ids: Ids | None = None
    """Those that had ended."""
    removed: Ids | None = None
    """Those that were cancelled."""
    jobs: list[Job] | None = None
    """For a week, those that had ended in full, in case a late report says otherwise."""
    restarted: list[Job] | None = None
    """For a week, the `actual` that a `restart` gave up, in case those reports come again."""


class Problem(Part):
    """The factories, their machines, the jobs and the setup times."""

    factories: Annotated[
        Annotated[Count, Tag(SINGLE)] | Annotated[list[Factory], Field(min_length=1), Tag(LIST)],
        by_shape("a count, or a list of factories"),
    ]
    """A count (ids F1, F2, ...) or a list of factories. A factory may stay empty."""
    machines: Annotated[list[Id], Field(min_length=1, fail_fast=True)] | None = None
    """The production machines. Default: the first job's names for them, or M1, M2, ...; and all that routes name."""
    time_unit: TimeUnit = "minutes"
    """The unit of every time."""
    jobs: list[Job]
    """What is to be made. Only a live plan that has nothing left, and so has `finished`, has none."""
    products: dict[Key, Product] | None = None
    """By name: the routes that jobs share."""
    sequencing: Sequencing | None = None
    """`per_factory`: all machines of a site take its jobs in one order. `per_machine`: each unit has its own order.
    Default: `per_factory`, unless the request has operations, several units of a machine, `after` or resources."""
    transport: Annotated[list[Transport], Field(fail_fast=True)] | None = None
    """The times between factories, for jobs that feed others. Default: 0."""
    setups: Annotated[list[SetupTable], Field(fail_fast=True)] | None = None
    """A machine in no table has no setups; one in two tables of a factory is an error."""
    calendar: Calendar | None = None
    """Gives every start and end a timestamp. Numbers are working time, or time by the clock: see its `elapsed`."""
    now: Moment | None = None
    """No job that is not frozen has any setup, processing or assembly before this time or timestamp, but for its
    `actual`."""
    uncertainty: Uncertainty | None = None
    """The standard deviation of a processing or assembly time, as a share of it: 0.25 is 25%. With it, among plans of
    equal first level the search prefers the least expected tardiness."""
    finished: Annotated[list[Finished], Field(fail_fast=True)] | None = None
    """A re-plan notes here which jobs have left the plan in the last 90 days. A link to one that has ended is met."""


TimeLimit = Annotated[float, Field(strict=True, gt=0, allow_inf_nan=False)]


class Promise(Part):
    """New jobs that are to end as early as they can, while no job of `initial_plan` becomes late or later."""

    jobs: Annotated[Ids, Field(min_length=1)]
    time_limit_seconds: TimeLimit | None = None
    """In place of that of the options, which later re-plans inherit. Default: 0.002 per job, and at least 1."""


class Options(Part):
    """What to search for, how, and when to stop."""

    objective: Annotated[list[WrittenLevel], Field(min_length=1, max_length=MAX_LEVELS)] | None = None
    """Levels, the most important first: each a goal, or weights by goal. A later level only breaks ties.
    Default: `tardiness` if a job has a due date, then `makespan`, then flow time and setup time together, or
    `changes` if there is an `initial_plan`."""
    timing: Timing | None = None
    """`earliest` (default). `just_in_time`: work is done as late as it can be without delaying a job's end.
    `latest`: work is done as late as the due dates allow, and in their order."""
    buffer: Time | None = None
    """With `latest`: how long before its due date a job should end. Default: 0."""
    algorithm: Algorithm = "auto"
    """`auto` is the best; `mig` is the published algorithm; `milp` is an exact model for small shops."""
    time_limit_seconds: TimeLimit | None = None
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
    """Jobs or operations by factory, to start from. What it lacks is inserted.
    The result is never worse than a complete one."""
    keep_plan: Flag = False
    """`initial_plan` keeps its factories and order. Only the places of the jobs that it lacks are searched."""
    base_objective: Annotated[list[WrittenLevel], Field(max_length=MAX_LEVELS)] | None = None
    """A re-plan notes here the goals from which it made `objective`, for the next re-plan. Empty: the default ones."""
    promise: Promise | None = None
    """A promise notes this here. The search then serves it, and `objective` only measures the result."""


class Sync(Part):
    """What a snapshot has done to the plan's jobs, by their ids."""

    added: Ids
    updated: Ids
    removed: Ids
    """The snapshot lacks them."""
    finished: Ids
    """They have ended since the last plan, or the snapshot lists them though they had ended before."""
    skipped: Ids
    """Their work has begun, so a change to it came too late. Other changes to them are taken."""


class SolveRequest(Part):
    """One request to schedule some jobs."""

    name: Name | None = None
    """A label for people."""
    comment: Comment | None = None
    """Text that the status shows."""
    notes: Annotated[list[Comment], Field(max_length=MAX_NOTES)] | None = None
    """Remarks that come back among the solve's warnings. An import says here how it read the sheets."""
    priority: Priority | None = None
    """In the queue, `high` starts before all that are `normal`, the default."""
    sync: Sync | None = None
    """A re-plan with `snapshot` notes this for the status."""
    problem: Problem
    options: Options | None = None


class EvaluateRequest(Part):
    """A problem and a complete plan for it."""

    problem: Problem
    plan: Plan
    """By factory, in order: job ids, or single operations."""
    options: Options | None = None
    """As for a solve. `objective`, `timing` and `initial_plan` shape the answer."""
