"""`migsched serve`: starts the store, the API and the workers, restarts what dies, and stops them in order."""

import ipaddress
import logging
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from pydantic import SecretStr

from app.lifetime import PARENT_VARIABLE, signal_when_parent_dies
from app.listening import local_host
from app.logs import start_logging
from app.machine import memory
from app.settings import Settings, SetupError
from app.store.address import check_url

log = logging.getLogger("migsched")

_STOP_SECONDS = 5  # then a child is killed
_STEADY_SECONDS = 10  # a child that dies sooner is restarted with a growing delay
_FIRST_DELAY_SECONDS = 0.1
_MAX_DELAY_SECONDS = 4
_CHECK_SECONDS = 0.05  # between looks at the children; it bounds how late a death or a signal is noticed
_CHECKS_PER_UPKEEP = 4  # the upkeep asks the store and the disk, so it runs less often
_BACKLOG = 2048  # connections that can wait, as they do while the API restarts


def python_module(name: str, *arguments: str) -> list[str]:
    """Returns the command that runs a module.

    Its -P keeps a folder named `app` or `worker` in the user's directory from shadowing ours.
    """
    return [sys.executable, "-P", "-m", name, *arguments]


def child_environment(settings: Settings) -> dict[str, str]:
    # The solver has its own threads; numpy's would only compete with them.
    return {"OPENBLAS_NUM_THREADS": "1", **os.environ, **settings.environment()}


@dataclass
class _Child:
    """A process that is started again whenever it dies."""

    role: str
    launch: Callable[[], subprocess.Popen[Any]]
    process: subprocess.Popen[Any] | None = None
    started: float = 0.0
    delay: float = 0.0
    restart_at: float = 0.0  # when it may be started again

    def keep_running(self) -> None:
        now = time.monotonic()
        if self.process and self.process.poll() is not None:
            log.warning("%s died, and will be restarted", self.role, extra={"exit_code": self.process.returncode})
            is_steady = now - self.started > _STEADY_SECONDS
            self.delay = 0 if is_steady else min(2 * self.delay + _FIRST_DELAY_SECONDS, _MAX_DELAY_SECONDS)
            self.process = None
            self.restart_at = now + self.delay
        if self.process is None and now >= self.restart_at:
            self.process = self.launch()
            self.started = now
            log.debug("%s started", self.role, extra={"child_pid": self.process.pid})


class Supervisor:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._stores: list[_Child] = []
        self._store_users: list[_Child] = []  # the API and the workers, which use the store
        self._is_stopping = False

    def run(self) -> None:
        if sys.platform == "win32":
            raise SetupError("the service needs Linux or macOS; on Windows use WSL or Docker")
        if self._settings.redis_url:
            check_url(self._settings.store_url)
        start_logging("serve", self._settings)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(number) != signal.SIG_IGN or number != signal.SIGHUP:  # under nohup, ignore SIGHUP
                signal.signal(number, lambda *_: setattr(self, "_is_stopping", True))
        listener = _listen(self._settings)
        try:
            tend = None if self._settings.redis_url else self._start_store()
            api = partial(python_module, "app.api", str(listener.fileno()))
            self._add(self._store_users, "api", api, listener.fileno())
            for _ in range(self._settings.workers):
                self._add(self._store_users, "worker", partial(python_module, "worker"))
            host, port = listener.getsockname()[:2]
            page = f"{_url(local_host(self._settings.host), port)}{self._settings.root_path}/"
            log.info("serving at %s", page, extra={"url": _url(host, port), "workers": self._settings.workers})
            while not self._is_stopping:
                for _ in range(_CHECKS_PER_UPKEEP):
                    for child in self._stores + self._store_users:
                        child.keep_running()
                    time.sleep(_CHECK_SECONDS)
                if tend:
                    tend()
        finally:
            listener.close()
            _stop(self._store_users)  # first, so that workers can still hand their solves back
            _stop(self._stores)

    def _start_store(self) -> Callable[[], None]:
        """Starts the embedded store and waits for it. Returns its upkeep, which must be called every so often."""
        from app.store.embedded.server import EmbeddedStore  # it needs fcntl, which Windows lacks

        self._embedded = store = EmbeddedStore(self._settings.data_dir)  # kept, since it holds the locks
        store.prepare()
        cap = self._settings.max_store_bytes or memory() // 4
        self._settings = self._settings.model_copy(update={"redis_url": SecretStr(store.url), "max_store_bytes": cap})
        child = self._add(self._stores, "store", store.command, store.store_lock.fileno())
        assert child.process
        store.wait_until_up(child.process, gives_up=lambda: self._is_stopping)
        store.tend()
        return store.tend

    def _add(self, group: list[_Child], role: str, command: Callable[[], list[str]], *descriptors: int) -> _Child:
        """Starts a child that inherits these file descriptors, and adds it to the group."""
        launch = partial(
            subprocess.Popen,
            env=child_environment(self._settings) | {PARENT_VARIABLE: str(os.getpid())},
            stdin=subprocess.DEVNULL,
            pass_fds=descriptors,
            process_group=0,  # Ctrl-C reaches this process only, which then stops the others in order
            preexec_fn=partial(signal_when_parent_dies, os.getpid(), signal.SIGTERM),
        )
        group.append(_Child(role, lambda: launch(command())))
        group[-1].keep_running()
        return group[-1]


def _url(host: str, port: int) -> str:
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _listen(settings: Settings) -> socket.socket:
    """Opens the API's socket. The supervisor holds it, so that callers wait rather than fail while the API restarts."""
    try:
        family, *_, address = socket.getaddrinfo(settings.host, settings.port, type=socket.SOCK_STREAM)[0]
        if not (ipaddress.ip_address(address[0]).is_loopback or settings.every_key or settings.allow_no_auth):
            advice = "set MIGSCHED_KEYS or MIGSCHED_API_KEYS, or pass --allow-no-auth if the network is trusted"
            raise SetupError(f"anyone who can reach {settings.host} could read and change solves; {advice}")
        return socket.create_server(address, family=family, backlog=_BACKLOG)
    except OSError as error:
        raise SetupError(f"cannot listen on {settings.host}:{settings.port}: {error.strerror}") from None


def _stop(children: list[_Child]) -> None:
    processes = [child.process for child in children if child.process]
    for process in processes:
        process.terminate()
    deadline = time.monotonic() + _STOP_SECONDS
    for process in processes:
        try:
            process.wait(max(0, deadline - time.monotonic()))
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
