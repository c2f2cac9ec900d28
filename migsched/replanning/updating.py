"""A part of a request with some of its fields replaced."""

from typing import Any, TypeVar, cast

from migsched.model.request import Part

Changed = TypeVar("Changed", bound=Part)


def updated(part: Changed, news: Part | None = None, **fields: Any) -> Changed:
    """With the fields that the news gives, and then these. A field that is None is left out."""
    merged = {
        name: value for one in (part, news) if one for name, value in one if name in one.model_fields_set
    } | fields
    return cast(Changed, part.model_construct(**{name: value for name, value in merged.items() if value is not None}))
