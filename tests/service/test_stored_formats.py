"""What a release stored must open in every later one. A sample is never edited: a new format gets a new sample."""

import base64
import json
from pathlib import Path

import pytest

from app.store.scripts import FORMAT
from benchmarks.servers import Server
from tests.service.calls import finished, refusal


def restore(client, keys):
    for key, (kind, value) in keys.items():
        if kind == "hash":
            client.hset(
                key, mapping={name: base64.b64decode(text) if name == "zlib" else text for name, text in value.items()}
            )
        elif kind == "zset":
            client.zadd(key, value)
        else:
            (client.rpush if kind == "list" else client.sadd)(key, *value)


def contains(answer, expected):
    """Later releases may add fields."""
    if isinstance(expected, dict):
        return all(contains(answer[name], value) for name, value in expected.items())
    if isinstance(expected, list):
        return len(answer) == len(expected) and all(map(contains, answer, expected))
    return answer == expected


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_a_stored_sample_opens_whole(tmp_path, redis, version):
    sample = json.loads((Path(__file__).parent / f"format-{version}.json").read_text())
    restore(redis.client, sample["keys"])
    with Server(tmp_path, redis_url=redis.url) as server:
        for path, expected in sample["answers"].items():
            assert contains(server.http.get(path).json(), expected), path
        assert [finished(server.http, link)["status"] for link in sample["unfinished"]] == ["succeeded"] * 2
        replay = server.http.post("/v1/solves", **sample["replay"])
        assert replay.headers["location"] in sample["answers"]

        link = sample["unfinished"][0]
        redis.client.hset(f"migsched:solve:{link.rpartition('/')[2]}", "format", FORMAT + 1)
        assert "upgrade" in refusal(server.http.get(link), 503)["detail"]
