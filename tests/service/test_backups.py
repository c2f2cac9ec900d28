"""`migsched backup` and `restore`, beside a service that is at work."""

import subprocess

import pytest

from app.settings import Settings, SetupError
from app.store.backups import restore
from app.store.reaching import store_client
from benchmarks.servers import COMMAND, Server, environment
from tests.service.calls import finished, long_request, refusal, submit, with_schedule
from tests.service.test_live_plans import SMALL, jobs_of, order, publish

PLAN = "/v1/plans/main"


def migsched(folder, *arguments):
    return subprocess.run(
        [COMMAND, *map(str, arguments)], cwd=folder, env=environment(), capture_output=True, text=True
    )


def test_a_back_up_has_the_plan_its_waiting_news_and_a_running_solve(tmp_path, server):
    file, key = tmp_path / "back up.zip", {"Idempotency-Key": "the batch of the back-up"}
    with Server(tmp_path / "first") as first:
        http = first.http
        publish(http, PLAN, submit(http, SMALL, wait=60))
        http.post(f"{PLAN}/replan?wait=60", json=order("C"))
        batch = http.post("/v1/batches?wait=60", json=[SMALL, SMALL], headers=key).json()
        running = submit(http, long_request())
        with_schedule(http, running)
        waiting = http.post(f"{PLAN}/replan", json=order("D")).headers["location"]  # the only worker is busy
        last = http.post(f"{PLAN}/replan", json={"now": 1, "jobs": [{"id": "D", "due": 0}]}).headers["location"]
        history, schedule = http.get(f"{PLAN}/history").json()["items"], http.get(f"{PLAN}/schedule").json()
        assert "has 1 plan and 5 solves" in migsched(first.folder, "backup", file).stdout
        assert (http.get(running).json()["status"], file.stat().st_mode & 0o777) == ("running", 0o600)

        # The plant goes on, something goes wrong, and the back-up is put back into the same service.
        http.post(f"{running}/stop")
        later = http.post(f"{PLAN}/replan?wait=60", json={"now": 10**6}).headers["location"]
        what_if = http.post(f"{last}/replan?wait=60", json={"now": 1}).json()["id"]
        http.delete(f"/v1/batches/{batch['id']}")
        assert jobs_of(http, PLAN) == set()
        assert migsched(first.folder, "restore", file).returncode == 0
        assert [finished(http, link)["revision"] for link in (waiting, last)] == [3, 4]
        assert jobs_of(http, PLAN) == {"A", "B", "C", "D"}
        refusal(http.put(PLAN, json={"solve": what_if}), 409)  # it was made from an earlier run of that news
        assert http.get(f"{PLAN}/history").json()["items"][2:] == history
        assert http.get(f"/v1/batches/{batch['id']}").json()["counts"] == batch["counts"]
        assert http.get(later).json()["expires_at"]
        assert http.get(running).json()["status"] == "succeeded"

    # Another service, which has none of it.
    http = server.http
    assert "restored 1 plan, and 5 solves" in migsched(server.folder, "restore", file).stdout
    assert with_schedule(http, running)["attempts"] == 2
    assert http.post(f"{running}/stop?wait=60").json()["status"] == finished(http, last)["status"] == "succeeded"
    assert http.get(f"/v1/solves/{history[0]['solve']}/schedule").json() == schedule
    assert http.post("/v1/batches", json=[SMALL, SMALL], headers=key).json()["id"] == batch["id"]
    refusal(http.delete(last), 409)
    http.delete(PLAN)

    # And with no service at all.
    assert migsched(tmp_path / "first", "backup", file).returncode == 0
    assert "restored 1 plan, and 9 solves" in migsched(tmp_path, "restore", file, "--data-dir", "new").stdout
    content = file.read_bytes()
    for damaged, words in (content[:-30], "cut off"), (content[:99] + b"??" + content[101:], "is damaged"):
        file.write_bytes(damaged)
        with (
            pytest.raises(SetupError, match=words),
            store_client(settings := Settings(data_dir=server.folder / "migsched-data")) as client,
        ):
            restore(client, file, settings)
    refusal(http.get(PLAN), 404)
    assert "there is no store" in migsched(tmp_path, "backup", file).stderr
