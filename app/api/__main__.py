"""Runs the API on a socket that `migsched serve` has opened: `python -P -m app.api DESCRIPTOR`."""

import resource
import socket
import sys
from contextlib import suppress

import uvicorn

from app.api.middleware.protocol import IgnoringUpgrades
from app.lifetime import follow_supervisor
from app.loading import loading
from app.logs import start_logging
from app.settings import load_settings

_SHUTDOWN_SECONDS = 2  # for open requests to end; the supervisor kills a child that takes much longer


class _Server(uvicorn.Server):
    """A uvicorn server that answers the callers who wait with `?wait=` before it shuts down."""

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self.config.app.state.service.waiting.release_all()  # type: ignore[union-attr]
        await super().shutdown(sockets)


def main() -> None:
    follow_supervisor()
    settings = load_settings()
    start_logging("api", settings)
    # Idle connections stay open for long, and many systems allow only 1,024 open files unless asked for more.
    with suppress(ValueError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    with loading():
        from app.api.application import create_app

        app = create_app(settings)
    config = uvicorn.Config(
        app,
        http=IgnoringUpgrades,
        ws="none",
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_keep_alive=settings.keep_alive_seconds,
        timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
    )
    _Server(config).run([socket.socket(fileno=int(sys.argv[1]))])


if __name__ == "__main__":
    main()
