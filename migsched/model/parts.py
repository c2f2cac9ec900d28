"""The base of every part of a request, and the plain types that several parts use."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, Tag

from migsched.model.fields import OBJECT, SINGLE, Id, Key, by_shape


def _whole(value: Any) -> Any:
    """Turns a whole float into an int, since many JSON writers print 2 as 2.0."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Count = Annotated[int, Field(strict=True, ge=1, lt=2**63), BeforeValidator(_whole)]
CountFromZero = Annotated[int, Field(strict=True, ge=0, lt=2**63), BeforeValidator(_whole)]
Name = Annotated[str, Field(strict=True, max_length=200)]
MAX_UNCERTAINTY = 2
Uncertainty = Annotated[float, Field(strict=True, ge=0, le=MAX_UNCERTAINTY)]
Flag = Annotated[bool, Field(strict=True)]
Ids = Annotated[list[Id], Field(fail_fast=True)]
Family = Annotated[
    Annotated[Id, Tag(SINGLE)] | Annotated[dict[Key, Id], Tag(OBJECT)],
    by_shape("text, or an object of families by machine"),
]


class Part(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True, serialize_by_alias=True)
