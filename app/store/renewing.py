"""A stored solve and some news to the next submission. The API makes it, or a worker when a live plan's turn comes."""

from dataclasses import replace
from typing import NamedTuple

from pydantic_core import to_json

from app.store.records import StoredResult, Submission, pack_request, unpack_request, unpack_solution
from migsched.model.decoding import parse_json
from migsched.model.limits import Limits
from migsched.replanning import promise, replan
from migsched.shop.task import read_task


class Parent(NamedTuple):
    id: str
    request: bytes  # packed
    result: StoredResult

    @property
    def size(self) -> int:
        return len(self.request) + len(self.result.packed)


def renewal(parent: Parent, news: bytes, limits: Limits, is_live: bool, is_promise: bool = False) -> Submission:
    """`news` is UTF-8 JSON."""
    request, solution = parse_json(unpack_request(parent.request)), unpack_solution(parent.result)
    document = (promise if is_promise else replan)(request, solution, parse_json(news), limits, is_live=is_live)
    submission = Submission.of(read_task(document, limits), to_json(document), parent=parent.id)
    return replace(submission, news=pack_request(news))
