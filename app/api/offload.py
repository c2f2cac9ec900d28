"""Keeps parsing and drawing off the event loop, which answers the polls."""

import asyncio
import multiprocessing
import os
import signal
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, TypeVar

from fastapi import HTTPException

from app.api.intake import validate
from app.api.problems import RETRY_SOON
from app.lifetime import signal_when_parent_dies
from migsched.model.decoding import GZIP_MAGIC

Result = TypeVar("Result")

_SMALL_BYTES = 8192


def is_small(data: bytes) -> bool:
    return len(data) <= _SMALL_BYTES and not data.startswith(GZIP_MAGIC)


class Offload:
    """Small work goes to a thread, where it never waits behind a large request; the rest to helper processes."""

    def __init__(self, helpers: int) -> None:
        self._helpers = helpers
        self._pool = self._new_pool()

    async def run(self, small: bool, function: Callable[..., Result], *arguments: Any) -> Result:
        if small:
            return await asyncio.to_thread(function, *arguments)
        for _ in range(2):  # the pool may have broken before this request came
            pool = self._pool
            try:
                return await asyncio.wrap_future(pool.submit(function, *arguments))
            except BrokenProcessPool:
                if pool is self._pool:
                    self._pool = self._new_pool()
        raise HTTPException(503, "a helper process died, perhaps for lack of memory; try again shortly", RETRY_SOON)

    def close(self) -> None:
        for helper in multiprocessing.active_children():
            helper.kill()
        self._pool.shutdown(cancel_futures=True)

    def _new_pool(self) -> ProcessPoolExecutor:
        context = multiprocessing.get_context("spawn")
        pool = ProcessPoolExecutor(self._helpers, context, initializer=_start_helper, initargs=(os.getpid(),))
        for _ in range(self._helpers):
            pool.submit(callable, validate)  # starts them, and has them import the model, before a request waits
        return pool


def _start_helper(parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal_when_parent_dies(parent, signal.SIGKILL)
