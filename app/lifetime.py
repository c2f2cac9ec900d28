"""Ties a process to its parent, so that a kill leaves no orphan behind."""

import ctypes
import os
import signal
import sys
import threading
import time

PARENT_VARIABLE = "MIGSCHED_SUPERVISOR_PID"
_PR_SET_PDEATHSIG = 1


def signal_when_parent_dies(parent: int, number: signal.Signals) -> None:
    """On Linux this outlasts `exec`; elsewhere a thread watches."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(number))
        if os.getppid() != parent:
            os.kill(os.getpid(), number)
    else:
        threading.Thread(target=_watch, args=(parent, number), daemon=True).start()


def follow_supervisor() -> None:
    if supervisor := os.environ.get(PARENT_VARIABLE):
        signal_when_parent_dies(int(supervisor), signal.SIGTERM)


def _watch(parent: int, number: signal.Signals) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os.kill(os.getpid(), number)
