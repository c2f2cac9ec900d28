"""The `migsched` command."""

import json
import os
import sys
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from app.cli.supervisor import Supervisor, child_environment, python_module
from app.loading import loading
from app.machine import common_cpu_environment
from app.settings import SetupError, load_settings
from app.store.address import check_url
from migsched.model import generating
from migsched.model.faults import InvalidRequest, counted
from migsched.model.request import Algorithm, Timing
from migsched.model.version import VERSION
from migsched.sheets.upload import SETTINGS

commands = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

DataDir = Annotated[Path | None, typer.Option(help="For the embedded store.", show_default="migsched-data")]
RedisUrl = Annotated[str | None, typer.Option(help="An external Redis, such as redis://host:6379/0.")]


def _sheet_option(name: str) -> Any:
    return typer.Option(help=SETTINGS[name], rich_help_panel="Spreadsheets")


def _levels(text: str) -> Any:
    """Reads `--objective`, which is goals with commas between, or JSON as in a request."""
    if not text.lstrip().startswith(("[", "{")):
        return [goal.strip() for goal in text.split(",")]
    try:
        levels = json.loads(text)
    except ValueError as error:
        raise SetupError(f"--objective is not valid JSON: {error}") from None
    return [levels] if isinstance(levels, dict) else levels


def _show_version(wanted: bool) -> None:
    if wanted:
        print(VERSION)
        raise typer.Exit


