"""Serves `?wait=`: one subscription to the store wakes all the waiting callers of this process."""

import asyncio
from collections import defaultdict
from collections.abc import Awaitable, Callable
from contextlib import suppress

from app.store.errors import StoreUnavailable
from app.store.front import FrontStore
from app.store.records import Record

_RECHECK_SECONDS = 2  # in case an announcement was missed
_UNSUBSCRIBED_RECHECK_SECONDS = 0.2  # without a subscription, as for a user that has no channels
_RESUBSCRIBE_SECONDS = 0.5  # between tries, while the store is away or refuses the subscription


class Waiting:
    def __init__(self, store: FrontStore) -> None:
        self._store = store
        self._waiters: defaultdict[str, set[asyncio.Event]] = defaultdict(set)
        self._is_closing = False
        self._recheck = _UNSUBSCRIBED_RECHECK_SECONDS

    async def listen(self) -> None:
        """Wakes the callers whose solve or batch has ended, for as long as the API runs."""
        while True:
            with suppress(StoreUnavailable):
                async for ended in self._store.endings():
                    self._recheck = _RECHECK_SECONDS
                    for waiter in self._waiters.get(ended or "", ()):
                        waiter.set()
            self._recheck = _UNSUBSCRIBED_RECHECK_SECONDS
            await asyncio.sleep(_RESUBSCRIBE_SECONDS)

    def release_all(self) -> None:
        """Wakes all callers at shutdown, so that they get the status as it stands."""
        self._is_closing = True
        for waiters in self._waiters.values():
            for waiter in waiters:
                waiter.set()

    async def until_done(
        self,
        name: str,
        seconds: float,
        read: Callable[[str], Awaitable[Record | None]],
        is_done: Callable[[Record], bool],
    ) -> Record | None:
        """Returns the record once it is done or the time is up, or None if it has gone.

        An outage of the store meanwhile is waited out.
        """
        if not seconds:
            return await read(name)
        clock, waiter = asyncio.get_running_loop().time, asyncio.Event()
        deadline = clock() + seconds
        self._waiters[name].add(waiter)
        try:
            record = await read(name)
            while record and not is_done(record) and clock() < deadline and not self._is_closing:
                with suppress(TimeoutError):
                    await asyncio.wait_for(waiter.wait(), min(deadline - clock(), self._recheck))
                waiter.clear()
                with suppress(StoreUnavailable):
                    record = await read(name)
            return record
        finally:
            self._waiters[name].discard(waiter)
            if not self._waiters[name]:
                del self._waiters[name]
