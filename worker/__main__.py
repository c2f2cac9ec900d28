"""`python -P -m worker`, as `migsched serve` and `migsched worker` start it."""

import logging
import signal
import time

from app.lifetime import follow_supervisor
from app.loading import loading
from app.logs import start_logging
from app.settings import load_settings


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # there is nothing to hand back yet
    follow_supervisor()
    settings = load_settings()
    start_logging("worker", settings)
    log, started = logging.getLogger("migsched"), time.monotonic()
    log.info("loading the solver; the first time, compiling it takes a minute or two")
    with loading():
        from app.store.back import BackStore
        from migsched.solver import compile_kernels
        from worker.queue_worker import work_until_stopped

        compile_kernels()
    log.info("worker ready", extra={"seconds": round(time.monotonic() - started, 1)})
    work_until_stopped(BackStore(settings.store_url))


if __name__ == "__main__":
    main()
