"""Every kernel is compiled before a solve's time runs, once, and never loaded from a damaged file."""

import importlib
import os
import pkgutil
import subprocess
import sys

import pytest

from migsched.solver import kernels
from tests.seeds import thorough


def kernels_compiled():
    """Returns how many compiled versions each kernel has, by its name."""
    found = pkgutil.walk_packages(kernels.__path__, f"{kernels.__name__}.")
    values = [value for module in found for value in vars(importlib.import_module(module.name)).values()]
    functions = [value for value in values if getattr(value, "targetoptions", {}).get("nogil")]
    return {f"{function.__module__}.{function.__name__}": len(function.signatures) for function in functions}


@pytest.mark.parametrize("engine", ["lines", "routes"])
def test_an_engines_parts_reach_all_its_kernels_and_a_solve_needs_no_other(engine):
    script = """
import contextlib, sys
from migsched import InvalidRequest
from migsched.shop.task import read_task
from migsched.solver import solve_task
from migsched.solver.compiling import compile_engines
from tests.seeds import thorough
from tests.routes.shops import random_routes
from tests.shops import random_request, with_goals, with_sites
from tests.solver.test_compiling import kernels_compiled

engine = sys.argv[1]
expected = {name: int((".routes." in name) == (engine == "routes")) for name in kernels_compiled()}
compile_engines([engine])
assert kernels_compiled() == expected, kernels_compiled().items() - expected.items()
for seed in range(45):
    options = {"max_iterations": 10, "threads": 1 + seed % 2}
    if engine == "routes":
        request = random_routes(seed, 3 + seed % 20)
    else:
        request = with_goals(random_request(seed, jobs=[1, 2, 5, 9, 20][seed % 5]), seed)
        request = with_sites(request, seed) if seed % 3 == 2 else request
        request["options"] = {"algorithm": "mig"} if seed % 3 == 1 else request["options"]
    with contextlib.suppress(InvalidRequest):
        if (task := read_task({**request, "options": request["options"] | options})).engines == [engine]:
            solve_task(task)
assert kernels_compiled() == expected, kernels_compiled().items() - expected.items()
"""
    ran = subprocess.run([sys.executable, "-c", script, engine], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr


@thorough
def test_processes_compile_a_kernel_once_and_again_only_if_it_is_damaged(tmp_path):
    (tmp_path / "one.py").write_text(
        "from migsched.solver.kernels.jit import kernel\n"
        "@kernel\ndef twice(number): return 2 * number\n"
        "print(twice(21), 'loaded' if twice.stats.cache_hits else 'compiled', end='')"
    )

    def run(processes):
        command, cache = [sys.executable, tmp_path / "one.py"], {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        started = [subprocess.Popen(command, env=os.environ | cache, stdout=subprocess.PIPE) for _ in range(processes)]
        return sorted(process.communicate()[0] for process in started)

    assert run(2) == [b"42 compiled", b"42 loaded"]
    (code,), (index,) = tmp_path.rglob("*.nbc"), tmp_path.rglob("*.nbi")
    code.write_bytes(code.read_bytes()[:200] + bytes(50) + code.read_bytes()[250:])
    assert run(1) == [b"42 compiled"]
    index.write_bytes(b"")
    assert run(2) == [b"42 compiled", b"42 loaded"]
