"""The work behind the routes that is too heavy for the event loop. offload.py runs it in helper processes."""

import asyncio
import json
import re
from collections.abc import AsyncGenerator, Callable, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from pydantic_core import to_json
from python_multipart.exceptions import FormParserError
from starlette.datastructures import Headers
from starlette.formparsers import MultiPartException, MultiPartParser

from app.api.fingerprints import fingerprints_of
from app.api.schemas import Evaluation, PublishRequest, Validation
from app.store.records import (
    Fingerprints,
    Record,
    StoredResult,
    Submission,
    pack_request,
    stored_request,
    stored_task,
    unpack_solution,
)
from migsched.exports.catalogue import EXPORTS, ExportOptions
from migsched.model.decoding import json_text, parse_json, unreadable, unzipped
from migsched.model.faults import MAX_FAULTS, Fault, InvalidRequest
from migsched.model.limits import Limits
from migsched.model.news import OtherPlan, ReplanRequest
from migsched.replanning.editing import PlanEvaluator
from migsched.schedule.difference import difference
from migsched.schedule.solution import Solution
from migsched.sheets.upload import File, Upload
from migsched.shop.task import read_evaluation, read_task, validated

Reader = Callable[[bytes, Limits], list[Submission]]
NewsReader = Callable[[bytes, Limits], Submission]  # of UTF-8 JSON

# News that waits has no request yet, so until its turn comes it borrows these fields from the plan's current solve.
_BORROWED_FIELDS = "name", "seed", "threads", "time_limit", "time_unit", "engines", "room"


def read_with_fingerprints(
    read: Reader, is_keyed: bool, body: bytes, limits: Limits
) -> tuple[list[Submission], Fingerprints | None]:
    """Returns the body's submissions, and its fingerprints if it came with an Idempotency-Key."""
    return read(body, limits), fingerprints_of("", body, limits) if is_keyed else None


def read_solve(body: bytes, limits: Limits) -> list[Submission]:
    text = json_text(body, limits)
    return [Submission.of(read_task(parse_json(text), limits), text)]


def read_news(
    read: NewsReader, scope: str, is_keyed: bool, body: bytes, limits: Limits
) -> tuple[Submission | InvalidRequest, Fingerprints | None]:
    """Returns the submission that the news makes, or its refusal; and its fingerprints if it has an Idempotency-Key.

    A refusal is returned and not raised, because the call may be a retry of news that is in the live plan already, and
    so does not fit it a second time.
    """
    text = json_text(body, limits)
    fingerprints = fingerprints_of(scope, body, limits) if is_keyed else None
    try:
        return read(text, limits), fingerprints
    except InvalidRequest as refusal:
        return refusal, fingerprints


def read_waiting_turn(current: Record, text: bytes, limits: Limits) -> Submission:
    """Returns a submission without a request, for a live plan's news that must wait for earlier news.

    Only its form is checked, since it may build on that other news. `current` is the record of the plan's current
    solve.
    """
    news = validated(ReplanRequest, parse_json(text), limits)
    guessed = {name: current[name] for name in _BORROWED_FIELDS if name in current}
    waiting = Submission({"room": "0", **guessed, "warnings": "[]"}, request=b"", news=pack_request(text))
    return waiting.with_fields(name=news.name, comment=news.comment, priority=news.priority or "normal")


def read_publication(body: bytes, limits: Limits) -> PublishRequest:
    return validated(PublishRequest, parse_json(json_text(body, limits)), limits)


def read_batch(body: bytes, limits: Limits) -> list[Submission]:
    """Returns a submission for each request of the batch, or raises the faults of its items together."""
    text = json_text(body, limits)
    items = _batch_items(text, limits)
    submissions: list[Submission] = []
    faults: list[Fault] = []
    for index, item in enumerate(items):
        try:
            submissions.append(Submission.of(read_task(item, limits), to_json(item, inf_nan_mode="null")))
        except InvalidRequest as error:
            faults += [Fault(f"/{index}{fault.pointer}", f"item {index + 1}: {fault.detail}") for fault in error.faults]
            if len(faults) >= MAX_FAULTS:
                break
    if faults or not items:
        raise InvalidRequest(faults or [Fault("", "a batch needs at least one request")])
    return submissions


