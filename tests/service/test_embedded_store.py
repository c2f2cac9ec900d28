"""The embedded store when it is full, when its disk is, and when its files are damaged."""

import re
import shutil
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest
from redis import Redis

from benchmarks.servers import COMMAND, Server, environment, eventually
from tests.seeds import first_of, thorough
from tests.service.calls import bulky, finished, long_request, submit, submit_until_refused, with_schedule
from tests.shops import example

PAPER = example("paper.json")


def stored_bytes(server):
    with suppress(FileNotFoundError):  # during a rewrite
        return b"".join(path.read_bytes() for path in server.folder.glob("migsched-data/store/appendonlydir/*"))
    return b"being rewritten" * 10**5


def migsched(server, *arguments):
    return subprocess.run([COMMAND, *arguments], cwd=server.folder, env=environment(), capture_output=True, text=True)


def test_it_has_a_cap_and_gives_space_and_names_back(tmp_path):
    with Server(tmp_path, max_store_bytes=12 * 2**20) as server:
        links, why = submit_until_refused(server.http, bulky(500_000, name="Customer Secret"))
        assert "MIGSCHED_MAX_STORE_BYTES" in why
        assert {finished(server.http, link)["status"] for link in links} == {"succeeded"}
        assert b"Customer Secret" in eventually(lambda: len(files := stored_bytes(server)) > 4 * 2**20 and files)
        for link in links:
            server.http.delete(link).raise_for_status()
        assert eventually(lambda: len(files := stored_bytes(server)) < 10**6 and b"Customer Secret" not in files)


@thorough
def test_what_expires_leaves_the_disk(tmp_path):
    with Server(tmp_path, retention_seconds=1) as server:
        submit(server.http, {**PAPER, "name": "Customer Secret"})
        assert eventually(lambda: len(files := stored_bytes(server)) < 10**6 and b"Customer Secret" not in files)


def test_a_store_that_started_on_a_full_disk_syncs_again_once_it_takes_work(server):
    path = next(one.laddr for one in server.children("store")[0].net_connections("unix") if one.laddr)
    with Redis(unix_socket_path=path) as store:
        store.config_set("appendfsync", "everysec")
        assert eventually(lambda: store.config_get("appendfsync") == {"appendfsync": "always"})


