"""Writes all solves and live plans to one file, and restores them, while the store goes on serving.

The file is a zip archive. `contents.json` lists the batches, solves and plans with their records, and each solve's
request, news and result are members of their own, as the store has them.
"""

import json
import os
import tempfile
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from app.settings import Settings, SetupError
from app.store.plans import revision_from
from app.store.records import Record, is_done, record_from
from app.store.scripts import FIGURES, FORMAT, PREFIX, key, script

Entry = dict[str, Any]
_CONTENTS = "contents.json"
_PARTS = ("request", "news", "result")
_LOCAL_FIELDS = "token", "plans"  # fields of a solve that say what holds it here
# These fields come from running a solve, so a turn that is saved to run again loses them.
_RUN_FIELDS = *FIGURES, "parent", "progress", "spent", "finished_at", "expires_at", "error", "plan", "revision", "stop"


def back_up(client: Any, path: Path) -> Counter[str]:
    """Writes the back-up, and returns how many solves, batches and plans it has.

    An earlier file of that name stays whole until the new one is.
    """
    try:
        with tempfile.NamedTemporaryFile(dir=path.parent, prefix=f".{path.name}.", delete=False) as file:
            try:
                with zipfile.ZipFile(file, "w") as archive:
                    entries = _write_contents(client, archive)
                file.flush()
                os.fsync(file.fileno())
                Path(file.name).replace(path)
            finally:
                Path(file.name).unlink(missing_ok=True)
    except OSError as error:
        raise SetupError(f"cannot write {path}: {error.strerror}") from None
    return Counter(entry["kind"] for entry in entries)


def restore(client: Any, path: Path, settings: Settings) -> Counter[str]:
    """Puts a back-up into the store, and returns how many solves, batches and plans were put back.

    The file's plans replace those of the same names. No solve is deleted, and those that had not ended are queued.
    """
    run, restored = client.register_script(script("restore")), Counter[str]()
    lasting = {"retention": 1000 * settings.retention_seconds, "history": 1000 * settings.history_seconds}
    with _opened(path) as archive:
        members = set(archive.namelist())
        for entry in json.loads(archive.read(_CONTENTS))["entries"]:
            names = [f"{entry['record']['id']}/{part}" for part in _PARTS] if entry["kind"] == "solve" else []
            names += (f"{turn['record']['id']}/news" for turn in entry.get("turns", []))
            parts = (archive.read(name) if name in members else b"" for name in names)
            restored[entry["kind"]] += run(args=[json.dumps(entry | lasting, ensure_ascii=False), *parts])
    return restored


def _opened(path: Path) -> zipfile.ZipFile:
    """Opens a back-up and checks all of it, so that a damaged file changes nothing."""
    try:
        archive = zipfile.ZipFile(path)
        if damaged := archive.testzip():
            raise SetupError(f"{path} is damaged, at {damaged}; nothing was restored")
        version = json.loads(archive.read(_CONTENTS))["format"]
    except OSError as error:
        raise SetupError(f"cannot read {path}: {error.strerror}") from None
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, TypeError, EOFError, NotImplementedError):
        raise SetupError(f"{path} is not a back-up of migsched, or is damaged or cut off") from None
    if version > FORMAT:
        raise SetupError(f"{path} has format {version}, but this release reads up to {FORMAT}; upgrade it")
    return archive


def _write_contents(client: Any, archive: zipfile.ZipFile) -> list[Entry]:
    """Writes the store's contents to the archive, and returns the entries in the order in which they can be restored.

    Each plan is as it was at one moment, with the news that waited.
    """
    plans, solves = list[Entry](), dict[str, Entry]()
    for name in (name.decode() for name in client.zrange(f"{PREFIX}plans", 0, -1)):
        while (state := _plan_state(client, name)) is not None:
            revisions, waiting = state
            current = revisions[-1]["solve"]
            if entry := solves.get(current) or _write_solve(client, archive, current):
                solves[current] = entry
                saved = list(
                    filter(None, (_write_solve(client, archive, solve_id, is_turn=True) for solve_id in waiting))
                )
                turns = [entry for entry in saved if entry["record"]["status"] == "queued"]
                solves |= {entry["record"]["id"]: entry for entry in saved if entry not in turns}
                plans.append({"kind": "plan", "name": name, "revisions": revisions, "turns": turns})
                break
            if state == _plan_state(client, name):  # otherwise it has a newer revision, so it is read again
                raise SetupError(f"the current solve of plan {name}, {current}, is not in the store")
    taken = {*solves, *(entry["record"]["id"] for plan in plans for entry in plan["turns"])}
    for solve_id in (solve_id.decode() for solve_id in client.zrange(key("index", "all"), 0, -1)):
        if solve_id not in taken and (entry := _write_solve(client, archive, solve_id)):
            solves[solve_id] = entry
    entries = [*_batches(client, solves), *solves.values(), *plans]
    archive.writestr(_CONTENTS, json.dumps({"format": FORMAT, "entries": entries}), zipfile.ZIP_DEFLATED)
    return entries


def _plan_state(client: Any, name: str) -> tuple[list[Record], list[str]] | None:
    """Returns a plan's revisions, the oldest first, and the ids of its unfinished re-plans; or None if it has gone."""
    texts, waiting = client.pipeline().zrange(key("history", name), 0, -1).lrange(key("turns", name), 0, -1).execute()
    return (list(map(revision_from, texts)), [solve_id.decode() for solve_id in waiting]) if texts else None


def _write_solve(client: Any, archive: zipfile.ZipFile, solve_id: str, is_turn: bool = False) -> Entry | None:
    """Writes a solve's request, news and result to the archive, and returns its entry, or None if it is left out.

    A live plan's turn is saved as its news alone, since the revision that it will start from may be another.
    """
    pipeline = client.pipeline()
    for kind in ("solve", "request", "result"):
        pipeline.hgetall(key(kind, solve_id))
    stored, request, result = pipeline.execute()
    record = record_from(stored)
    if not (record and request) or ("for_plan" in record and not (is_turn or is_done(record))):
        return None  # it has gone, or came after its plan was read
    is_turn &= record["status"] not in ("failed", "cancelled")
    dropped = (*_LOCAL_FIELDS, *_RUN_FIELDS) if is_turn else _LOCAL_FIELDS
    record = {name: value for name, value in record.items() if name not in dropped}
    record["status"] = record["status"] if is_done(record) and not is_turn else "queued"
    parts = {"request": request.get(b"zlib"), "news": request.get(b"news"), "result": result.get(b"zlib")}
    for part, packed in parts.items():
        if packed and (part == "news" or not is_turn):
            archive.writestr(f"{solve_id}/{part}", packed)
    formats = {"request_format": int(request[b"format"]), "result_format": int(result.get(b"format", FORMAT))}
    return {"kind": "solve", "record": record, **formats, **_idempotency(client, record)}


def _batches(client: Any, solves: dict[str, Entry]) -> Iterator[Entry]:
    for batch_id in {entry["record"].get("batch") for entry in solves.values()} - {None}:
        if record := record_from(client.hgetall(key("batch", batch_id))):
            yield {"kind": "batch", "id": batch_id, "record": record, **_idempotency(client, record)}


def _idempotency(client: Any, record: Record) -> Entry:
    """Returns the part of an entry that keeps the record's Idempotency-Key working; it is empty if there is none."""
    fields = record_from(client.hgetall(record["idempotency"])) if "idempotency" in record else {}
    return {"idempotency": fields} if fields else {}
