"""A process that works for the API, one call at a time, within limits on processor time and memory.

`Helper` is the API's side. The process itself runs `main`, as `python -P -m app.api.helper PARENT BYTES`.
"""

import gc
import os
import pickle
import resource
import signal
import subprocess
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from app.lifetime import offer_to_oom_killer, signal_when_parent_dies

_RECEIVED = b"+"  # the helper's first reply to each call, which shows that it was alive when the call came
_MOST_KEPT_BYTES = 100 * 2**20  # Python seldom gives memory back, so a helper that grew by more is replaced
_OBJECTS_BETWEEN_COLLECTIONS = 100_000  # rare, since a call makes many objects and few cycles


class HelperDied(Exception):
    """The helper's process ended without an answer, as when memory runs out."""

    pass


class HelperWasDead(HelperDied):
    """The helper had died before the call reached it, so the call is not to blame."""


class OutOfTime(Exception):
    """The call used up its processor time, which ended the helper."""


class Helper:
    """The API's handle on one helper process.

    `most_bytes` is the memory that a call may take, beyond what the helper needs when idle.
    """

    def __init__(self, most_bytes: int) -> None:
        command = [sys.executable, "-P", "-m", __name__, str(os.getpid()), str(most_bytes)]
        self._process: Any = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._is_spent = False

    @property
    def is_fit(self) -> bool:
        """Returns whether the helper can take another call: it is alive, and has not grown too much."""
        return not self._is_spent and self._process.poll() is None

    def call(self, seconds: float, function: Callable[..., Any], *arguments: Any) -> Any:
        """Runs the function in the helper, for at most `seconds` of processor time, and blocks until it has the result.

        Large bytes go through the pipes without being copied.
        """
        try:
            with suppress(BrokenPipeError):  # the read below tells whether it died before the call or during it
                pickle.dump((seconds, function, arguments), self._process.stdin)
                self._process.stdin.flush()
            if not self._process.stdout.read(len(_RECEIVED)):
                self.kill()
                raise HelperWasDead
            result, error, has_grown = pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError, MemoryError) as cause:
            self.kill()
            raise (OutOfTime if self._process.wait() == -signal.SIGPROF else HelperDied) from cause
        self._is_spent |= has_grown
        if error:
            raise error
        return result

    def kill(self) -> None:
        self._is_spent = True
        self._process.kill()

    def close(self) -> None:
        """Kills the process, closes its pipes and waits for its end."""
        self.kill()
        with suppress(OSError), self._process:
            pass


def _memory() -> tuple[int, int]:
    """Returns this process's resident bytes, and the bytes that count under its limit on data.

    Both are 0 outside Linux, which alone reports them and enforces that limit.
    """
    with suppress(OSError):
        pages = Path("/proc/self/statm").read_text().split()
        size = os.sysconf("SC_PAGE_SIZE")
        return int(pages[1]) * size, int(pages[5]) * size
    return 0, 0


def _answer() -> tuple[Any, Exception | None]:
    """Reads one call from standard input and runs it. Returns its result and its error, of which one is None."""
    try:
        seconds, function, arguments = pickle.load(sys.stdin.buffer)
    except (EOFError, pickle.UnpicklingError):
        sys.exit()
    # The signal ends this process, also inside a library's loop, where no Python code would get to run.
    signal.setitimer(signal.ITIMER_PROF, seconds)
    try:
        return function(*arguments), None
    except Exception as error:
        if not isinstance(error, MemoryError):
            error.add_note(traceback.format_exc())
        return None, error.with_traceback(None)
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def main() -> None:
    """Answers calls until the API closes the pipe.

    The first call only imports the libraries, so the memory after it is taken as what an idle helper needs.
    """
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal_when_parent_dies(int(sys.argv[1]), signal.SIGKILL)
    offer_to_oom_killer()
    answers = sys.stdout.buffer
    sys.stdout = sys.stderr  # a library's print must not reach the pipe
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    idle_bytes = 0  # resident bytes after the first call
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        answers.write(_RECEIVED)
        answers.flush()
        result, error = _answer()
        if not idle_bytes:
            gc.freeze()
            idle_bytes, data = _memory()
            with suppress(ValueError, OSError, OverflowError):  # a lower limit is in force already
                resource.setrlimit(resource.RLIMIT_DATA, (data + int(sys.argv[2]),) * 2)
        has_grown = isinstance(error, MemoryError) or _memory()[0] > idle_bytes + _MOST_KEPT_BYTES
        pickle.dump((result, error, has_grown), answers)
        answers.flush()
        del result, error


if __name__ == "__main__":
    main()
