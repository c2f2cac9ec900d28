"""`migsched solve` and `generate`, and the commands that the docs show."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from app.settings import Settings
from benchmarks.grid import checked_instance, reference_cells
from benchmarks.servers import COMMAND
from tests.shops import EXAMPLES

ROOT = EXAMPLES.parent


def migsched(*arguments, **options):
    return subprocess.run([COMMAND, *map(str, arguments)], capture_output=True, text=True, **options)


def test_generate_pipes_into_solve():
    request = migsched(
        "generate", "--jobs", 10, "--machines", 2, "--factories", 2, "--seed", 1, "--suite", "light"
    ).stdout
    ran = migsched("solve", "-", "--seed", 5, "--time-limit", 60, input=request)
    assert (json.loads(ran.stdout)["makespan"], json.loads(ran.stdout)["search"]["seed"]) == (309, 5)
    assert "309 minutes, optimal" in ran.stderr


@pytest.mark.parametrize("objective", ["late_jobs, makespan", '["late_jobs", {"makespan": 1}]'])
def test_solve_takes_an_objective(objective):
    ran = migsched(
        "solve", EXAMPLES / "components.json", "--objective", objective, "--timing", "just_in_time", "--time-limit", 1
    )
    assert [level["weights"] for level in json.loads(ran.stdout)["objective"]] == [{"late_jobs": 1}, {"makespan": 1}]
    assert "of 60 due dates missed" in ran.stderr


def test_the_generator_makes_the_reference_instances():
    for cell in reference_cells("heavy")[:80:7]:
        request = checked_instance(cell["jobs"], cell["machines"], cell["factories"], "heavy", cell["sum_of_times"])
        assert len(request["problem"]["jobs"]) == cell["jobs"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.json"], "cannot read missing.json"),
        ([EXAMPLES / "paper.json", "--output", "plan.pdf"], "must end in"),
        ([EXAMPLES / "paper.json", "--output", "nowhere/plan.csv"], "cannot write"),
        ([EXAMPLES / "paper.json", "--factories", "3"], "is for spreadsheets"),
        ([EXAMPLES / "paper.json", "--time-limit", "0"], "/options/time_limit_seconds"),
    ],
)
def test_solve_names_what_is_wrong(tmp_path, arguments, words):
    ran = migsched("solve", *arguments, cwd=tmp_path)
    assert (ran.returncode, ran.stdout, words in ran.stderr) == (2, "", True), ran.stderr


@pytest.mark.parametrize(
    ("page", "expected"),
    [
        ("docs/guides/a-first-plan.md", ['"status":"succeeded"', "tardiness_if_next", "/#/solves/"]),
        ("docs/guides/describe-your-plant.md", ['"valid":true', '"warnings":[]', ",1003,"]),
        (
            "docs/guides/run-the-day.md",
            ['"summary":"Job RUSH-1 ends', '"blame"', '"end_p90_at"', '"promised":{"4200', '"A Saturday"'],
        ),
        ("docs/algorithms.md", ['"makespan":110', '"makespan":100']),
        ("docs/reference/api.md", ['"succeeded":3', '"makespan":39']),
        ("docs/reference/goals.md", ['"value":150']),
        ("docs/reference/routes.md", ['"makespan":400']),
        ("docs/reference/links.md", ['"makespan":285']),
        ("docs/reference/factories.md", ['"makespan":135']),
        (
            "docs/guides/connect-an-erp.md",
            ['"added":["SO-4"]', '"finished":["SO-1"]', '"unit":"saw"', "304", "factory,position,job"],
        ),
        (
            "docs/guides/import-spreadsheets.md",
            ["3 orders with 6 operations", "taken as machines: paint, press, weld", "factory,position,job"],
        ),
        ("docs/reference/library.md", ["31 True"]),
    ],
)
def test_the_commands_of_a_page_work(server, tmp_path, page, expected):
    """Blocks marked `sh` are run, and must leave the clone clean; those marked `console` start servers or take long."""
    clone = tmp_path / "clone"
    shutil.copytree(EXAMPLES, clone / "examples")
    blocks = re.findall(r"```(sh|python)\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    script = "".join(code if kind == "sh" else f"python - <<'END'\n{code}END\n" for kind, code in blocks)
    script = script.replace("localhost:8000", server.url.removeprefix("http://"))
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}", "TMPDIR": str(tmp_path)}
    ran = subprocess.run(["bash", "-euc", script], cwd=clone, env=os.environ | path, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    assert '"about:blank"' not in ran.stdout
    assert [words for words in expected if words not in ran.stdout] == []
    assert sorted(path.name for path in clone.rglob("*")) == sorted(
        ["examples", *(path.name for path in EXAMPLES.rglob("*"))]
    )


def test_the_docs_name_every_setting():
    operating = (ROOT / "docs/reference/operating.md").read_text()
    assert [name for name in Settings.model_fields if f"MIGSCHED_{name.upper()}" not in operating] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_docs_link_to_files_and_headings_that_exist():
    broken = []
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / path if path else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append((page.name, path, anchor))
    assert broken == []
