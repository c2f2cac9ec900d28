"""Puts pydantic's errors into a planner's words."""

from collections.abc import Iterator
from functools import reduce
from operator import getitem
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from migsched.model.faults import MAX_FAULTS, Fault, InvalidRequest, Place, listing, pointer, shorten, suggestion
from migsched.model.fields import SHAPE_TAGS, kind_of

_EXPECTED = {
    "model_type": "an object",
    "dict_type": "an object",
    "list_type": "a list",
    "string_type": "text",
    "int_type": "a whole number",
    "float_type": "a number",
    "bool_type": "true or false",
}
_OWNERS = {"jobs": "job", "factories": "factory"}


def reworded(error: ValidationError, model: type[BaseModel], document: Any) -> InvalidRequest:
    errors = error.errors(include_url=False)[:MAX_FAULTS]
    # A misspelt field is also a missing one; the misspelling is the cause, so it comes first.
    errors.sort(key=lambda details: details["type"] != "extra_forbidden")
    return InvalidRequest([_fault(details, model, document) for details in errors])


def _fault(error: ErrorDetails, model: type[BaseModel], document: Any) -> Fault:
    place = tuple(step for step in error["loc"] if step not in (*SHAPE_TAGS, "[key]"))
    owner, inner = _owner(place, document)
    if error["type"] == "extra_forbidden":
        name, known = str(place[-1]), _fields_at(model, place[:-1])
        detail = f"{shorten(name)} is not a known field" + (suggestion(name, known) or f"; use {listing(known)}")
    else:
        detail = f"{_subject(inner)} {_cause(error)}"
    return Fault(pointer(place + error.get("ctx", {}).get("within", ())), owner + detail)


def _cause(error: ErrorDetails) -> str:
    """Returns what is wrong with a value, as the end of a sentence such as "is missing"."""
    kind = error["type"]
    if kind in _EXPECTED:
        return f"must be {_EXPECTED[kind]}, not {kind_of(error['input'])}"
    if kind == "missing":
        return "is missing"
    if kind == "too_short":
        return "must not be empty"
    if kind == "too_long":
        return f"must have at most {error['ctx']['max_length']} items, not {error['ctx']['actual_length']}"
    if kind == "string_pattern_mismatch":
        return "must be a time of day such as 06:00"
    # pydantic's own messages begin as "Input should ..." does.
    return "must " + error["msg"].split(" should ", 1)[1] if " should " in error["msg"][:20] else error["msg"]


def _owner(place: Place, document: Any) -> tuple[str, Place]:
    """Splits a place into the job, factory, product or setup table that it lies in, by name, and the rest."""
    if place[:1] == ("problem",):
        return _owner(place[1:], document["problem"]) if len(place) > 1 else ("", place)
    if place[:1] == ("products",) and len(place) > 2:
        return _within_route(f"product {shorten(str(place[1]))}", place, document)
    if len(place) < 3 or not isinstance(place[1], int):
        return "", place
    if place[0] not in _OWNERS:
        return (f"setup table {place[1] + 1}: ", place[2:]) if place[0] == "setups" else ("", place)
    return _within_route(f"{_OWNERS[str(place[0])]} {_label(document, place[:2])}", place, document)


def _within_route(owner: str, place: Place, document: Any) -> tuple[str, Place]:
    """Returns the start of a message that names the owner, and the rest of the place.

    It names the operation too, if the place lies in one of the owner's.
    """
    if place[2] == "operations" and len(place) > 4:
        return f"{owner}, operation {_label(document, place[:4])}: ", place[4:]
    return f"{owner}: ", place[2:]


def _label(document: Any, place: Place) -> str:
    """Returns the id of the list's item at that place, or else its number."""
    try:
        name = reduce(getitem, place, document)["id"]
    except (KeyError, TypeError):
        name = None
    return shorten(str(name)) if type(name) in (str, int) and name != "" else f"number {int(place[-1]) + 1}"


def _subject(place: Place) -> str:
    """Names the value at a place, as the start of a sentence such as "item 2 of machines"."""
    if not place:
        return "the request"
    last = place[-1]
    if isinstance(last, int):
        return f"{'level' if place[-2:-1] == ('objective',) else 'item'} {last + 1} of {_subject(place[:-1])}"
    return shorten(f"processing on {last}" if place[-2:-1] in (("processing",), ("one_of",)) else last)


def _fields_at(model: type[BaseModel], place: Place) -> list[str]:
    """Returns the names of the fields that the object at this place may have."""
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    for depth, step in enumerate(place):
        if step in fields:
            return _fields_at(next(_models_in(fields[str(step)].annotation), model), place[depth + 1 :])
    return list(fields)


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)
