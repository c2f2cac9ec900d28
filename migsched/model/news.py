"""The body of a re-plan: what has changed since the plan was made."""

from typing import Annotated

from pydantic import Field

from migsched.model.fields import Moment
from migsched.model.request import (
    Factory,
    FactoryCalendar,
    Ids,
    Job,
    Name,
    Options,
    Part,
    Priority,
    SetupTable,
)


class JobNews(Job):
    """A new job; or, for an id that exists, the fields that replace that job's."""


class ReplanRequest(Part):
    """The present time, and the news."""

    now: Moment
    """A time or timestamp. The floor is taken to have followed the old schedule until then."""
    jobs: list[JobNews] | None = None
    remove: Ids | None = None
    """Jobs that are cancelled."""
    factories: list[Factory] | None = None
    """Each with its `id` and what changes. `machines` is merged by name, and a list of `units` by id;
    a machine, a unit and a `calendar` by field."""
    calendar: FactoryCalendar | None = None
    """The fields that replace those of the problem's calendar. The working time up to `now` must stay as it was."""
    setups: Annotated[list[SetupTable], Field(fail_fast=True)] | None = None
    """Replaces all setup tables. A matrix needs its `families` here."""
    name: Name | None = None
    """Default: the old one."""
    priority: Priority | None = None
    """As for a solve. Default: `normal`, whatever the old one was."""
    options: Options | None = None
    """Replace the old ones one by one. By default the old schedule is the `initial_plan`, and the objective is the
    old goals with a price on `changes`."""
