"""The answers that belong to the service rather than the library."""

import json
from collections import Counter
from datetime import UTC, datetime, timedelta
from typing import Annotated, Any, get_args

from pydantic import Field, WithJsonSchema
from typing_extensions import TypedDict

from app.store.records import Record, Status, is_done
from migsched.model.answers import Gantt, Schedule, documented
from migsched.model.faults import Fault
from migsched.model.insights import PromisedEnd
from migsched.model.request import Comment, Part, Priority, Sync, TimeUnit

DateTime = Annotated[str, WithJsonSchema({"type": "string", "format": "date-time"})]


class Links(TypedDict):
    """Paths on this server, with any prefix under which it is served."""

    self: str
    schedule: str
    gantt: str
    request: str


@documented
class SolveStatus(TypedDict):
    """Where a solve stands."""

    id: str
    name: str | None
    comment: str | None
    status: Status
    done: bool
    """Whether the status is final."""
    priority: Priority
    queue_position: int | None
    """From 1, while it is queued."""
    waiting_for_compiler: bool
    """Whether it is queued because the solver is being compiled, as at a first start. Its time limit has not begun."""
    progress: float
    """The share of the budget that is used, from 0 to 1."""
    attempts: int
    """How often a worker has started it."""
    created_at: DateTime
    started_at: DateTime | None
    finished_at: DateTime | None
    expires_at: DateTime | None
    """When a finished solve is removed. Null while it is the current one of a live plan."""
    created_by: str | None
    """The name of the key that submitted it; null on a server without keys."""
    plan: str | None
    """The live plan under which it was last published."""
    revision: int | None
    """Of that plan."""
    sync: Sync | None
    """Only for a re-plan with `snapshot`."""
    time_unit: TimeUnit | None
    """Null for a solve that a release without this field accepted."""
    makespan: float | None
    """Of the best schedule so far."""
    lower_bound: float | None
    """On the makespan."""
    value: float | None
    """Of the objective's first level."""
    gap: float | None
    """The share of `value` that a better schedule could save at most."""
    tardiness: float | None
    """As in the schedule. Null without due dates, and for a solve that a release without this field has run."""
    late_jobs: float | None
    """As `tardiness`."""
    promised: dict[str, PromisedEnd] | None
    """By new job; only for a promise that has a schedule."""
    warnings: list[str]
    error: str | None
    """Why it failed."""
    parent: str | None
    """The id of the solve that this one re-plans. That may have expired since."""
    links: Links


@documented
class SolvePage(TypedDict):
    """Solves, newest first."""

    items: list[SolveStatus]
    next_cursor: str | None
    """Pass it as `cursor` for the next page; null on the last."""


@documented
class BatchStatus(TypedDict):
    """Where a batch stands."""

    id: str
    done: bool
    counts: dict[Status, int]
    solves: list[SolveStatus]
    """In the order of submission, without those that were deleted or have expired."""


class PublishRequest(Part):
    """The solve that the plant is to work to."""

    solve: Annotated[str, Field(strict=True, max_length=200)]
    """Its id. It must have succeeded."""
    comment: Comment | None = None
    """Default: the solve's."""


@documented
class Revision(TypedDict):
    """A live plan, as it is or was."""

    name: str
    revision: int
    """From 1."""
    solve: str
    """The id of the solve that the plant works to."""
    published_at: DateTime
    published_by: str | None
    """The name of the caller's key; null on a server without keys."""
    comment: str | None


@documented
class RevisionPage(TypedDict):
    """Live plans by name, or one plan's revisions, the newest first."""

    items: list[Revision]
    next_cursor: str | None
    """Pass it as `cursor` for the next page; null on the last."""


class Evaluation(TypedDict):
    """The times of a given plan."""

    schedule: Schedule
    gantt: Gantt
    warnings: list[str]


@documented
class Validation(TypedDict):
    """The sizes of a request that would be accepted."""

    valid: bool
    jobs: int
    machines: int
    factories: int
    time_limit_seconds: float
    """What the solve would get."""
    warnings: list[str]


@documented
class Health(TypedDict):
    """An answer for probes."""

    status: str
    version: str
    """Of the migsched that answered."""


@documented
class ProblemDetails(TypedDict):
    """An error, as in RFC 9457."""

    type: str
    title: str
    status: int
    detail: str
    errors: list[Fault]
    """At most 50, each with a JSON pointer into the request and the cause."""


def solve_status(record: Record, root: str) -> SolveStatus:
    def moment(name: str) -> Any:
        return _stamp(record[name]) if name in record else None

    def parsed(name: str, default: Any = None) -> Any:
        return json.loads(record[name]) if name in record else default

    path = f"{root}/v1/solves/{record['id']}"
    return SolveStatus(
        id=record["id"],
        name=record.get("name"),
        comment=record.get("comment"),
        status=record["status"],  # type: ignore[typeddict-item]
        done=is_done(record),
        priority=record.get("priority", "normal"),  # type: ignore[typeddict-item]
        queue_position=parsed("queue_position"),
        waiting_for_compiler=parsed("waiting_for_compiler", False),
        progress=parsed("progress", 0),
        attempts=int(record["attempts"]),
        created_at=moment("created_at"),
        started_at=moment("started_at"),
        finished_at=moment("finished_at"),
        expires_at=moment("expires_at"),
        created_by=record.get("created_by"),
        plan=record.get("plan"),
        revision=parsed("revision"),
        sync=parsed("sync"),
        time_unit=record.get("time_unit"),  # type: ignore[typeddict-item]
        makespan=parsed("makespan"),
        lower_bound=parsed("lower_bound"),
        value=parsed("value", parsed("makespan")),  # format 1 knew no other first level
        gap=parsed("gap"),
        tardiness=parsed("tardiness"),
        late_jobs=parsed("late_jobs"),
        promised=parsed("promised"),
        warnings=parsed("warnings"),
        error=record.get("error"),
        parent=record.get("parent"),
        links=Links(self=path, schedule=f"{path}/schedule", gantt=f"{path}/gantt", request=f"{path}/request"),
    )


def batch_status(batch_id: str, records: list[Record], root: str) -> BatchStatus:
    counts = Counter(record["status"] for record in records)
    return BatchStatus(
        id=batch_id,
        done=all(map(is_done, records)),
        counts={status: counts[status] for status in get_args(Status)},
        solves=[solve_status(record, root) for record in records],
    )


def revision_of(record: Record) -> Revision:
    return Revision(
        name=record["name"],
        revision=int(record["revision"]),
        solve=record["solve"],
        published_at=_stamp(record["published_at"]),
        published_by=record.get("published_by"),
        comment=record.get("comment"),
    )


def _stamp(milliseconds: str) -> str:
    """Returns a time in milliseconds since 1970 as an RFC 3339 timestamp in UTC."""
    moment = datetime.fromtimestamp(0, UTC) + timedelta(milliseconds=int(milliseconds))
    return moment.isoformat(timespec="milliseconds")[:-6] + "Z"
