"""Schedules production and assembly across factories: `from migsched import solve`."""

import importlib
from typing import TYPE_CHECKING, Any

from migsched.model.faults import InvalidRequest, NoSchedule
from migsched.model.version import VERSION

if TYPE_CHECKING:
    from migsched.explaining import explain
    from migsched.replanning import promise, replan
    from migsched.schedule.solution import Solution
    from migsched.simulating import risk
    from migsched.solver import solve

__version__ = VERSION
__all__ = ["InvalidRequest", "NoSchedule", "Solution", "explain", "promise", "replan", "risk", "solve"]

# Loaded on first use, so that a process which needs only the model starts soon, and the API never imports numba.
_HOMES = {
    "explain": "migsched.explaining",
    "risk": "migsched.simulating",
    "promise": "migsched.replanning",
    "replan": "migsched.replanning",
    "Solution": "migsched.schedule.solution",
    "solve": "migsched.solver",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(_HOMES[name]), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
