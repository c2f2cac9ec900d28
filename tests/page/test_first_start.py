"""A start with a part of the solver still to compile, here because its file is damaged."""

import fcntl
import json
import shutil

import psutil
from playwright.sync_api import expect

from benchmarks.servers import Server, eventually
from migsched.solver import compile_kernels
from migsched.solver.kernels.cache import CACHE_DIRECTORY
from tests.seeds import thorough
from tests.service.calls import finished, long_routed_request, refusal, status_when, submit, with_schedule
from tests.shops import example


@thorough
def test_a_solve_waits_in_the_queue_for_its_own_kernels_only(page, tmp_path, monkeypatch):
    compile_kernels()
    cache = shutil.copytree(CACHE_DIRECTORY, tmp_path / "cache" / "migsched" / CACHE_DIRECTORY.name)
    next((cache / "mig_moves.perturb").glob("*.nbc")).write_bytes(b"damaged")
    for note in cache.glob("*.done"):  # as if each part had been compiled by a process of its own
        kernels = [name for name in json.loads(note.read_text()) if "perturb" not in name or note.stem == "mig"]
        note.write_text(json.dumps(kernels))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    with (cache / "mig_moves.perturb.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # holds the compiler up for as long as the test needs
        server = Server(tmp_path)
        try:
            eventually(lambda: server.has_logged("compiling a part"))
            refusal(server.http.get("/readyz"), 503)
            http, routed = server.http, submit(server.http, long_routed_request())
            with_schedule(http, routed)
            (worker,) = server.children("worker")
            assert psutil.STATUS_STOPPED in [child.status() for child in worker.children()]
            http.post(f"{routed}/stop?wait=60").raise_for_status()

            request = example("paper.json") | {"options": {"algorithm": "mig", "time_limit_seconds": 0.5}}
            cancelled, link = submit(http, request), submit(http, request)
            assert status_when(http, link, lambda status: status["waiting_for_compiler"])["status"] == "queued"
            assert http.post(f"{cancelled}/stop").json()["status"] == "cancelled"
            page.goto(f"{server.url}/#{link.removeprefix('/v1')}")
            expect(page.locator("#status")).to_contain_text("while the solver is compiled")

            worker.children()[0].kill()  # a compiler that dies leaves the work to its worker
            fcntl.flock(lock, fcntl.LOCK_UN)
            status = finished(http, link)
            assert (status["makespan"], status["attempts"], status["waiting_for_compiler"]) == (31, 1, False)
            expect(page.locator("#status")).to_have_text("succeeded")
            server.ready()
            page.close()
        finally:
            server.stop()
