"""Runs a worker: `python -P -m worker`, as `migsched serve` and `migsched worker` start it."""

import signal

from app.lifetime import follow_supervisor
from app.loading import loading
from app.logs import start_logging
from app.settings import load_settings


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # there is nothing to hand back yet
    follow_supervisor()
    settings = load_settings()
    start_logging("worker", settings)
    with loading():
        from app.store.back import BackStore
        from worker.queue_worker import work_until_stopped

    work_until_stopped(BackStore(settings.store_url))


if __name__ == "__main__":
    main()
