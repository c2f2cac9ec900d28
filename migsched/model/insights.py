"""The shapes of the answers to a planner's questions: why is it late, when can we deliver, and how sure is it."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from migsched.model.answers import Span, documented
from migsched.model.request import TimeUnit

Cause = Literal["work", "setup", "pause", "wait", "transport", "release", "unavailable"]


@documented
class ExplainedStep(Span):
    """A stretch of time that the next step waited for."""

    cause: Cause
    factory: str
    unit: str | None
    """Null for a wait, a transport and a release, which hold no unit."""
    job: str | None
    """Whose work, setup, wait, transport or release it is; or the one that a pause or an unavailable unit holds up.
    Null for a setup that had begun ahead of its work, and is awaited only for its crew."""
    operation: str | None
    resource: NotRequired[str]
    """Only where the next operation waited for a crew or a tool that this one has."""


@documented
class UnitBlame(TypedDict):
    """How much a unit has to do, and to do with the lateness."""

    factory: str
    unit: str
    load: float
    """As its lane's."""
    blame: float
    """Its share of the late jobs' steps, by weight and time. The steps that hold no unit have the rest."""


@documented
class ResourceBlame(TypedDict):
    """A crew or a tool that late jobs wait for."""

    factory: str
    resource: str
    blame: float
    """As a unit's. These steps count for their units too."""


@documented
class Explanation(TypedDict):
    """Why one job ends when it does; or, without a job, where the plant's bottleneck is."""

    time_unit: TimeUnit
    summary: str
    """In a sentence, for people."""
    job: NotRequired[str]
    """Only with a job, as is the next."""
    steps: NotRequired[list[ExplainedStep]]
    """They cover the time from `now` or 0 to the job's end, in order and without a gap."""
    units: NotRequired[list[UnitBlame]]
    """Only without a job, as is the next. The worst first: by blame, and then by load."""
    resources: NotRequired[list[ResourceBlame]]
    """Those that have any blame, the worst first."""


@documented
class JobRisk(TypedDict):
    """How a job fares when the times scatter."""

    id: str
    on_time: float
    """The probability that it keeps its due date; 1 if it has none."""
    end_p50: float
    """It ends by then in half of the samples."""
    end_p90: float
    """And by then in nine of ten."""
    end_p50_at: NotRequired[str | None]
    """Only with a calendar, as is the next."""
    end_p90_at: NotRequired[str | None]


@documented
class Risk(TypedDict):
    """What is to be expected if the floor keeps the plan's order of work, and the times scatter."""

    time_unit: TimeUnit
    uncertainty: float
    """That of the operations that have none of their own; or of all, if it was asked for."""
    seed: int
    samples: int
    tardiness: float
    """The mean of the sum of weight x max(0, end - due)."""
    late_jobs: float
    """The mean of the sum of the weights of the late jobs."""
    jobs: list[JobRisk]
    """In the order of the schedule."""
    warnings: list[str]


@documented
class PromisedEnd(TypedDict):
    """The date that a new job can be given."""

    end: float
    end_at: str | None
    """Null without a calendar."""
