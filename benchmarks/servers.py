"""Real servers on loopback, for the benchmarks and the tests. Each ends only the processes that it started."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import httpx
import psutil
import redis

Value = TypeVar("Value")
COMMAND = str(Path(sys.executable).with_name("migsched"))


def eventually(check: Callable[[], Value | None], seconds: float = 60) -> Value:
    """Repeats a check until it gives a true value, and returns that.

    The limit only keeps a fault from hanging the run.
    """
    started = time.monotonic()
    while (waited := time.monotonic() - started) < seconds:
        with suppress(httpx.TransportError, redis.RedisError, psutil.Error):
            if value := check():
                return value
        time.sleep(min(0.02 + waited / 10, 0.2))  # asking often would take the processor from what is waited for
    raise TimeoutError(f"still not true after {seconds} s")


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def is_alive(process: Any) -> bool:
    with suppress(psutil.NoSuchProcess):
        return bool(process.is_running() and process.status() != psutil.STATUS_ZOMBIE)
    return False


def environment(**settings: object) -> dict[str, str]:
    """Returns this process's environment, with these settings in place of any MIGSCHED_ variables that it has."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("MIGSCHED_")}
    return inherited | {f"MIGSCHED_{name.upper()}": str(value) for name, value in settings.items()}


class Server:
    """A running `migsched serve`, in a folder of its own.

    `through` is a command to put before it, such as `nohup`, which must end by becoming the server.
    """

    usual: ClassVar[dict[str, object]] = {"port": 0}

    def __init__(
        self, folder: Path, workers: int = 1, through: Sequence[str] = (), program: str = COMMAND, **settings: object
    ) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self._workers = workers
        self._log = folder / "serve.log"
        self._command = [*through, program, "serve"]
        self._environment = environment(**self.usual | {"workers": workers} | settings)
        self.start()

    def start(self) -> None:
        with self._log.open("w") as log:
            self.process = subprocess.Popen(self._command, cwd=self.folder, env=self._environment, stderr=log)
        self.url: str = eventually(self._logged_url)
        self.http = httpx.Client(base_url=self.url, timeout=120, trust_env=False)

    def ready(self) -> "Server":
        """Waits until the API answers and every worker has loaded the solver."""
        eventually(lambda: sum(entry["message"] == "worker ready" for entry in self.log()) >= self._workers, 300)
        eventually(lambda: self.http.get("/readyz" if self._workers else "/healthz").status_code == 200)
        return self

    def log(self) -> list[dict[str, Any]]:
        lines = self._log.read_text().splitlines(keepends=True)
        return [json.loads(line) for line in lines if line.startswith("{") and line.endswith("\n")]

    def children(self, role: str) -> list[Any]:
        """Returns the supervisor's child processes of one role: api, worker or store."""
        mark = {"api": "-m app.api", "worker": "-m worker", "store": "valkey-server"}[role]
        found = []
        for child in psutil.Process(self.process.pid).children():
            with suppress(psutil.Error):
                found += [child] if mark in " ".join(child.cmdline()) else []
        return found

    def helpers(self) -> list[Any]:
        return [child for child in self.children("api")[0].children() if is_alive(child)]

    def has_logged(self, words: str) -> bool:
        return any(words in entry["message"] for entry in self.log())

    def family(self) -> list[Any]:
        """Returns all processes below the supervisor, at any depth."""
        return list(psutil.Process(self.process.pid).children(recursive=True))

    def stop(self, number: signal.Signals = signal.SIGTERM) -> None:
        self.http.close()
        self.process.send_signal(number)
        self.process.wait(30)

    def __enter__(self) -> "Server":
        try:
            return self.ready()
        except BaseException:
            self.stop()
            raise

    def __exit__(self, *_: object) -> None:
        self.stop()

    def _logged_url(self) -> str | None:
        if self.process.poll() is not None:
            raise RuntimeError(self._log.read_text())
        return next((entry["url"] for entry in self.log() if "url" in entry), None)


class ExternalRedis:
    """A Redis that `serve` does not look after, set up as docs/reference/operating.md asks."""

    def __init__(self, binary: str, folder: Path, password: str = "test-password") -> None:
        self.port = port = free_port()
        folder.mkdir(parents=True, exist_ok=True)
        options = {"bind": "127.0.0.1", "port": port, "dir": folder, "requirepass": password, "save": ""}
        options |= {"appendonly": "yes", "appendfsync": "always"}
        self._command = [binary, *(part for name, value in options.items() for part in (f"--{name}", str(value)))]
        self.url = f"redis://:{password}@127.0.0.1:{port}/0"
        self.client: Any = redis.Redis.from_url(self.url)
        self.start()

    def start(self) -> None:
        self.process = subprocess.Popen(self._command, stdout=subprocess.DEVNULL)
        eventually(self.client.ping)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def data_keys(self) -> list[str]:
        """Returns all keys but those that say which workers are alive, and the queue's name."""
        keys = (key.decode() for key in self.client.scan_iter(count=1000))
        return sorted(key for key in keys if not key.startswith(("rq:worker", "rq:queues", "migsched:workers")))


@contextmanager
def external_redis(binary: str, folder: Path) -> Iterator[ExternalRedis]:
    store = ExternalRedis(binary, folder)
    try:
        yield store
    finally:
        store.kill()
