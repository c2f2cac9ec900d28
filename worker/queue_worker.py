"""RQ's worker loop, with our own claim, lease and hand-back in place of its job bookkeeping.

RQ's registries would rerun a dead worker's job after minutes, and could run one twice at once. Here RQ's job is only
a ticket that wakes the workers: the store's index says which solve is next, and its lease who has it. RQ's records of
the worker serve `rq info` alone, so it works on where a full Redis refuses them.
"""

import logging
import os
import select
import signal
import time
from contextlib import suppress
from types import FrameType
from typing import Any

from rq import Worker
from rq.exceptions import StopRequested
from rq.serializers import JSONSerializer
from rq.utils import now
from rq.worker_registration import clean_worker_registry

from app.store.back import Attempt, BackStore
from app.store.errors import LONGEST_LOGGED_CAUSE, StoreUnavailable, why_unavailable
from app.store.scripts import QUEUE_NAME
from worker.attempt import run_attempt
from worker.compiler import Compiler
from worker.forking import fork

log = logging.getLogger("migsched")

_BEAT_SECONDS = 1
_COMPILING_SECONDS = 0.2  # between looks at the compiler
_WATCH_SECONDS = 0.1  # between looks at the heartbeat and the compiler, while a solve runs
_HAND_BACK_SECONDS = 1.2  # for the child to save its best schedule; all is over within 2 s


class SolveWorker(Worker):
    def __init__(self, store: BackStore, compiler: Compiler) -> None:
        self._store = store
        self._compiler = compiler
        self._attempt: Attempt | None = None
        self._next_beat = 0.0
        self.stop_asked_at: float | None = None
        super().__init__([QUEUE_NAME], connection=store.connection, serializer=JSONSerializer, worker_ttl=1)

    def execute_job(self, attempt: Any, queue: Any) -> None:
        """Runs the attempt in a child, and puts the solve back in the queue if the child has not ended it."""
        self._attempt = attempt
        code = self._run_child(attempt) if self.stop_asked_at is None else 0
        self._attempt = None
        death = None if code == 0 or self.stop_asked_at is not None else f"the solver's process {_ending(code)}"
        with suppress(StoreUnavailable):  # then the lease runs out
            if self._store.release(attempt, death):  # a solve that has ended is no longer this attempt's
                level = logging.WARNING if death else logging.INFO
                log.log(level, death or "solve handed back", extra={"solve_id": attempt.solve_id})

    def heartbeat(self, timeout: int | None = None, pipeline: Any = None) -> None:
        """Renews the lease and sweeps, at most twice a second.

        RQ calls this several times a job, and each beat is a write to disk.
        """
        if time.monotonic() >= self._next_beat:
            self._next_beat = time.monotonic() + _BEAT_SECONDS / 2
            with suppress(StoreUnavailable), self.connection.pipeline() as batch:
                for solve_id in self._store.beat(self.name if self._compiler.is_ready else None, self._attempt):
                    log.warning("solve lost its worker", extra={"solve_id": solve_id})
                super().heartbeat(pipeline=batch)
                batch.execute()

    def dequeue_job_and_maintain_ttl(self, timeout: int | None, max_idle_time: int | None = None) -> Any:
        """Waits for a solve and claims it, and compiles meanwhile.

        RQ's own version backs off for up to a minute in an outage, and would not notice a stop.
        """
        trouble = None
        wanted = list[str]()
        compiler = self._compiler
        while self.stop_asked_at is None:
            compiler.work(wanted)
            self.heartbeat()
            try:
                claimed = self._store.claim(_COMPILING_SECONDS if compiler.lacking else _BEAT_SECONDS, compiler.lacking)
                if isinstance(claimed, Attempt):
                    return claimed, self.queues[0]
                trouble, wanted = None, claimed
            except StoreUnavailable as error:
                if trouble != (trouble := why_unavailable(error)):
                    log.warning("waiting: %s", trouble, extra={"cause": str(error)[:LONGEST_LOGGED_CAUSE]})
                time.sleep(_BEAT_SECONDS)
        raise StopRequested

    def bootstrap(self, *arguments: Any) -> None:
        with suppress(StoreUnavailable):
            super().bootstrap(*arguments)

    def check_for_suspension(self, burst: bool) -> None:
        """Does nothing, since the store's claim checks whether the workers are suspended."""

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        """Handles a signal to stop, and asks a running child to save its best schedule and end."""
        self.stop_asked_at = self.stop_asked_at or time.monotonic()
        if self._horse_pid:
            os.kill(self._horse_pid, signal.SIGTERM)

    def subscribe(self) -> None:
        """Does nothing, since RQ's remote commands need a thread, which a forking process must not have."""

    def run_maintenance_tasks(self) -> None:
        """Cleans RQ's registry of workers, which is the only one of its registries in use."""
        with suppress(StoreUnavailable):
            clean_worker_registry(self.queues[0])
        self.last_cleaned_at = now()  # type: ignore[assignment]

    def teardown(self) -> None:
        with suppress(StoreUnavailable):
            self._store.leave(self.name)
            super().teardown()  # type: ignore[no-untyped-call]

    def _run_child(self, attempt: Attempt) -> int:
        """Runs the attempt in a forked child, and renews the lease until that ends. Returns the child's exit code."""
        self._compiler.give_way()
        ended, alive = os.pipe()  # the child inherits `alive`, so `ended` becomes readable when it exits
        child = fork(lambda: run_attempt(self._store, attempt))
        os.close(alive)
        self._horse_pid = child  # RQ calls the process that runs a job its work horse
        while not select.select([ended], [], [], _WATCH_SECONDS)[0]:
            if self.stop_asked_at is None:
                self._compiler.give_way()
                self.heartbeat()
            elif time.monotonic() > self.stop_asked_at + _HAND_BACK_SECONDS:
                os.kill(child, signal.SIGKILL)
        os.close(ended)
        self._horse_pid = 0
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def _ending(code: int) -> str:
    """Says in words how a process ended. A negative code is the signal that ended it."""
    if code > 0:
        return f"exited with code {code}"
    return f"was ended by {signal.Signals(-code).name}" + ", as when memory runs out" * (-code == signal.SIGKILL)


def work_until_stopped(store: BackStore) -> None:
    """Runs a worker until a signal stops it. RQ's loop ends at most errors from Redis, so it is started again."""
    worker, compiler = None, Compiler()
    compiler.work(wanted=())  # it need not wait for the store
    while worker is None or worker.stop_asked_at is None:
        try:
            worker = SolveWorker(store, compiler)
            worker.work(logging_level="WARNING")
        except StoreUnavailable as error:
            log.warning("waiting for the store", extra={"cause": str(error)})
        if worker is None or worker.stop_asked_at is None:
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, signal.SIG_DFL)
            time.sleep(_BEAT_SECONDS)
