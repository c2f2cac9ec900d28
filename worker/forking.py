"""A worker's children, which end with it."""

import os
import signal
from collections.abc import Callable

from app.lifetime import offer_to_oom_killer, signal_when_parent_dies


def fork(work: Callable[[], None]) -> int:
    """Returns the id of a child that does the work, and exits with 1 if that raises."""
    parent = os.getpid()
    if child := os.fork():
        return child
    try:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        signal_when_parent_dies(parent, signal.SIGKILL)
        offer_to_oom_killer()
        work()
        os._exit(0)
    finally:
        os._exit(1)