@pytest.fixture
def small_disk(tmp_path):
    """The command that runs another beside a disk of 48 MB at tmp_path/disk, and our own path to that."""
    (disk := tmp_path / "disk").mkdir()
    if not shutil.which("unshare"):
        pytest.skip("needs Linux")
    script = f"mount -t tmpfs -o size=48m none '{disk}' && echo mounted && read line"
    with subprocess.Popen(
        ["unshare", "-rm", "sh", "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as holder:
        if not holder.stdout.readline():
            pytest.skip("this user may not mount a file system")
        yield (
            ["nsenter", "-t", str(holder.pid), "-U", "-m", "--preserve-credentials"],
            Path(f"/proc/{holder.pid}/root{disk}"),
        )


def fill(disk):
    with suppress(OSError), (disk / "filler").open("ab", buffering=0) as file:
        while True:
            file.write(bytes(2**20))


@thorough
def test_a_full_disk(tmp_path, small_disk):
    through, disk = small_disk
    with Server(tmp_path, through=through, data_dir=tmp_path / "disk") as server:
        running = submit(server.http, long_request())
        with_schedule(server.http, running)
        links, why = submit_until_refused(server.http, bulky(500_000))
        assert "disk is too full" in why and not server.has_logged("store died")

        fill(disk)
        eventually(lambda: server.has_logged(f"the disk of {tmp_path}/disk/store is full"))
        eventually(lambda: server.http.post(f"{running}/stop").is_success)
        assert {finished(server.http, link)["status"] for link in (running, *links)} == {"succeeded"}
        assert "disk is too full" in submit_until_refused(server.http, PAPER)[1]
        assert all(server.http.delete(link).status_code == 204 for link in links)
        eventually(lambda: shutil.disk_usage(disk).free > 5 * 2**20 and server.has_logged("on disk again"))

        server.stop()
        fill(disk)
        server.start()
        assert [one["status"] for one in server.http.get("/v1/solves").json()["items"]] == ["succeeded"]
        (disk / "filler").unlink()
        assert eventually(lambda: server.http.post("/v1/solves?wait=60", json=PAPER).status_code == 200)


@pytest.fixture(scope="module")
def used_server(tmp_path_factory):
    """It has accepted two solves, and is stopped. Its data is kept aside."""
    with Server(tmp_path_factory.mktemp("used"), workers=0) as server:
        folder = server.folder / "migsched-data/store/appendonlydir"
        eventually(lambda: [path.name for path in folder.glob("*.incr.aof")] == ["appendonly.aof.2.incr.aof"])
        for name in ("first", "second"):
            submit(server.http, {**PAPER, "name": name})
    shutil.copytree(server.folder / "migsched-data", server.folder / "whole")
    return server


@pytest.fixture
def stopped(used_server):
    """That server with its data whole, and the log that its solves are in."""
    shutil.rmtree(data := used_server.folder / "migsched-data")
    shutil.copytree(used_server.folder / "whole", data)
    return used_server, data / "store/appendonlydir/appendonly.aof.2.incr.aof"


def names_after_a_start(server):
    server.start()
    with server:
        return [one["name"] for one in server.http.get("/v1/solves").json()["items"]]


@pytest.mark.parametrize("torn", first_of(b"*1\r\n$5\r\nMULTI\r\n*3\r\n$4\r\nHS", b""))
def test_zeros_at_the_end_are_cut(stopped, torn):
    server, log = stopped
    log.write_bytes(damaged := log.read_bytes() + torn + bytes(200_000))
    assert names_after_a_start(server) == ["second", "first"]
    assert server.has_logged(f"cut the last {200_000 + len(torn):,} bytes")
    assert [copy.read_bytes() for copy in log.parents[1].glob("damaged-*")] == [damaged]


@pytest.mark.parametrize("garbage", first_of(b"garbage", b"*1\r\n$999999\r\n"))
def test_other_damage_stops_the_start_until_it_is_repaired(stopped, garbage):
    server, log = stopped
    assert "whole" in migsched(server, "repair").stdout
    head, mark, tail = log.read_bytes().partition(b"second\r\n")
    log.write_bytes(damaged := head + mark + garbage + tail)
    refused = migsched(server, "serve", "--port", "0")
    assert (refused.returncode, "migsched repair" in refused.stderr, log.read_bytes()) == (2, True, damaged)
    assert "cut the last" in migsched(server, "repair").stdout
    assert names_after_a_start(server) == ["first"]


def test_repair_names_the_solves_whose_stored_values_are_damaged(stopped):
    server, log = stopped
    whole = log.read_bytes()
    first, second = dict.fromkeys(re.findall(r"migsched:solve:(\w{30})", whole.decode("latin-1")))
    at = whole.index(b"zlib\r\n") + 50
    head, _, tail = (whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]).rpartition(b"$2\r\n[]\r\n")
    log.write_bytes(head + b"$2\r\n[x\r\n" + tail)
    ran = migsched(server, "repair")
    assert (ran.returncode, "whole" in ran.stdout) == (1, False)
    assert f"solve {first} has a damaged request\nsolve {second} has a damaged status\n" in ran.stdout


@pytest.mark.parametrize(("lost", "lines"), first_of(("*.manifest", None), ("*.manifest", 1), ("*.base.*", 0)))
def test_lost_files_are_not_taken_for_an_empty_store(stopped, lost, lines):
    server, log = stopped
    (path,) = log.parent.glob(lost)
    path.unlink() if lines is None else path.write_bytes(b"".join(path.read_bytes().splitlines(True)[:lines]))
    refused = migsched(server, "serve", "--port", "0")
    assert (refused.returncode, "restore a back-up" in refused.stderr) == (2, True)
