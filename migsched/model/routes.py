"""Routes and the plans for them, as callers write them."""

from typing import Annotated, Any

from pydantic import Field, Tag

from migsched.model.fields import OBJECT, SINGLE, Id, Key, Moment, Time, by_shape
from migsched.model.parts import Family, Flag, Ids, Part, Uncertainty

ASSEMBLY = "assembly"  # the id of a job's assembly, and the name of the machine that does it


class MachineTimes(Part):
    """What an operation takes on one of the machines that can do it."""

    time: Time | None = None
    per_piece: Time | None = None
    """For each piece of the job's `quantity`, on top of `time`."""
    setup: Time | None = None
    """Default: the operation's."""


TimesOnMachine = Annotated[
    Annotated[Time, Tag(SINGLE)] | Annotated[MachineTimes, Tag(OBJECT)],
    by_shape("a time, or an object with time, per_piece and setup"),
]


class Operation(Part):
    """One step of a route."""

    id: Id | None = None
    """Unique in the job. Default: its position, from 1."""
    machine: Id | None = None
    """Any unit of this machine can do it."""
    time: Time | None = None
    per_piece: Time | None = None
    """For each piece of the job's `quantity`, on top of `time`."""
    one_of: Annotated[dict[Key, TimesOnMachine], Field(min_length=1)] | None = None
    """In place of `machine` and its times: times by machine, of which any one does it."""
    after: Ids | None = None
    """The operations of the job that must have ended. Default: the one before it in the list. `[]` begins a branch."""
    after_jobs: Ids | None = None
    """Jobs, in any factory, that must have ended and arrived before this operation's processing begins."""
    transfer: Annotated[float, Field(strict=True, gt=0, le=1)] | None = None
    """What follows may begin once this share of the work is done, and ends no sooner than the same share of its own
    time after this ends. Default: 1."""
    needs: Ids | None = None
    """Resources of its factory. It holds one of each from the start of its setup to the end of its work."""
    setup_needs: Ids | None = None
    """Resources of which it holds one each during its setup alone."""
    setup: Time | None = None
    """Its own setup, on top of the table's changeover. It may be done before the part is there."""
    family: Id | None = None
    """Its key in setup tables. Default: the job's."""
    wait: Time | None = None
    """Time by the clock after it, in which it holds no machine: drying, moving, a subcontractor."""
    pausable: Flag | None = None
    """`false`: its processing lies in one stretch of working time."""
    release: Moment | None = None
    """Its processing does not begin before this time or timestamp."""
    uncertainty: Uncertainty | None = None
    """In place of the problem's."""
    metadata: dict[str, Any] | None = None
    """Any small JSON object. Returned untouched with the operation."""


Operations = Annotated[list[Operation], Field(min_length=1, fail_fast=True)]


class Product(Part):
    """What the jobs of one product have in common. A job's own fields replace these."""

    operations: Operations | None = None
    assembly: Time | None = None
    family: Family | None = None


class Transport(Part):
    """How long a job takes from the factory that has made it to one where another job waits for it."""

    source: Id = Field(alias="from")
    to: Id
    time: Time
    """By the clock, and for this direction alone."""


class PlannedOperation(Part):
    """An operation's turn in a plan."""

    job: Id
    operation: Id
    unit: Id | None = None
    """Default: the one that ends it soonest."""


PlanEntry = Annotated[
    Annotated[Id, Tag(SINGLE)] | Annotated[PlannedOperation, Tag(OBJECT)],
    by_shape("a job's id, or an object with job, operation and unit"),
]
PlanEntries = Annotated[list[PlanEntry], Field(fail_fast=True)]
Plan = dict[Key, PlanEntries]
