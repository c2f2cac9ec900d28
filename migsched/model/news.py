"""The bodies of a re-plan and an edit: what has changed since the plan was made."""

from typing import Annotated

from pydantic import Field

from migsched.model.calendars import Day, Hours
from migsched.model.fields import Id, Key, Moment
from migsched.model.parts import Uncertainty
from migsched.model.request import (
    Comment,
    Factory,
    FactoryCalendar,
    Flag,
    Ids,
    Job,
    Name,
    Options,
    Part,
    Plan,
    Priority,
    Product,
    SetupTable,
)


class JobNews(Job):
    """A new job; or, for an id that exists, the fields that replace that job's.

    Its `actual` replaces all that the old plan assumed of the job, and adds to what was reported of it before.
    `{}` says that nothing has begun.
    """


class Repair(Part):
    """Ends, at `now`, the pause that is running there."""

    factory: Id
    machine: Id | None = None
    """One of the machines, or `assembly`. Default: the whole factory."""
    unit: Id | None = None
    """Default: all units of the machine."""
    begins: Moment | None = Field(None, alias="from")
    """Only the pause that begins then, which is called off if it has not begun."""


class Breakdown(Repair):
    """A pause that is added to the planned ones."""

    begins: Moment | None = Field(None, alias="from")
    """Default: `now`."""
    to: Moment


class ExtraShift(Hours):
    """Working hours that are added to those of one day, on the factory's own clock."""

    date: Day
    factory: Id | None = None
    """Default: all."""
    machine: Id | None = None
    """One of that factory's machines. Default: all that have no weekly shifts of their own."""


class ReplanRequest(Part):
    """The present time, and the news."""

    now: Moment
    """A time or timestamp."""
    as_planned: Flag = True
    """Where no report says otherwise, the floor is taken to have followed the old schedule until `now`.
    With `false`, only what has been reported has happened."""
    jobs: list[JobNews] | None = None
    snapshot: Flag = False
    """`jobs` is the whole list of open orders. Jobs that it lacks are removed, finished ones are not made again, and a
    change that comes too late for its job is skipped."""
    remove: Ids | None = None
    """Jobs that are cancelled. Work on them stops at `now`."""
    restart: Ids | None = None
    """Jobs whose work so far is given up. They are planned anew, in any factory."""
    breakdowns: Annotated[list[Breakdown], Field(fail_fast=True)] | None = None
    repairs: Annotated[list[Repair], Field(fail_fast=True)] | None = None
    extra_shifts: Annotated[list[ExtraShift], Field(max_length=1000, fail_fast=True)] | None = None
    hold_until: Moment | None = None
    """Work that the old plan begins before this keeps its unit and its order."""
    factories: list[Factory] | None = None
    """Each with its `id` and what changes, or a new one. `machines` is merged by name, and a list of `units` by id;
    a machine, a unit and a `calendar` by field."""
    products: dict[Key, Product] | None = None
    """Merged by name, and each by field."""
    calendar: FactoryCalendar | None = None
    """The fields that replace those of the problem's calendar, from `now` on."""
    setups: Annotated[list[SetupTable], Field(fail_fast=True)] | None = None
    """Replaces all setup tables. A matrix needs its `families` here."""
    uncertainty: Uncertainty | None = None
    """Replaces the problem's."""
    name: Name | None = None
    """Default: the old one."""
    comment: Comment | None = None
    """Text that the status shows."""
    priority: Priority | None = None
    """As for a solve. Default: `normal`, whatever the old one was."""
    options: Options | None = None
    """Replace the old ones one by one. By default the old schedule is the `initial_plan`, and the objective is the
    old goals with a price on `changes` and `site_changes`."""


class OtherPlan(Part):
    """Another plan for a solve's problem."""

    plan: Plan
    """Complete, as for `/v1/evaluate`. It may have a held job in another factory."""


class EditRequest(OtherPlan):
    """A planner's own version of a solve's plan."""

    held: Ids | None = None
    """All the jobs that are to stay in the factory that `plan` has them in. Default: those that are held already."""
    improve: Flag = False
    """Searches on from the plan. Otherwise it is kept as it is, and the solve has succeeded at once."""
    name: Name | None = None
    """Default: the old one."""
    comment: Comment | None = None
    """Text that the status shows."""
