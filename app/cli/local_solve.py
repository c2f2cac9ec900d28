"""The command `migsched solve`, which reads files and writes a schedule, with no server."""

import signal
import sys
import threading
import time
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from app.loading import loading
from app.settings import SetupError
from migsched.exports.catalogue import EXPORTS, Export, ExportOptions
from migsched.exports.phrases import lateness, quality
from migsched.model.decoding import json_text, parse_json, unzipped
from migsched.model.limits import NO_LIMITS, Limits
from migsched.schedule.solution import Solution
from migsched.sheets.importing import import_request
from migsched.sheets.sheet import DOUBT
from migsched.sheets.upload import File, Upload
from migsched.shop.task import Task, read_task

_console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)


def solve_files(
    paths: list[Path],
    sheet_settings: dict[str, str],
    options: dict[str, Any],
    output: Path | None,
    metadata: str | None,
) -> None:
    export = _export_for(output)
    files = [File("files", path.name, _read(path)) for path in paths]
    started = time.monotonic()
    request = _request(files, sheet_settings)
    if options and isinstance(request, dict) and isinstance(request.get("options") or {}, dict):
        request["options"] = (request.get("options") or {}) | options
    task = read_task(request, NO_LIMITS.model_copy(update={"max_time_limit_seconds": Limits().max_time_limit_seconds}))
    for warning in task.warnings:
        _console.print(warning if warning.startswith(DOUBT) else f"note: {warning}")
    solution = _solve(task, reading_seconds=time.monotonic() - started)
    schedule = solution.schedule()
    _console.print(f"makespan {solution.makespan} {task.shop.time_unit}, {quality(schedule)}")
    if late := lateness(schedule):
        _console.print(late)
    written = export.write(solution, ExportOptions(name=task.name, read_task=lambda: task, metadata=metadata))
    if output is None:
        sys.stdout.buffer.write(written + b"\n")
    else:
        output.write_bytes(written)


def _read(path: Path) -> bytes:
    try:
        return sys.stdin.buffer.read() if str(path) == "-" else path.read_bytes()
    except OSError as error:
        raise SetupError(f"cannot read {path}: {error.strerror}") from None


def _export_for(output: Path | None) -> Export:
    """Returns the export that the output's name asks for, and checks that the file can be written.

    This comes before the search, so that a slip in the name does not cost its result.
    """
    if output is None:
        return EXPORTS["schedule.json"]
    suffix = output.suffix.lower()
    stems = ["operations"] * output.stem.lower().endswith("operations") + ["schedule", "gantt"]
    export = next((EXPORTS[stem + suffix] for stem in stems if stem + suffix in EXPORTS), None)
    if export is None:
        raise SetupError(f"--output must end in .json, .csv, .xlsx or .svg, which {output.name} does not")
    try:
        existed = output.exists()
        output.open("ab").close()
        if not existed:
            output.unlink()
    except OSError as error:
        raise SetupError(f"cannot write {output}: {error.strerror}") from None
    return export


def _request(files: list[File], sheet_settings: dict[str, str]) -> Any:
    """Returns the request that the files hold, as one JSON document or as spreadsheets."""
    if not any(map(_is_json, files)):
        return import_request(Upload(files, sheet_settings), NO_LIMITS)
    if len(files) > 1:
        raise SetupError("give one JSON request, or the spreadsheets of one problem")
    if sheet_settings:
        raise SetupError(
            f"--{next(iter(sheet_settings)).replace('_', '-')} is for spreadsheets; a JSON request says it itself"
        )
    return parse_json(json_text(files[0].content, NO_LIMITS))


def _is_json(file: File) -> bool:
    start = unzipped(file.content, NO_LIMITS).lstrip(b" \t\r\n\0\xef\xbb\xbf\xff\xfe")  # past any byte-order mark
    return ".json" in file.name.lower() or start.startswith(b"{")


def _solve(task: Task, reading_seconds: float) -> Solution:
    """Solves with a progress bar. `reading_seconds` count against the time limit, but compiling does not."""
    with _console.status("Loading the solver; the first time, compiling it takes up to a minute"), loading():
        from migsched import solver  # numba takes a second to import, which bad input should not wait for
        from migsched.solver.compiling import compile_engines

        compile_engines(task.engines)
    interrupted = threading.Event()
    signal.signal(signal.SIGINT, lambda *_: interrupted.set())  # Ctrl-C keeps the best schedule so far
    columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}")
    with Progress(*columns, console=_console, transient=True, disable=not _console.is_terminal) as bar:
        row = bar.add_task("preparing", total=1)

        def show(progress: solver.Progress) -> None:
            figures = f"makespan {progress.makespan}, bound {progress.lower_bound}"
            if not task.objective[0].is_makespan:
                figures = f"first level {progress.value:,.12g}, makespan {progress.makespan}"
            bar.update(row, completed=progress.fraction, description=figures)

        started = time.monotonic() - reading_seconds
        return solver.solve_task(task, started=started, on_progress=show, wants_stop=interrupted.is_set)