def validate(body: bytes, limits: Limits) -> Validation:
    task = read_task(parse_json(json_text(body, limits)), limits)
    return Validation(
        valid=True,
        jobs=len(task.shop.jobs),
        machines=len(task.shop.machines),
        factories=len(task.shop.factories),
        time_limit_seconds=task.time_limit,
        warnings=task.warnings,
    )


def evaluate(body: bytes, limits: Limits) -> bytes:
    """Returns, as JSON, the `Evaluation` of the body's plan for the body's problem."""
    return _evaluation(Solution.evaluated(*read_evaluation(parse_json(json_text(body, limits)), limits)))


def evaluate_for(request: bytes, body: bytes, limits: Limits) -> bytes:
    """Returns, as JSON, the `Evaluation` of the body's plan for a solve's packed `request`."""
    plan = validated(OtherPlan, parse_json(json_text(body, limits)), limits).plan
    return _evaluation(_trials(request).timed(plan))


@lru_cache(maxsize=1)
def _trials(request: bytes) -> PlanEvaluator:
    """Returns the `PlanEvaluator` of a packed request, cached because a planner tries one move after another.

    If the cache keeps much memory, the helper process is replaced.
    """
    return PlanEvaluator(stored_request(request))


def _evaluation(solution: Solution) -> bytes:
    return to_json(Evaluation(schedule=solution.schedule(), gantt=solution.gantt(), warnings=solution.warnings))


def read_form(read: Callable[[Upload, Limits], Any], content_type: str, body: bytes, limits: Limits) -> bytes:
    """Parses a multipart form, and returns as JSON what `read` makes of its files and fields."""
    if not content_type.lower().startswith("multipart/form-data"):
        raise unreadable("send the files as a multipart form, as curl -F jobs=@jobs.csv does")
    return to_json(read(asyncio.run(_upload(content_type, unzipped(body, limits))), limits))


def render(result: StoredResult, export: str, occasion: ExportOptions) -> bytes:
    """Returns a stored result in the form that `export` names, such as `schedule.csv`."""
    solution = unpack_solution(result)
    occasion.selection.check(solution.timeline)
    if result.request is not None:
        occasion = replace(occasion, read_task=partial(stored_task, result.request))
    return EXPORTS[export].write(solution, occasion)


def compare(before: StoredResult, after: StoredResult) -> bytes:
    return to_json(difference(unpack_solution(before).timeline, unpack_solution(after).timeline))


async def _upload(content_type: str, body: bytes) -> Upload:
    async def whole() -> AsyncGenerator[bytes, None]:
        yield body

    parser = MultiPartParser(Headers({"content-type": content_type}), whole(), max_part_size=len(body))
    parser.spool_max_size = len(body)  # never to a disk, which may be full
    try:
        form = await parser.parse()
    except (MultiPartException, FormParserError) as error:
        raise unreadable("the multipart form is damaged or cut off") from error
    parts = [
        File(field, field, value.encode())
        if isinstance(value, str)
        else File(field, value.filename or field, await value.read())
        for field, value in form.multi_items()
    ]
    await form.close()
    return Upload.of(parts)


def _batch_items(text: bytes, limits: Limits) -> list[Any]:
    """Returns the parsed requests of a batch, which is a JSON array or JSON values one after the other."""
    if not text or text.lstrip().startswith(b"["):
        items: list[Any] = parse_json(text)
        limits.check("max_batch_size", len(items), f"the batch has {len(items):,} requests")
        return items
    items = []
    for number, piece in enumerate(_json_values(text.decode()), start=1):
        limits.check("max_batch_size", number, f"the batch has {number:,} requests or more")
        try:
            items.append(parse_json(piece.encode()))
        except InvalidRequest as error:
            raise unreadable(f"item {number}: {error}") from None
    return items


def _json_values(text: str) -> Iterator[str]:
    """Yields the text of each JSON value. It does not split by line: `curl -d` strips line ends, and people indent."""
    # Only the ends of the values are needed, so `len` stands in for reading numbers.
    decoder = json.JSONDecoder(parse_int=len, parse_float=len)
    not_space = re.compile(r"[^\s\ufeff]")
    end = 0
    while start := not_space.search(text, end):
        try:
            end = decoder.raw_decode(text, start.start())[1]
        except (ValueError, RecursionError):
            end = len(text)  # the caller parses this piece, and so names the fault
        yield text[start.start() : end]
