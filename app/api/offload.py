"""Keeps parsing and drawing off the event loop, which answers the polls, and large work out of the way of the rest.

Each piece of work has a *weight*: an estimate of its size in bytes of JSON. Up to ORDINARY_BYTES it is *ordinary*, and
above that *large*.
"""

import asyncio
import gzip
import io
import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

from app.api.helper import Helper, HelperDied, HelperWasDead, OutOfTime
from app.api.intake import validate
from app.machine import memory
from app.settings import Settings
from migsched.model.decoding import GZIP_MAGIC
from migsched.model.faults import Fault, InvalidRequest

Result = TypeVar("Result")

ORDINARY_BYTES = 2**18  # the most that ordinary work weighs
PACKED_WEIGHT = 8  # the weight of one compressed byte, of a stored record or a workbook
_ORDINARY_SECONDS = 1  # work that takes longer is large, however little it weighs
_TRIES = 2  # a helper may have died because other work had taken the memory


def weight_of(body: bytes) -> int:
    """Returns the body's length. A gzipped body is unzipped just far enough to tell whether it is large."""
    if body.startswith(GZIP_MAGIC):
        with suppress(OSError, EOFError, zlib.error), gzip.GzipFile(fileobj=io.BytesIO(body[:ORDINARY_BYTES])) as plain:
            return max(len(body), len(plain.read(ORDINARY_BYTES + 1)))
    return len(body)


class Offload:
    """Runs work in two pools of helpers.

    Large work has its own. Ordinary work has one more helper, and borrows the others while they are idle.
    """

    def __init__(self, settings: Settings) -> None:
        most_bytes = settings.max_work_bytes or memory() // 2
        self._most_seconds = settings.max_work_seconds
        self._large = _Pool(settings.api_helpers, most_bytes)
        self._ordinary = _Pool(1, most_bytes)

    async def run(self, weight: int, function: Callable[..., Result], *arguments: Any) -> Result:
        """Returns the function's result from a helper. Ordinary work that runs out of time is run again as large work.

        When the call is cancelled, work that waits is dropped and large work is broken off. Ordinary work is left to
        end, which it soon does.
        """
        with suppress(OutOfTime):
            if weight <= ORDINARY_BYTES:
                return await self._run(weight, min(_ORDINARY_SECONDS, self._most_seconds), function, *arguments)
        try:
            return await self._run(max(weight, ORDINARY_BYTES + 1), self._most_seconds, function, *arguments)
        except OutOfTime:
            limit = f"{self._most_seconds:,g} s (MIGSCHED_MAX_WORK_SECONDS)"
            raise InvalidRequest([Fault("", f"reading or writing this takes more than the limit of {limit}")]) from None

    async def _run(self, weight: int, seconds: float, function: Callable[..., Result], *arguments: Any) -> Result:
        for _ in range(_TRIES):
            can_borrow = self._large.idle and not self._ordinary.idle
            pool = self._large if weight > ORDINARY_BYTES or can_borrow else self._ordinary
            with suppress(HelperDied):
                return await pool.run(weight, seconds, function, *arguments)
        raise MemoryError

    def close(self) -> None:
        self._large.close()
        self._ordinary.close()


class _Pool:
    """A fixed number of helpers, and the work that waits for them. A helper that is not fit for more is replaced."""

    def __init__(self, size: int, most_bytes: int) -> None:
        self._most_bytes = most_bytes
        self.idle: list[Helper] = []
        self._waiting: dict[asyncio.Event, int] = {}  # with the weight of their work
        self._threads = ThreadPoolExecutor(size)
        self._helpers: set[Helper] = set()
        self._is_closed = False
        for _ in range(size):
            self._add_helper()

    async def run(self, weight: int, seconds: float, function: Callable[..., Result], *arguments: Any) -> Result:
        while True:
            helper = await self._next_idle(weight)
            call = self._call(helper, seconds, function, *arguments)
            try:
                await asyncio.wait([call])  # unlike a plain await, this leaves the call running if we are cancelled
                with suppress(HelperWasDead):
                    return call.result()  # type: ignore[no-any-return]
            finally:
                if weight > ORDINARY_BYTES and not call.done():
                    helper.kill()

    def close(self) -> None:
        self._is_closed = True
        for helper in self._helpers:
            helper.kill()
        self._threads.shutdown()

    async def _next_idle(self, weight: int) -> Helper:
        """Waits for an idle helper and takes it. The lightest work goes first."""
        turn = asyncio.Event()
        self._waiting[turn] = weight
        try:
            self._wake()
            await turn.wait()
            while not self.idle:
                turn.clear()
                await turn.wait()
            return self.idle.pop()  # the last one used, which may still have what this work needs
        finally:
            del self._waiting[turn]
            self._wake()

    def _wake(self) -> None:
        if self.idle and self._waiting:
            min(self._waiting, key=self._waiting.__getitem__).set()

    def _add_helper(self) -> None:
        try:
            self._helpers.add(helper := Helper(self._most_bytes))
        except OSError:  # the system has no memory or file descriptors to spare at the moment
            asyncio.get_running_loop().call_later(1, self._add_helper)
        else:
            # Unpickling `validate` makes the helper import the model before any request waits for that.
            self._call(helper, _ORDINARY_SECONDS, callable, validate)

    def _call(
        self, helper: Helper, seconds: float, function: Callable[..., Any], *arguments: Any
    ) -> asyncio.Future[Any]:
        """Starts a call from a thread. The helper returns to the pool when the call ends, even if nobody awaits it."""

        def ended(call: asyncio.Future[Any]) -> None:
            call.exception()  # otherwise asyncio logs the error of a call whose caller has gone
            self._take_back(helper)

        call = asyncio.wrap_future(self._threads.submit(helper.call, seconds, function, *arguments))
        call.add_done_callback(ended)
        return call

    def _take_back(self, helper: Helper) -> None:
        if helper.is_fit:
            self.idle.append(helper)
            self._wake()
        elif not self._is_closed:
            self._helpers.remove(helper)
            asyncio.get_running_loop().run_in_executor(None, helper.close)
            self._add_helper()
