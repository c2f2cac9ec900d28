"""Makes the next submission from a stored solve and news or an edit.

The API does so, or a worker when a live plan's news has its turn.
"""

from dataclasses import replace
from typing import NamedTuple

from pydantic_core import to_json

from app.store.records import (
    StoredResult,
    Submission,
    figures_of,
    pack_request,
    pack_solution,
    stored_request,
    unpack_request,
    unpack_solution,
)
from migsched.model.decoding import parse_json
from migsched.model.limits import Limits
from migsched.model.news import EditRequest
from migsched.replanning import promise, replan
from migsched.replanning.editing import edited
from migsched.schedule.solution import Solution
from migsched.shop.task import read_task, validated


class Parent(NamedTuple):
    """The stored solve that a re-plan or an edit starts from."""

    id: str
    request: bytes  # packed
    result: StoredResult

    @property
    def size(self) -> int:
        return len(self.request) + len(self.result.packed)


def replan_submission(
    parent: Parent, news: bytes, limits: Limits, is_live: bool, is_promise: bool = False
) -> Submission:
    """Returns the submission for a re-plan or a promise. `news` is UTF-8 JSON."""
    request = parse_json(unpack_request(parent.request))
    solution = unpack_solution(parent.result)
    document = (promise if is_promise else replan)(request, solution, parse_json(news), limits, is_live=is_live)
    submission = Submission.of(read_task(document, limits), to_json(document), parent=parent.id)
    return replace(submission, news=pack_request(news))


def edit_submission(parent: Parent, body: bytes, limits: Limits) -> Submission:
    """Returns the submission for an edit, whose `body` is UTF-8 JSON.

    A plan that is kept as it is comes with its result, and waits for no worker.
    """
    edit = validated(EditRequest, parse_json(body), limits)
    document = edited(stored_request(parent.request), unpack_solution(parent.result), edit)
    task = read_task(document, limits)
    submission = Submission.of(task, to_json(document), parent=parent.id)
    if edit.improve:
        return submission
    solution = Solution.evaluated(task, task.initial or [])
    return replace(submission.with_fields(progress="1", **figures_of(solution)), result=pack_solution(solution))
