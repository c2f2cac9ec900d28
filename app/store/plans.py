"""The live plans, as the API uses them."""

import json
import secrets
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import Any, Literal

from app.store.records import Record, check_format, record_from
from app.store.scripts import PREFIX, key

Publication = Literal["published", "stale", "no solve", "not succeeded", "unrelated"]


@dataclass(frozen=True)
class Conditions:
    """What the caller takes the plan to be, from If-Match and If-None-Match. A publication fails if it is not so."""

    tags: list[str] | None  # any of these, of which `*` is any revision at all
    is_new: bool


def etag_of(revision: Record) -> str:
    """Returns the revision's ETag.

    It names the solve too, since a plan that is deleted or restored counts its revisions again.
    """
    return f"{revision['revision']}-{revision['solve']}"


def revision_from(text: bytes | str) -> Record:
    revision: Record = json.loads(text)
    check_format(revision["format"])
    return revision


class PlanStore:
    def __init__(self, redis: Any, run: Callable[..., Awaitable[Any]], history_seconds: float) -> None:
        self._redis = redis
        self._run = run
        self.history = str(round(1000 * history_seconds))  # the milliseconds for which an earlier revision is kept

    async def current(self, name: str) -> Record | None:
        return record_from(await self._redis.hgetall(key("plan", name))) or None

    async def has_turns(self, name: str) -> bool:
        """Returns whether any news for the plan is queued or being planned."""
        return bool(await self._redis.exists(key("turns", name)))

    async def history_of(self, name: str, until: int | None, limit: int) -> list[Record]:
        """Returns up to `limit` revisions that were published by the millisecond `until`, the newest first."""
        latest = "+inf" if until is None else until
        texts = await self._redis.zrevrangebyscore(key("history", name), latest, "-inf", start=0, num=limit)
        return list(map(revision_from, texts))

    async def page(self, after: str | None, limit: int) -> list[Record]:
        """Returns the current revisions of up to `limit` plans whose names come after `after`, by name."""
        names = await self._redis.zrangebylex(f"{PREFIX}plans", f"({after}" if after else "-", "+", start=0, num=limit)
        pipeline = self._redis.pipeline(transaction=False)
        for name in names:
            pipeline.hgetall(key("plan", name.decode()))
        return [record_from(reply) for reply in await pipeline.execute() if reply]

    async def publish(
        self, name: str, solve: str, by: str | None, comment: str | None, conditions: Conditions
    ) -> tuple[Publication, Record]:
        """Makes the solve the plan's next revision, if the conditions hold.

        Returns the outcome, and the plan as it then is, which is empty if there is none.
        """
        order = {"name": name, "solve": solve, "by": by, "comment": comment, "history": self.history}
        known: dict[str, Any] = {field: value for field, value in order.items() if value is not None}
        known |= {"token": secrets.token_hex(8), "only_new": conditions.is_new}
        known |= {} if conditions.tags is None else {"if_match": conditions.tags}
        outcome, plan = await self._run("publish", json.dumps(known, ensure_ascii=False))
        return outcome.decode(), record_from(plan)

    async def delete(self, name: str) -> bool:
        return bool(await self._run("unpublish", name))
