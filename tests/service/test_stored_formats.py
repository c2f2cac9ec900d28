"""What a release stored must open in every later one. A sample is never edited: a new format gets a new sample."""

import base64
import json
from pathlib import Path

import pytest

from app.store.scripts import FORMAT
from benchmarks.servers import Server, external_redis
from tests.service.calls import REDIS_PROGRAM, finished, refusal


@pytest.fixture(scope="module")
def redis(tmp_path_factory):
    with external_redis(REDIS_PROGRAM, tmp_path_factory.mktemp("redis")) as store:
        yield store


@pytest.fixture(scope="module")
def server(tmp_path_factory, redis):
    with Server(tmp_path_factory.mktemp("formats"), redis_url=redis.url) as running:
        yield running


def restore(redis, keys):
    """In place of all that the store holds, and in one step, since a worker is watching."""
    client = redis.client.pipeline().flushdb()
    for key, (kind, value) in keys.items():
        if kind == "hash":
            client.hset(
                key, mapping={name: base64.b64decode(text) if name == "zlib" else text for name, text in value.items()}
            )
        elif kind == "zset":
            client.zadd(key, value)
        else:
            (client.rpush if kind == "list" else client.sadd)(key, *value)
    client.execute()


def contains(answer, expected):
    """Later releases may add fields."""
    if isinstance(expected, dict):
        return all(contains(answer[name], value) for name, value in expected.items())
    if isinstance(expected, list):
        return len(answer) == len(expected) and all(map(contains, answer, expected))
    return answer == expected


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_stored_sample_opens_whole(server, redis, version):
    sample = json.loads((Path(__file__).parent / f"format-{version}.json").read_text())
    restore(redis, sample["keys"])
    for path, expected in sample["answers"].items():
        assert contains(server.http.get(path).json(), expected), path
    assert [finished(server.http, link)["status"] for link in sample["unfinished"]] == ["succeeded"] * 2
    replay = server.http.post("/v1/solves", **sample["replay"])
    assert replay.headers["location"] in sample["answers"]
    stored = next(iter(sample["answers"]))
    replanned = server.http.post(f"{stored}/replan?wait=60", json={"now": 1}).json()
    assert (replanned["status"], replanned["makespan"]) == ("succeeded", sample["answers"][stored]["makespan"])

    assert server.http.get(f"{stored}/schedule").json()["version"] == "0.1.0"

    link = sample["unfinished"][0]
    redis.client.hset(f"migsched:solve:{link.rpartition('/')[2]}", "format", FORMAT + 1)
    assert "upgrade" in refusal(server.http.get(link), 503)["detail"]


def test_a_result_of_format_1_gains_the_fields_of_today(server, redis):
    sample = json.loads((Path(__file__).parent / "format-1.json").read_text())
    restore(redis, sample["keys"])
    link = next(iter(sample["answers"]))
    schedule = server.http.get(f"{link}/schedule").json()
    assert server.http.get(link).json()["value"] == schedule["search"]["history"][-1]["value"] == 65
    assert server.http.get(link).json()["time_unit"] is None
    assert schedule["flow_time"] == 3 + (65 - 60)  # B from 0, and A from its release
    assert schedule["objective"] == [
        {"weights": {"makespan": 1}, "value": 65, "lower_bound": 65},
        {"weights": {"setup_time": 1}, "value": 0, "lower_bound": 0},
    ]
    assert all(server.http.get(f"{link}/{name}").is_success for name in ("schedule.csv", "schedule.xlsx", "gantt.svg"))


def test_a_result_of_format_2_gains_the_fields_of_today(server, redis):
    sample = json.loads((Path(__file__).parent / "format-2.json").read_text())
    restore(redis, sample["keys"])
    link = next(iter(sample["answers"]))
    north = server.http.get(f"{link}/gantt").json()["factories"][0]
    assert (north["timezone"], [lane["down"] for lane in north["lanes"]]) == ("Europe/Oslo", [[], [], []])
