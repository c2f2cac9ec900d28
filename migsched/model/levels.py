"""The goals, and a level of an objective as callers write it."""

from typing import Annotated, Any, Literal, get_args

from pydantic import PlainValidator, WithJsonSchema
from pydantic_core import PydanticCustomError

from migsched.model.faults import Place, listing, shorten, suggestion
from migsched.model.fields import AS_READ, MAX_TIME, kind_of, read_amount, refusal

Goal = Literal["makespan", "setup_time", "tardiness", "late_jobs", "flow_time", "changes", "site_changes"]
GOALS: tuple[Goal, ...] = get_args(Goal)
CHANGE_GOALS: frozenset[Goal] = frozenset({"changes", "site_changes"})  # they count from an initial plan
MAX_LEVELS = 4
LEAST_WEIGHT = 1e-6


def _read_level(value: Any) -> Any:
    if isinstance(value, str):
        return _read_goal(value, ())
    if not isinstance(value, dict):
        raise refusal(f"must be a goal's name, or an object of weights by goal, not {kind_of(value)}")
    weights = {_read_goal(goal, (str(goal),)): _read_weight(weight, goal) for goal, weight in value.items()}
    if not any(weights.values()):
        raise refusal("is empty: a level needs a goal with a weight above 0")
    return weights


def _read_goal(name: Any, place: Place) -> Any:
    if name not in GOALS:
        hint = suggestion(str(name), GOALS) or f"; use {listing(GOALS)}"
        raise refusal(f'names "{shorten(str(name))}", which is not a goal{hint}', place)
    return name


def _read_weight(value: Any, goal: str) -> float:
    try:
        weight = read_amount(value)
    except PydanticCustomError as error:
        raise refusal(f"has a weight for {goal} that {error.message()}", (goal,)) from None
    if 0 < weight < LEAST_WEIGHT:
        raise refusal(f"has a weight for {goal} that must be 0, or at least {LEAST_WEIGHT:f}", (goal,))
    return weight


_WEIGHTS_SCHEMA = {
    "type": "object",
    "properties": {goal: {"type": "number", "minimum": 0, "maximum": MAX_TIME} for goal in GOALS},
    "additionalProperties": False,
    "minProperties": 1,
}
WrittenLevel = Annotated[
    Goal | dict[Goal, float],
    PlainValidator(_read_level),
    AS_READ,
    WithJsonSchema({"anyOf": [{"type": "string", "enum": list(GOALS)}, _WEIGHTS_SCHEMA]}),
]
