"""The state that the routes share while the API runs: the store, the helpers and the caches."""

import asyncio
import hashlib
import logging
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any, TypeVar

from fastapi import FastAPI, Request
from starlette.requests import ClientDisconnect

from app.api.bodies import Bodies
from app.api.offload import Offload, weight_of
from app.api.recent import RecentAnswers
from app.api.waiting import Waiting
from app.settings import Settings, split_list
from app.store.errors import StoreUnavailable
from app.store.front import FrontStore
from migsched.model.limits import Limits

log = logging.getLogger("migsched")
Result = TypeVar("Result")

_SWEEP_SECONDS = 1  # sweep.lua takes a much longer gap for an outage of the store


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.limits = settings.limits
        self.keys = [(hashlib.sha256(key.secret.encode()).digest(), key) for key in settings.every_key]
        self.allowed_hosts = split_list(settings.allowed_hosts.lower())
        self.store = FrontStore(settings)
        self.waiting = Waiting(self.store)
        self.offload = Offload(settings)
        self.answers = RecentAnswers()
        self._bodies = Bodies(settings)

    async def process_body(
        self, request: Request, function: Callable[[bytes, Limits], Result], beside: int = 0, density: int = 1
    ) -> Result:
        """Reads the request's body, and returns `function(body, limits)` from a helper.

        For offload.py, `density` is the weight of each byte of the body, and `beside` that of what else the function
        works on.
        """
        async with self._bodies.held(request) as body:
            return await self.work(request, density * weight_of(body) + beside, function, body, self.limits)

    async def work(self, request: Request, weight: int, function: Callable[..., Result], *arguments: Any) -> Result:
        """Returns the function's result from a helper. The work is given up as soon as the caller has gone."""
        working = asyncio.create_task(self.offload.run(weight, function, *arguments))
        watching = asyncio.create_task(_until_disconnected(request))
        try:
            await asyncio.wait([working, watching], return_when=asyncio.FIRST_COMPLETED)
            if not working.done():
                raise ClientDisconnect
            return working.result()
        finally:
            working.cancel()
            watching.cancel()

    async def keep_sweeping(self) -> None:
        """Sweeps the store every second, and logs each new way in which it could lose solves.

        Workers sweep too; this covers the time when there are none.
        """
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
            await asyncio.sleep(_SWEEP_SECONDS)


async def _until_disconnected(request: Request) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass


def service_of(request: Request) -> Service:
    return request.app.state.service  # type: ignore[no-any-return]


@asynccontextmanager
async def lifespan(app: FastAPI) -> AsyncIterator[None]:
    service = app.state.service = Service(app.state.settings)
    tasks = [asyncio.create_task(work) for work in (service.waiting.listen(), service.keep_sweeping())]
    yield
    for task in tasks:
        task.cancel()
    await asyncio.wait(tasks, timeout=1)
    service.offload.close()
    await service.store.close()
