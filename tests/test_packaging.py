"""What an installed release offers."""

import importlib
import tomllib

import pytest

from tests.shops import EXAMPLES

ROOT = EXAMPLES.parent


def test_the_wheel_lists_every_folder():
    files = (file for top in ("migsched", "app", "worker") for file in (ROOT / top).rglob("*.*"))
    folders = {".".join(file.parent.relative_to(ROOT).parts) for file in files if file.parent.name != "__pycache__"}
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]
    assert set(settings["packages"]) == folders | set(settings["package-dir"])


@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("migsched", "solve Solution InvalidRequest"),
        ("migsched.solver", "solve solve_task compile_kernels Progress"),
        ("migsched.model.request", "SolveRequest EvaluateRequest Problem Job Factory SetupTable Calendar Options"),
    ],
)
def test_public_names_keep_their_paths(module, names):
    assert [name for name in names.split() if not hasattr(importlib.import_module(module), name)] == []
