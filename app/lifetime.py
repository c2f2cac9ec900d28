"""Decides when a process ends: with its parent, so that a kill leaves no orphan, and first when memory runs out."""

import ctypes
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path

PARENT_VARIABLE = "MIGSCHED_SUPERVISOR_PID"
_PR_SET_PDEATHSIG = 1  # from Linux's prctl.h
_WATCH_SECONDS = 0.2  # how long a process may outlive its parent, where a thread must watch


def signal_when_parent_dies(parent: int, number: signal.Signals) -> None:
    """Has this process get the signal when its parent dies.

    On Linux the kernel sends it, also after an `exec`; elsewhere a thread watches.
    """
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(number))
        if os.getppid() != parent:  # it died before the line above
            os.kill(os.getpid(), number)
    else:
        threading.Thread(target=_watch, args=(parent, number), daemon=True).start()


def follow_supervisor() -> None:
    """Has this process get SIGTERM when the supervisor dies, if one has started it."""
    if supervisor := os.environ.get(PARENT_VARIABLE):
        signal_when_parent_dies(int(supervisor), signal.SIGTERM)


def offer_to_oom_killer() -> None:
    """Makes this process the first that Linux ends when memory runs out.

    It has only one request's work, unlike the store or the API.
    """
    with suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")


def _watch(parent: int, number: signal.Signals) -> None:
    while os.getppid() == parent:
        time.sleep(_WATCH_SECONDS)
    os.kill(os.getpid(), number)
