"""Copies a part of a request with some of its fields replaced."""

from functools import cache
from typing import Any, TypeVar

from migsched.model.request import Part

Changed = TypeVar("Changed", bound=Part)


def updated(part: Changed, news: Part | None = None, **fields: Any) -> Changed:
    """Returns a copy of the part with the fields that the news gives, and then with `fields`.

    A field that is None is left out. Nothing is validated.
    """
    merged = {name: one.__dict__[name] for one in (part, news) if one for name in one.model_fields_set} | fields
    given = {name: value for name, value in merged.items() if value is not None}
    return _blank(type(part)).model_copy(update=given)  # type: ignore[return-value]


@cache
def _blank(kind: type[Part]) -> Part:
    """Returns a part with no field set, and its fields in their usual order.

    Copying it is far quicker than constructing a part.
    """
    blank = kind.model_construct(**{name: field.get_default() for name, field in kind.model_fields.items()})
    blank.model_fields_set.clear()
    return blank
