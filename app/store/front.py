"""The store as the API uses it."""

import asyncio
import hashlib
import json
from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Any, Literal

from redis.asyncio import BlockingConnectionPool, Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff
from redis.exceptions import ConnectionError as RedisConnectionError

from app.settings import Settings
from app.store.records import (
    Record,
    Status,
    StoredResult,
    Submission,
    check_format,
    needs_request,
    new_ids,
    record_from,
)
from app.store.scripts import CHANNEL, key, script

Outcome = Literal["accepted", "replayed", "conflict", "full"]


@dataclass(frozen=True)
class Gauges:
    queued: int
    running: int
    workers: int
    counters: dict[str, float]


class FrontStore:
    def __init__(self, settings: Settings) -> None:
        # One retry replaces a connection that went stale in a restart; a real outage is the caller's to wait out.
        retry = Retry(NoBackoff(), 1, (RedisConnectionError,))
        timeouts: dict[str, Any] = {"timeout": 10, "socket_timeout": 10, "socket_connect_timeout": 2}
        pool = BlockingConnectionPool.from_url(settings.store_url, max_connections=64, retry=retry, **timeouts)
        self._redis: Any = Redis.from_pool(pool)
        self._settings = settings
        names = "submit", "stop", "delete", "page", "gauges", "sweep"
        self._scripts = {name: self._redis.register_script(script(name)) for name in names}

    async def close(self) -> None:
        await self._redis.aclose()

    async def submit(
        self, submissions: list[Submission], as_batch: bool, idempotency_key: str | None, fingerprint: str
    ) -> tuple[Outcome, str]:
        """All are stored and queued, or none. Returns the id of the solve or batch."""
        batch, *ids = new_ids(len(submissions) + 1)
        shared = {"retention": str(round(self._settings.retention_seconds * 1000))} | (
            {"batch": batch} if as_batch else {}
        )
        order: dict[str, Any] = {
            "solves": [{"id": solve, **shared, **item.fields} for solve, item in zip(ids, submissions, strict=True)],
            "max_queue_length": self._settings.max_queue_length,
        }
        if as_batch:
            order["batch"] = batch
        if idempotency_key is not None:
            order["idempotency"] = _digest(idempotency_key)
            order["fingerprint"] = f"{'batch' if as_batch else 'solve'}:{fingerprint}"
        text = json.dumps(order, ensure_ascii=False)
        outcome, accepted = await self._run("submit", text, *(item.request for item in submissions))
        return outcome.decode(), accepted.decode()

    async def solve_accepted_with(self, idempotency_key: str, fingerprint: str) -> str | None:
        record = record_from(await self._redis.hgetall(key("idempotency", _digest(idempotency_key))))
        return record["id"] if record.get("fingerprint") == f"solve:{fingerprint}" else None

    async def solve(self, solve_id: str) -> Record | None:
        return record_from(await self._redis.hgetall(key("solve", solve_id))) or None

    async def request(self, solve_id: str) -> bytes | None:
        return (await self._packed("request", solve_id))[1]

    async def result(self, solve_id: str) -> StoredResult | None:
        version, packed = await self._packed("result", solve_id)
        if not needs_request(version):
            return StoredResult(int(version or 0), packed, None) if packed else None
        request = await self.request(solve_id)
        return StoredResult(int(version or 0), packed, request) if packed and request else None

    async def stop(self, solve_id: str) -> Record | None:
        return record_from(await self._run("stop", solve_id)) or None

    async def delete(self, solve_id: str) -> bool:
        return bool(await self._run("delete", solve_id))

    async def page(self, status: Status | None, cursor: str | None, limit: int) -> tuple[list[Record], str | None]:
        next_cursor, replies = await self._run("page", status or "all", cursor or "", limit)
        return [record_from(reply) for reply in replies if reply], next_cursor.decode() or None

    async def batch(self, batch_id: str) -> Record | None:
        return record_from(await self._redis.hgetall(key("batch", batch_id))) or None

    async def solves_of(self, batch: Record) -> list[Record]:
        """In the order of submission, without those that were deleted or have expired."""
        ids, records = batch["solves"].split(), []
        for start in range(0, len(ids), 250):  # in parts, so that polls get their turn
            pipeline = self._redis.pipeline(transaction=False)
            for solve_id in ids[start : start + 250]:
                pipeline.hgetall(key("solve", solve_id))
            records += [record_from(reply) for reply in await pipeline.execute() if reply]
        return records

    async def gauges(self) -> Gauges:
        queued, running, workers, counters = await self._run("gauges")
        return Gauges(queued, running, workers, {name: float(value) for name, value in record_from(counters).items()})

    async def sweep(self) -> list[str]:
        return [solve_id.decode() for solve_id in await self._run("sweep")]

    async def endings(self) -> AsyncIterator[str]:
        """The ids of solves and batches as they end. Some are missed in an outage."""
        async with self._redis.pubsub(ignore_subscribe_messages=True) as subscription:
            await subscription.subscribe(CHANNEL)
            while True:
                if message := await subscription.get_message(timeout=1):
                    yield message["data"].decode()
                await asyncio.sleep(0)

    async def risks(self) -> list[str]:
        """The ways in which this Redis could lose an accepted solve."""
        info = await self._redis.info()
        risks = [] if info.get("aof_enabled") else ["appendonly is off, so a restart of Redis loses solves"]
        if info.get("maxmemory") and info.get("maxmemory_policy") != "noeviction":
            risks.append("maxmemory-policy is not noeviction, so a full Redis drops solves")
        return risks

    async def _packed(self, kind: str, solve_id: str) -> tuple[bytes | None, bytes | None]:
        version, packed = await self._redis.hmget(key(kind, solve_id), "format", "zlib")
        check_format(version)
        return version, packed

    async def _run(self, name: str, *arguments: str | bytes | int) -> Any:
        return await self._scripts[name](args=arguments)


def _digest(idempotency_key: str) -> str:
    return hashlib.sha256(idempotency_key.encode()).hexdigest()
