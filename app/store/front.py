"""The store as the API uses it."""

import asyncio
import hashlib
import json
import unicodedata
from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Any, Literal

from redis.asyncio import BlockingConnectionPool, Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import ConnectionError as RedisConnectionError
from redis.exceptions import NoPermissionError, ResponseError

from app.settings import Settings
from app.store.errors import NoRoom, is_replica
from app.store.plans import PlanStore
from app.store.records import (
    Fingerprints,
    Kind,
    Record,
    Status,
    StoredResult,
    Submission,
    check_format,
    needs_request,
    new_ids,
    record_from,
)
from app.store.scripts import CHANNEL, SOCKET_NAME, key, script

Outcome = Literal["accepted", "replayed", "conflict", "full", "no plan"]

_SOLVES_PER_READ = 250  # solves in one call, so that polls get their turn
_FILTERED_PER_READ = 1000  # solves of which one call fetches only the few fields that a filter needs


@dataclass(frozen=True)
class Gauges:
    """The store's figures for /readyz and /metrics."""

    queued: int
    running: int
    workers: int
    is_suspended: bool
    counters: dict[str, float]


@dataclass(frozen=True)
class SolveFilter:
    """The filter for a list of solves. Each field that is set narrows it."""

    status: Status | None
    name: str  # a part of it, in any case
    parent: str | None
    in_plan: bool | None

    def matches(self, name: str, parent: str, in_plan: bool) -> bool:
        return _folded(self.name) in _folded(name) and self.parent in (None, parent) and self.in_plan in (None, in_plan)


