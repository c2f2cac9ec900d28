"""The store as a worker uses it."""

import json
import secrets
import time
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

from redis.backoff import NoBackoff
from redis.exceptions import ConnectionError as RedisConnectionError
from redis.exceptions import ResponseError
from redis.retry import Retry

from app.store.connecting import connect
from app.store.errors import is_replica
from app.store.records import (
    Record,
    StoredResult,
    Submission,
    check_format,
    figures_of,
    needs_request,
    pack_solution,
    record_from,
    unpack_request,
    unpack_solution,
)
from app.store.renewing import Parent
from app.store.scripts import PREFIX, QUEUE, key, script
from migsched.schedule.solution import Solution


@dataclass(frozen=True)
class Attempt:
    """One worker's try at a solve.

    Every write must show its token, so an attempt that another has superseded can change nothing.
    """

    solve_id: str
    token: str
    record: Record


@dataclass(frozen=True)
class AttemptReport:
    """What an attempt writes to the store: fields of the solve's record, a packed result, and any final status."""

    fields: Record
    result: bytes = b""
    status: Literal["succeeded", "failed", ""] = ""

    @classmethod
    def progress(cls, fraction: float, seconds: float, best: Solution | None = None) -> "AttemptReport":
        fields = {"progress": repr(round(fraction, 4)), "spent": repr(seconds)}
        if best is None:
            return cls(fields)
        return cls(fields | figures_of(best), pack_solution(best))

    @classmethod
    def success(cls, seconds: float, solution: Solution) -> "AttemptReport":
        report = cls.progress(1, seconds, solution)
        # The search for a promise adds warnings of its own, such as that a new job can only go last.
        warnings = {"warnings": json.dumps(solution.warnings)} if solution.promised_jobs else {}
        return cls(report.fields | warnings, report.result, "succeeded")

    @classmethod
    def failure(cls, reason: str) -> "AttemptReport":
        return cls({"error": reason}, status="failed")


class BackStore:
    """A worker's blocking client. It is safe to use after a fork, since it then opens connections of its own."""

    def __init__(self, url: str) -> None:
        retry = Retry(NoBackoff(), 1, (RedisConnectionError,))
        self.connection: Any = connect(url, retry=retry, socket_timeout=15, socket_connect_timeout=2)
        names = "claim", "report", "release", "beat", "sweep", "prepare"
        self._scripts = {name: self.connection.register_script(script(name)) for name in names}
        self._token = secrets.token_hex(8)  # reused until a claim succeeds, since a claim's answer may be lost

    def claim(self, seconds: float, lacking: Collection[str]) -> Attempt | list[str]:
        """Takes the first solve of the queue, and returns the attempt at it.

        If there is no solve to take, this waits until one may have come or `seconds` are up, and returns a list. That
        has the engines which the first solve needs and the worker is `lacking`, if any.
        """
        reply = self._run("claim", self._token, *lacking)
        if isinstance(reply, list):
            token = self._token
            self._token = secrets.token_hex(8)
            record = record_from(reply)
            return Attempt(record["id"], token, record)
        if reply == b"empty":
            # Moving a ticket onto itself blocks until the queue has one. A full Redis refuses even that.
            with suppress(ResponseError):
                self.connection.blmove(QUEUE, QUEUE, seconds, "LEFT", "LEFT")
                return []
        time.sleep(seconds)
        return [engine for engine in lacking if engine.encode() in reply.split()]

    def inputs(self, attempt: Attempt) -> tuple[bytes | None, Solution | None]:
        """Returns the request, unless the solve was deleted, and the best schedule of earlier attempts, if any."""
        request, result = self._packed(attempt.solve_id)
        return (unpack_request(request), unpack_solution(result) if result else None) if request else (None, None)

    def current_solve(self, plan: str) -> str | None:
        solve_id = self.connection.hget(key("plan", plan), "solve")
        return solve_id.decode() if solve_id else None

    def parent_and_news(self, attempt: Attempt, parent: str) -> tuple[Parent, bytes] | None:
        """Returns the solve with the id `parent` and the attempt's own news, or None if either has gone."""
        (request, result), news = self._packed(parent), self.connection.hget(key("request", attempt.solve_id), "news")
        return (Parent(parent, request, result), unpack_request(news)) if request and result and news else None

    def prepare(self, attempt: Attempt, submission: Submission) -> bool:
        """Gives the solve another request. Returns whether the attempt still had it."""
        fields = json.dumps(submission.fields, ensure_ascii=False)
        return bool(self._run("prepare", attempt.solve_id, attempt.token, fields, submission.request))

    def should_stop(self, attempt: Attempt) -> bool:
        """Returns whether a caller has stopped the solve, or this attempt has lost it."""
        token, stop = self.connection.hmget(key("solve", attempt.solve_id), "token", "stop")
        return token != attempt.token.encode() or stop is not None

    def report(self, attempt: Attempt, report: AttemptReport) -> bool:
        """Writes the report to the store. Returns whether the attempt still had the solve."""
        fields = json.dumps(report.fields)
        return bool(self._run("report", attempt.solve_id, attempt.token, fields, report.result, report.status))

    def release(self, attempt: Attempt, death: str | None) -> bool:
        """Puts an unfinished solve back in its place in the queue. Returns whether the attempt still had it.

        `death` says why the attempt's process died, which counts toward giving up on the solve. It is None if the
        worker hands the solve back.
        """
        return bool(self._run("release", attempt.solve_id, attempt.token, death or ""))

    def beat(self, ready_worker: str | None, attempt: Attempt | None) -> list[str]:
        """Shows that a worker is ready, renews its lease, and sweeps. Returns the solves that lost their worker."""
        self._run("beat", ready_worker or "", *((attempt.solve_id, attempt.token) if attempt else ("", "")))
        return [solve_id.decode() for solve_id in self._run("sweep")]

    def leave(self, worker: str) -> None:
        """Takes the worker off the list of those that are ready."""
        self.connection.zrem(f"{PREFIX}workers", worker)

    def _packed(self, solve_id: str) -> tuple[bytes | None, StoredResult | None]:
        """Returns a solve's packed request and its stored result, each None if it is not there."""
        pipeline = self.connection.pipeline(transaction=False)
        for kind in ("request", "result"):
            pipeline.hmget(key(kind, solve_id), "format", "zlib")
        (request_format, request), (result_format, result) = pipeline.execute()
        check_format(request_format)
        check_format(result_format)
        stored = StoredResult(int(result_format or 0), result, request if needs_request(result_format) else None)
        return request, stored if result else None

    def _run(self, name: str, *arguments: str | bytes) -> Any:
        try:
            return self._scripts[name](args=arguments)
        except ResponseError as error:
            if is_replica(error):  # the caller tries again, and then gets a new connection
                self.connection.connection_pool.disconnect(inuse_connections=False)
            raise
