"""The store's constants, and its Lua scripts with those constants filled in."""

import json
from functools import cache
from pathlib import Path

FORMAT = 3  # of every stored record
PREFIX = "migsched:"
CHANNEL = f"{PREFIX}done"  # carries the ids of solves and batches that end
QUEUE_NAME = "migsched"
LEASE_SECONDS = 6  # of silence, after which a worker counts as dead
MAX_ATTEMPTS = 3
BUCKETS = (0.01, 0.1, 0.5, 1, 5, 15, 60, 300, 1800, 7200)  # seconds, of the wait and solve histograms

_CONSTANTS = {
    "FORMAT": FORMAT,
    "PREFIX": PREFIX,
    "CHANNEL": CHANNEL,
    "LEASE_MS": LEASE_SECONDS * 1000,
    "MAX_ATTEMPTS": MAX_ATTEMPTS,
    "QUEUE_NAME": QUEUE_NAME,
    # RQ's own keys, written here so that a record and its place in the queue change together.
    "QUEUE": f"rq:queue:{QUEUE_NAME}",
    "TAKEN": f"rq:queue:{QUEUE_NAME}:intermediate",
    "RQ_JOB": "rq:job:",
    "RQ_QUEUES": "rq:queues",
    "TICKET": json.dumps(["worker.attempt.run_attempt", None, [], {}]),
}


@cache
def script(name: str) -> str:
    folder = Path(__file__).parent / "lua"
    constants = [f"local {constant} = {json.dumps(value)}" for constant, value in _CONSTANTS.items()]
    buckets = f"local BUCKETS = {{{', '.join(map(str, BUCKETS))}}}"
    return "\n".join([*constants, buckets, (folder / "common.lua").read_text(), (folder / f"{name}.lua").read_text()])


def key(kind: str, name: str) -> str:
    return f"{PREFIX}{kind}:{name}"