@commands.callback()
def _main(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Schedules production and assembly across factories."""


@commands.command()
def serve(
    host: Annotated[str | None, typer.Option(help="The address to listen on.", show_default="127.0.0.1")] = None,
    port: Annotated[int | None, typer.Option(help="0 takes any free port.", show_default="8000")] = None,
    workers: Annotated[int | None, typer.Option(help="0 for none.", show_default="one per core")] = None,
    data_dir: DataDir = None,
    redis_url: RedisUrl = None,
    allow_no_auth: Annotated[
        bool, typer.Option("--allow-no-auth", help="Listen beyond loopback without API keys.")
    ] = False,
) -> None:
    """Run the API, the workers and, without a Redis URL, the embedded store. Each flag is also MIGSCHED_<FLAG>."""
    flags = {"host": host, "port": port, "workers": workers, "data_dir": data_dir, "redis_url": redis_url}
    Supervisor(load_settings(**flags, allow_no_auth=allow_no_auth or None)).run()


@commands.command()
def worker(redis_url: RedisUrl = None) -> None:
    """Run one more worker, on any host."""
    settings = load_settings(redis_url=redis_url)
    check_url(settings.store_url)
    environment = child_environment(settings) | {"MIGSCHED_REDIS_URL": settings.store_url}
    os.execve(sys.executable, python_module("worker"), environment)


@commands.command()
def repair(data_dir: DataDir = None) -> None:
    """Make a damaged embedded store start again, and name the solves whose data is damaged.

    Where the log of writes breaks off, it keeps a copy and drops all writes from there on.
    """
    from app.store.embedded.server import EmbeddedStore  # it needs fcntl, which Windows lacks

    report, is_whole = EmbeddedStore(load_settings(data_dir=data_dir).data_dir).repair()
    print(*report, sep="\n")
    raise typer.Exit(0 if is_whole else 1)


@commands.command()
def backup(
    file: Annotated[Path, typer.Argument(help="It is replaced.")], data_dir: DataDir = None, redis_url: RedisUrl = None
) -> None:
    """Write all solves and live plans to a file. The service may be running."""
    from app.store.backups import back_up  # imported here, so that `serve` starts sooner
    from app.store.reaching import store_client

    settings = load_settings(data_dir=data_dir, redis_url=redis_url)
    if settings.redis_url is None and not (settings.data_dir.expanduser() / "store").is_dir():
        raise SetupError(f"there is no store in {settings.data_dir}; pass the --data-dir or --redis-url that serve has")
    with store_client(settings) as client:
        counts = back_up(client, file)
    print(f"{file} has {counted(counts['plan'], 'plan')} and {counted(counts['solve'], 'solve')}")


@commands.command()
def restore(
    file: Annotated[Path, typer.Argument(help="One that backup wrote.")],
    data_dir: DataDir = None,
    redis_url: RedisUrl = None,
) -> None:
    """Put a back-up's solves and live plans back. The service may be running.

    Its plans replace those of the same names. No solve is deleted, and those that had not ended go on.
    """
    from app.store import backups
    from app.store.reaching import store_client

    settings = load_settings(data_dir=data_dir, redis_url=redis_url)
    with store_client(settings) as client:
        counts = backups.restore(client, file, settings)
    print(f"restored {counted(counts['plan'], 'plan')}, and {counted(counts['solve'], 'solve')} that the store lacked")


@commands.command("compile")
def compile_solver() -> None:
    """Compile the solver now, so that no start has to. Several of these at once share the work."""
    with loading():
        from migsched.solver import compile_kernels

        compile_kernels()


@commands.command()
def solve(
    context: typer.Context,
    files: Annotated[
        list[Path], typer.Argument(help="A JSON request (- reads it from input), a workbook, or CSV files.")
    ],
    objective: Annotated[
        str | None,
        typer.Option(help="Goals with commas between, such as late_jobs,makespan, or the request's JSON list."),
    ] = None,
    timing: Annotated[Timing | None, typer.Option(show_default="earliest")] = None,
    algorithm: Annotated[Algorithm | None, typer.Option(show_default="auto")] = None,
    time_limit: Annotated[
        float | None, typer.Option(help="In seconds.", show_default="0.1 per job, at least 1")
    ] = None,
    seed: Annotated[int | None, typer.Option(show_default="random")] = None,
    threads: Annotated[int | None, typer.Option(show_default="1")] = None,
    max_iterations: Annotated[int | None, typer.Option(help="With --seed, a run that repeats exactly.")] = None,
    output: Annotated[Path | None, typer.Option(help="A .json, .csv, .xlsx or .svg file.")] = None,
    metadata: Annotated[str | None, typer.Option(help="The keys that the machines' lists in a workbook show.")] = None,
    factories: Annotated[str | None, _sheet_option("factories")] = None,
    machines: Annotated[str | None, _sheet_option("machines")] = None,
    sheets: Annotated[str | None, _sheet_option("sheets")] = None,
    columns: Annotated[str | None, _sheet_option("columns")] = None,
    rows: Annotated[str | None, _sheet_option("rows")] = None,
    assembly: Annotated[str | None, _sheet_option("assembly")] = None,
    route: Annotated[str | None, _sheet_option("route")] = None,
    units: Annotated[str | None, _sheet_option("units")] = None,
    day_length: Annotated[str | None, _sheet_option("day_length")] = None,
    time_unit: Annotated[str | None, _sheet_option("time_unit")] = None,
    start: Annotated[str | None, _sheet_option("start")] = None,
    timezone: Annotated[str | None, _sheet_option("timezone")] = None,
    shifts: Annotated[str | None, _sheet_option("shifts")] = None,
    closed: Annotated[str | None, _sheet_option("closed")] = None,
    elapsed: Annotated[str | None, _sheet_option("elapsed")] = None,
    encoding: Annotated[str | None, _sheet_option("encoding")] = None,
    decimal: Annotated[str | None, _sheet_option("decimal")] = None,
    date_order: Annotated[str | None, _sheet_option("date_order")] = None,
) -> None:
    """Solve with no server. Ctrl-C ends the search and keeps its best schedule."""
    from app.cli.local_solve import solve_files  # imported here, so that `serve` starts sooner

    options = {
        "objective": None if objective is None else _levels(objective),
        "timing": timing,
        "algorithm": algorithm,
        "time_limit_seconds": time_limit,
        "seed": seed,
        "threads": threads,
        "max_iterations": max_iterations,
    }
    sheet_settings = {name: value for name, value in context.params.items() if name in SETTINGS and value is not None}
    solve_files(
        files, sheet_settings, {name: value for name, value in options.items() if value is not None}, output, metadata
    )


@commands.command()
def generate(
    jobs: Annotated[int, typer.Option(min=1)],
    machines: Annotated[int, typer.Option(min=1)],
    factories: Annotated[int, typer.Option(min=1)],
    seed: Annotated[int, typer.Option(min=0, max=2**32 - 1)] = 1,
    suite: Annotated[generating.Suite, typer.Option(help="Assembly times of 1 to 20 (light) or 1 to 100.")] = "heavy",
) -> None:
    """Print a benchmark request."""
    request = generating.generate(jobs, machines, factories, seed, suite)
    print(json.dumps(request, default=np.ndarray.tolist, separators=(",", ":")))


def cli() -> None:
    os.environ.update(common_cpu_environment() | os.environ)
    try:
        commands()
    except (SetupError, InvalidRequest) as error:
        for line in str(error).splitlines():
            print(f"error: {line}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        sys.exit("error: this machine ran out of memory; the problem is too large for it")
