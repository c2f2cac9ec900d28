"""What the routes share while the API runs."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import TypeVar

from fastapi import FastAPI, HTTPException, Request

from app.api.offload import Offload, is_small
from app.api.waiting import Waiting
from app.settings import Settings, split_list
from app.store.errors import StoreUnavailable
from app.store.front import FrontStore
from migsched.model.limits import Limits

log = logging.getLogger("migsched")
Result = TypeVar("Result")


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings, self.limits = settings, settings.limits
        self.keys = [key.encode() for key in settings.keys]
        self.allowed_hosts = split_list(settings.allowed_hosts.lower())
        self.store = FrontStore(settings)
        self.waiting = Waiting(self.store)
        self.offload = Offload(settings.api_helpers)

    async def read_body(self, request: Request) -> bytes:
        """Whatever its content type, and refused as soon as it is known to be too large."""
        if request.headers.get("content-encoding", "").lower() not in ("", "identity", "gzip", "x-gzip"):
            raise HTTPException(415, "the only Content-Encoding that is read is gzip")
        declared = int(request.headers.get("content-length", 0))
        self.limits.check("max_body_bytes", declared, f"the body has {declared:,} bytes")
        chunks, size = [], 0
        async for chunk in request.stream():
            size += len(chunk)
            self.limits.check("max_body_bytes", size, f"the body has {size:,} bytes or more")
            chunks.append(chunk)
        return b"".join(chunks)

    async def process_body(
        self, request: Request, function: Callable[[bytes, Limits], Result], *beside: bytes
    ) -> Result:
        """`beside` is what else the function works on."""
        body = await self.read_body(request)
        return await self.offload.run(all(map(is_small, (body, *beside))), function, body, self.limits)

    async def keep_house(self) -> None:
        """Workers sweep too; this covers the time when there are none."""
        known: list[str] = []
        while True:
            with suppress(StoreUnavailable):  # the store may start after us, or be replaced
                risks = await self.store.risks()
                for risk in set(risks) - set(known):
                    log.warning(risk)
                known = risks
            with suppress(StoreUnavailable):
                for solve_id in await self.store.sweep():
                    log.warning("solve lost its worker", extra={"solve_id": solve_id})
            await asyncio.sleep(1)


def service_of(request: Request) -> Service:
    return request.app.state.service  # type: ignore[no-any-return]


@asynccontextmanager
async def lifespan(app: FastAPI) -> AsyncIterator[None]:
    service = app.state.service = Service(app.state.settings)
    tasks = [asyncio.create_task(work) for work in (service.waiting.listen(), service.keep_house())]
    yield
    for task in tasks:
        task.cancel()
    await asyncio.wait(tasks, timeout=1)
    service.offload.close()
    await service.store.close()
