"""One attempt at a solve, in the worker's child process."""

import logging
import signal
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from app.store.back import Attempt, AttemptReport, BackStore
from app.store.errors import StoreUnavailable
from migsched.model.decoding import parse_json
from migsched.model.faults import NoSchedule
from migsched.shop.task import read_task
from migsched.solver import Progress, solve_task
from worker.turns import prepared

log = logging.getLogger("migsched")
Result = TypeVar("Result")

_POLL_SECONDS = 0.1  # for the stop flag
_REPORT_SECONDS = 0.4
_REPORTING_SHARE = 0.03  # of the time, at most: a large schedule is stored less often
_HUNG_AFTER_SECONDS = 120  # past the time limit
_PREPARING_SECONDS = 900  # for making a live plan's next request
_LONGEST_ALARM_SECONDS = 2**31 - 1  # signal.alarm takes a C int
_RETRY_SECONDS = 0.25  # while the store is unavailable
_LONGEST_ERROR = 500  # characters, since the status shows it


def run_attempt(store: BackStore, attempt: Attempt) -> None:
    """Solves a claimed solve, and reports to the store how that ended. An alarm ends the process if it hangs."""
    fields = {"solve_id": attempt.solve_id, "attempt": int(attempt.record["attempts"])}
    log.info("solve started", extra=fields)
    try:
        signal.alarm(_PREPARING_SECONDS)
        ready = _patiently(lambda: prepared(store, attempt))
        report = ready if isinstance(ready, AttemptReport) else _solve(store, ready)
    except MemoryError:
        log.error("solve ran out of memory", extra=fields)
        report = AttemptReport.failure("the worker ran out of memory; give it more, or make the problem smaller")
    except Exception as error:
        log.exception("solve failed", extra=fields)
        report = AttemptReport.failure(f"the solver failed: {type(error).__name__}: {error}"[:_LONGEST_ERROR])
    signal.alarm(0)  # a result may wait for the store as long as it must
    if _patiently(lambda: store.report(attempt, report)) and report.status == "succeeded":
        figures = {name: float(report.fields[name]) for name in ("makespan", "value", "gap", "spent")}
        log.info("solve succeeded", extra=fields | figures)


def _solve(store: BackStore, attempt: Attempt) -> AttemptReport:
    """Searches on from where earlier attempts ended. Returns a final report, or one of progress for a hand-back."""
    record = attempt.record
    started = time.monotonic() - float(record.get("spent", 0))
    request, earlier = _patiently(lambda: store.inputs(attempt))
    if request is None:  # if the solve was deleted, this report goes nowhere
        return AttemptReport.failure("the request is no longer in the store")
    time_limit = float(record["time_limit"])
    # The alarm kills this process, even inside a kernel.
    signal.alarm(min(int(time_limit) + _HUNG_AFTER_SECONDS, _LONGEST_ALARM_SECONDS))
    task = read_task(parse_json(request))
    task = replace(task, seed=int(record["seed"]), threads=int(record["threads"]), time_limit=time_limit)
    del request

    reporter = _Reporter(store, attempt)
    signal.signal(signal.SIGTERM, lambda *_: setattr(reporter, "is_handing_back", True))
    reporter.start()
    try:
        solution = solve_task(
            task, started=started, earlier=earlier, on_progress=reporter.note, wants_stop=reporter.wants_stop
        )
    except NoSchedule as error:
        if reporter.is_handing_back and not reporter.is_stopped:
            return AttemptReport.progress(0, time.monotonic() - started)
        return AttemptReport.failure(str(error))
    finally:
        reporter.finished.set()
    seconds = time.monotonic() - started
    if solution.search and solution.search["stopped_by"] == "request" and not reporter.is_stopped:
        solution.search["stopped_by"] = None  # only interrupted: another worker goes on from here
        return AttemptReport.progress(min(seconds / time_limit, 1), seconds, solution)
    return AttemptReport.success(seconds, solution)


class _Reporter(threading.Thread):
    """Talks to the store beside the search, so that a slow or absent store costs the search nothing."""

    def __init__(self, store: BackStore, attempt: Attempt) -> None:
        super().__init__(daemon=True)
        self._store = store
        self._attempt = attempt
        self._latest: Progress | None = None
        self._stored: int | None = None  # the revision of the best schedule that the store has
        self.is_stopped = "stop" in attempt.record  # by a caller, or because the attempt has lost the solve
        self.is_handing_back = False  # the worker is shutting down, and another will go on
        self.finished = threading.Event()

    def note(self, progress: Progress) -> None:
        self._latest = progress

    def wants_stop(self) -> bool:
        return self.is_stopped or self.is_handing_back

    def run(self) -> None:
        due = 0.0
        while not self.finished.wait(_POLL_SECONDS):
            with suppress(StoreUnavailable):
                self.is_stopped = self._store.should_stop(self._attempt)
                if self._latest and time.monotonic() >= due and not self.wants_stop():
                    due = time.monotonic() + _REPORT_SECONDS
                    busy_since = time.thread_time()
                    self._report(self._latest)
                    due += (time.thread_time() - busy_since) / _REPORTING_SHARE

    def _report(self, progress: Progress) -> None:
        """Stores the progress, with the best schedule if that has changed since the last report."""
        best = progress.solution() if progress.revision != self._stored else None
        report = AttemptReport.progress(progress.fraction, progress.seconds, best)
        if not self.finished.is_set():
            self._store.report(self._attempt, report)
            self._stored = progress.revision


def _patiently(call: Callable[[], Result]) -> Result:
    """Returns the call's result, and tries again for as long as the store is unavailable."""
    while True:
        with suppress(StoreUnavailable):
            return call()
        time.sleep(_RETRY_SECONDS)
