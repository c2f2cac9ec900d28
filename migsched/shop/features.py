"""Lists the fields of a problem that each search and bound takes account of.

A method is used only if the problem has no field beyond its list. A new field is in no list, so until someone has
checked a method against it and adds it there, that method steps aside, and cannot call a plan optimal by mistake.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from migsched.model.request import Factory, Job, Part, Plan, PlannedOperation, Problem
from migsched.shop.units import unit_count

# These two features are not fields.
SEVERAL_UNITS = "several units of a machine"
PLANNED_OPERATIONS = "single operations in a plan"


def _feature_names(**by_part: str) -> frozenset[str]:
    """Returns `Type.field` for each of the space-separated fields of each type."""
    return frozenset(f"{part}.{field}" for part, fields in by_part.items() for field in fields.split())


_UNIT_STATE = "available_at family family_since speed down calendar"

# A LineShop holds these, so the line search, its bounds and its exact methods support them.
LINE_FEATURES = _feature_names(
    Problem="factories machines time_unit jobs products sequencing setups calendar now transport finished uncertainty",
    Job="id product quantity processing assembly family factories held_in release due weight at actual metadata",
    JobAtFactory="processing assembly release due",
    Factory="id available_at machines frozen held speed down calendar"
    " assembly_available_at assembly_units assembly_down",
    MachineState=f"{_UNIT_STATE} units",
    Unit=f"{_UNIT_STATE} id",
)
# The bounds and the enumeration for routes support these.
ROUTE_PROOF_FEATURES = (
    LINE_FEATURES
    | {SEVERAL_UNITS, PLANNED_OPERATIONS}
    | _feature_names(
        Job="operations after",
        Operation="id machine time per_piece one_of after setup family wait pausable release metadata"
        " after_jobs transfer needs setup_needs uncertainty",
        Factory="resources",
        MachineState="needs setup_needs",
    )
)


def features_of(problem: Problem, jobs: list[Job], factories: list[Factory], plans: Iterable[Plan]) -> frozenset[str]:
    """Returns the features that the problem uses: mostly its fields that are not empty, as `Type.field`.

    `jobs` must have their products' fields.
    """
    given = {(type(part), name) for part in _parts(problem, jobs, factories) for name in _given(part)}
    features = {f"{'Job' if issubclass(kind, Job) else kind.__name__}.{name}" for kind, name in given}
    if any(unit_count(units) > 1 for factory in factories for units in _unit_lists(factory)):
        features.add(SEVERAL_UNITS)
    lists = [*(factory.frozen or [] for factory in factories), *(part for plan in plans for part in plan.values())]
    if any(isinstance(entry, PlannedOperation) for entries in lists for entry in entries):
        features.add(PLANNED_OPERATIONS)
    return frozenset(features)


def in_words(features: Iterable[str]) -> list[str]:
    """Returns the features' names for a message. An operation's fields are left out, since `operations` covers them."""
    return sorted({feature.rpartition(".")[2] for feature in features if not feature.startswith("Operation.")})


def _given(part: Part) -> list[str]:
    return [name for name in part.model_fields_set if getattr(part, name) not in (None, [], {})]


def _parts(problem: Problem, jobs: list[Job], factories: list[Factory]) -> Iterator[Part]:
    yield from (problem, *jobs, *factories)
    yield from (own for job in jobs if job.at for own in job.at.values())
    for operations in {id(job.operations): job.operations for job in jobs}.values():
        yield from operations or []
    for factory in factories:
        yield from (factory.machines or {}).values()
        yield from (unit for units in _unit_lists(factory) if isinstance(units, list) for unit in units)


def _unit_lists(factory: Factory) -> list[Any]:
    return [factory.assembly_units, *(state.units for state in (factory.machines or {}).values())]