class FrontStore:
    """The API's asynchronous client. Requests, news and results come from it still packed."""

    def __init__(self, settings: Settings) -> None:
        # One retry replaces a connection that went stale in a restart; a real outage is the caller's to wait out.
        retry = Retry(NoBackoff(), 1, (RedisConnectionError,))
        timeouts: dict[str, Any] = {"timeout": 10, "socket_timeout": 10, "socket_connect_timeout": 2}
        pool = BlockingConnectionPool.from_url(settings.store_url, max_connections=64, retry=retry, **timeouts)
        self._redis: Any = Redis.from_pool(pool)
        self._settings = settings
        names = "submit", "stop", "delete", "read", "page", "gauges", "sweep", "publish", "unpublish"
        self._scripts = {name: self._redis.register_script(script(name)) for name in names}
        self.plans = PlanStore(self._redis, self._run, settings.history_seconds)

    async def close(self) -> None:
        await self._redis.aclose()

    async def submit(
        self,
        submissions: list[Submission],
        as_batch: bool,
        idempotency_key: str | None,
        fingerprints: Fingerprints | None,
    ) -> tuple[Outcome, str]:
        """Stores and queues all the submissions, or none. Returns the outcome, and the id of the solve or batch."""
        seconds, microseconds = await self._redis.time()
        batch, *ids = new_ids(len(submissions) + 1, seconds * 10**6 + microseconds)
        shared = {"retention": str(round(self._settings.retention_seconds * 1000))} | (
            {"batch": batch} if as_batch else {}
        )
        order: dict[str, Any] = {
            "solves": [{"id": solve, **shared, **item.fields} for solve, item in zip(ids, submissions, strict=True)],
            "max_queue_length": self._settings.max_queue_length,
            "bytes": sum(item.size for item in submissions),
            "cap": self._settings.max_store_bytes or 0,
        }
        if as_batch:
            order["batch"] = batch
        if idempotency_key is not None and fingerprints:
            order["idempotency"] = _digest(idempotency_key)
            order |= _fingerprint_fields("batch" if as_batch else "solve", fingerprints)
        text = json.dumps(order, ensure_ascii=False)
        packed = (part for item in submissions for part in (item.request, item.news, item.result))
        outcome, *details = await self._run("submit", text, *packed)
        if outcome == b"no room":
            raise self._no_room(*details)
        return outcome.decode(), details[0].decode()

    async def solve_accepted_with(self, idempotency_key: str, fingerprints: Fingerprints) -> str | None:
        """Returns the id of the solve that an earlier call with this key and the same body made, if any."""
        record = record_from(await self._redis.hgetall(key("idempotency", _digest(idempotency_key))))
        return record["id"] if record.items() & _fingerprint_fields("solve", fingerprints).items() else None

    async def solve(self, solve_id: str) -> Record | None:
        return next(iter(await self._solves([solve_id])), None)

    async def request(self, solve_id: str) -> bytes | None:
        return (await self._packed("request", solve_id))[1]

    async def news(self, solve_id: str) -> bytes | None:
        return (await self._packed("request", solve_id, "news"))[1]

    async def result(self, solve_id: str, with_request: bool = False) -> StoredResult | None:
        version, packed = await self._packed("result", solve_id)
        if not (with_request or needs_request(version)):
            return StoredResult(int(version or 0), packed, None) if packed else None
        request = await self.request(solve_id)
        return StoredResult(int(version or 0), packed, request) if packed and request else None

    async def stop(self, kind: Kind, name: str) -> bool:
        """Stops a solve, or all of a batch. Returns whether it was there."""
        return bool(await self._run("stop", kind, name))

    async def delete(self, kind: Kind, name: str) -> bool | str:
        """Deletes a solve or a batch, and returns whether it was there.

        If a solve must stay because it is the current one of a plan, this returns its id instead.
        """
        reply = await self._run("delete", kind, name)
        return reply.decode() if isinstance(reply, bytes) else bool(reply)

    async def page(self, wanted: SolveFilter, cursor: str | None, limit: int) -> tuple[list[Record], str | None]:
        """Returns up to `limit` solves that pass the filter, the newest first, and the cursor of the next page."""
        ids: list[str] = []
        step = _FILTERED_PER_READ if wanted.name or wanted.parent or wanted.in_plan is not None else limit + 1
        while len(ids) <= limit and (rows := await self._run("page", wanted.status or "all", cursor or "", step)):
            ids += [
                one.decode()
                for one, name, parent, plans in rows
                if wanted.matches(name.decode(), parent.decode(), bool(plans))
            ]
            if len(rows) < step:
                break
            cursor = rows[-1][0].decode()
        records = [record for record in await self._solves(ids[:limit]) if wanted.status in (None, record["status"])]
        return records, ids[limit - 1] if len(ids) > limit else None

    async def batch(self, batch_id: str) -> Record | None:
        return record_from(await self._redis.hgetall(key("batch", batch_id))) or None

    async def solves_of(self, batch: Record) -> list[Record]:
        """Returns a batch's solves in the order of submission, without those that were deleted or have expired."""
        return await self._solves(batch["solves"].split())

    async def gauges(self) -> Gauges:
        queued, running, workers, suspended, counters = await self._run("gauges")
        counts = {name: float(value) for name, value in record_from(counters).items()}
        return Gauges(queued, running, workers, bool(suspended), counts)

    async def sweep(self) -> list[str]:
        """Clears what has expired, and releases the solves that lost their worker. Returns the ids of those."""
        return [solve_id.decode() for solve_id in await self._run("sweep")]

    async def endings(self) -> AsyncIterator[str | None]:
        """Yields None once subscribed, and then the ids of solves and batches as they end.

        Some are missed in an outage.
        """
        async with self._redis.pubsub() as subscription:
            await subscription.subscribe(CHANNEL)
            while True:
                if message := await subscription.get_message(timeout=1):
                    yield message["data"].decode() if message["type"] == "message" else None
                await asyncio.sleep(0)

    async def risks(self) -> list[str]:
        """Returns a warning for each way in which this Redis could lose an accepted solve."""
        try:
            info = await self._redis.info()
        except NoPermissionError:
            return ["this Redis user may not run INFO, so nothing tells how full or how durable the store is"]
        risks = [] if info.get("aof_enabled") else ["appendonly is off, so a restart of Redis loses solves"]
        if info.get("maxmemory") and info.get("maxmemory_policy") != "noeviction":
            risks.append("maxmemory-policy is not noeviction, so a full Redis drops solves")
        return risks

    def _no_room(self, needed: int, left: int, is_capped: bool) -> NoRoom:
        if is_capped:
            cause = "the store is full (MIGSCHED_MAX_STORE_BYTES)"
        elif self._settings.store_url.endswith(SOCKET_NAME):  # its maxmemory follows the free space
            cause = "the store's disk is too full"
        else:
            cause = "the store is full (Redis's maxmemory)"
        return NoRoom(f"{cause}: this needs {needed:,} bytes, and {left:,} are left until solves expire or are deleted")

    async def _solves(self, ids: list[str]) -> list[Record]:
        parts = [
            await self._run("read", *ids[start : start + _SOLVES_PER_READ])
            for start in range(0, len(ids), _SOLVES_PER_READ)
        ]
        return [record_from(reply) for part in parts for reply in part if reply]

    async def _packed(self, kind: str, solve_id: str, field: str = "zlib") -> tuple[bytes | None, bytes | None]:
        """Returns the format of a solve's request or result, and the packed bytes in that field of it."""
        version, packed = await self._redis.hmget(key(kind, solve_id), "format", field)
        check_format(version)
        return version, packed

    async def _run(self, name: str, *arguments: str | bytes | int) -> Any:
        """Runs a Lua script. If it has reached a replica, as after a failover, it runs again on a new connection."""
        try:
            return await self._scripts[name](args=arguments)
        except ResponseError as error:
            if not is_replica(error):
                raise
        await self._redis.connection_pool.disconnect()
        return await self._scripts[name](args=arguments)


def _folded(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold()


def _fingerprint_fields(kind: Kind, fingerprints: Fingerprints) -> Record:
    return {"fingerprint": f"{kind}:{fingerprints.text}", "content": f"{kind}:{fingerprints.content}"}


def _digest(idempotency_key: str) -> str:
    return hashlib.sha256(idempotency_key.encode()).hexdigest()
