"""Schedules production and assembly across factories: `from migsched import solve`."""

from typing import TYPE_CHECKING, Any

from migsched.model.faults import InvalidRequest, NoSchedule
from migsched.replanning import replan
from migsched.schedule.solution import Solution

if TYPE_CHECKING:
    from migsched.solver import solve

__all__ = ["InvalidRequest", "NoSchedule", "Solution", "replan", "solve"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, so that the API process can import the model without numba.
    if name == "solve":
        from migsched.solver import solve

        return solve
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
