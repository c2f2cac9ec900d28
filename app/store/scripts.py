"""The store's constants, and its Lua scripts with those constants filled in."""

import json
import re
from functools import cache
from pathlib import Path

FORMAT = 4  # of every stored record
PREFIX = "migsched:"
CHANNEL = f"{PREFIX}done"  # carries the ids of solves and batches that end
QUEUE_NAME = "migsched"
QUEUE = f"rq:queue:{QUEUE_NAME}"
SOCKET_NAME = "store.sock"  # of the embedded store
LEASE_SECONDS = 6  # of silence, after which a worker counts as dead
MAX_ATTEMPTS = 3  # that may die before their solve fails
BUCKETS = (0.01, 0.1, 0.5, 1, 5, 15, 60, 300, 1800, 7200)  # seconds, of the wait and solve histograms
# A solve's record has these figures of its best schedule.
FIGURES = "makespan", "lower_bound", "gap", "value", "tardiness", "late_jobs", "promised"

_CONSTANTS = {
    "FORMAT": FORMAT,
    "PREFIX": PREFIX,
    "CHANNEL": CHANNEL,
    "LEASE_MS": LEASE_SECONDS * 1000,
    "MAX_ATTEMPTS": MAX_ATTEMPTS,
    "ANCESTORS": 8,  # that a re-plan names, so that deleting one does not hide what it descends from
    "QUEUE_NAME": QUEUE_NAME,
    # RQ's own keys, written here so that a record and its place in the queue change together.
    "QUEUE": QUEUE,
    "TAKEN": f"{QUEUE}:intermediate",  # where the workers of an earlier release move a ticket
    "SUSPENDED": "rq:suspended",
    "RQ_JOB": "rq:job:",
    "RQ_QUEUES": "rq:queues",
    "TICKET": json.dumps(["worker.attempt.run_attempt", None, [], {}]),
}


_FOLDER = Path(__file__).parent / "lua"


@cache
def commands() -> list[str]:
    """Returns the Redis commands that the scripts cannot do without, so that a script can check its rights first."""
    text = "".join(path.read_text() for path in _FOLDER.glob("*.lua"))
    return sorted({*re.findall(r"redis\.call\('(\w+)'", text)})


@cache
def script(name: str) -> str:
    """Returns the source of a Lua script, after the constants and the functions that all scripts share."""
    constants = [f"local {constant} = {json.dumps(value)}" for constant, value in _CONSTANTS.items()]
    lists = {"BUCKETS": BUCKETS, "FIGURES": FIGURES, "COMMANDS": commands()}
    constants += [f"local {constant} = {{{json.dumps(items)[1:-1]}}}" for constant, items in lists.items()]
    return "\n".join([*constants, *((_FOLDER / f"{part}.lua").read_text() for part in ("common", "revisions", name))])


def key(kind: str, name: str) -> str:
    return f"{PREFIX}{kind}:{name}"
