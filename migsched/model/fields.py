"""The small types that requests are made of: ids, times, weights, moments and matrices."""

import math
import re
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Discriminator, PlainSerializer, PlainValidator, WithJsonSchema
from pydantic_core import PydanticCustomError

from migsched.model.faults import Place, shorten

MAX_TIME = 10**12
MAX_ID_LENGTH = 200
NEVER = "never"  # a forbidden changeover; infinite once it is read
_LEAST_SPEED = 1e-6
_LARGEST_CELL = 1e300  # a larger number in a matrix is cut to this, so that only NEVER is infinite
# These tag the members of a union. pydantic puts the tag into the place of an error, and wording.py takes it out.
SINGLE = "<single>"
LIST = "<list>"
OBJECT = "<object>"
SHAPE_TAGS = (SINGLE, LIST, OBJECT)
_DATE_AND_PLUS = re.compile(r"^([\d-]+)\+")  # Python would take the offset in 2027-01-04+01:00 for a time of day
# This matches a week, such as 2027-W01, and a date with an offset but no time of day.
_NO_PLAIN_DAY = re.compile(r"\d{4}-?W\d\d|\d{4}-?\d\d-?\d\d[+-]\d\d(:?\d\d)?", re.IGNORECASE)


def refusal(detail: str, within: Place = ()) -> PydanticCustomError:
    """Returns the error that a field's validator raises. `within` is the place of the fault inside the field."""
    return PydanticCustomError("refusal", "{detail}", {"detail": detail, "within": within})


def kind_of(value: Any) -> str:
    """Returns the value's JSON type in a planner's words, for error messages."""
    if isinstance(value, bool | np.bool_):
        return "true or false"
    names = {str: "text", list: "a list", dict: "an object", type(None): "null", int: "a number", float: "a fraction"}
    return names.get(type(value), type(value).__name__)


def by_shape(expected: str) -> Discriminator:
    """Returns a discriminator that picks a union's member by whether the value is single, a list or an object."""

    def shape(value: Any) -> str:
        return OBJECT if isinstance(value, dict) else LIST if isinstance(value, list | tuple | np.ndarray) else SINGLE

    return Discriminator(shape, custom_error_type="shape", custom_error_message=f"must be {expected}")


def _read_id(value: Any) -> str:
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        value = str(value)
    if not isinstance(value, str):
        raise refusal(f"must be text or a whole number, not {kind_of(value)}")
    if not value.strip():
        raise refusal("must not be empty")
    if len(value) > MAX_ID_LENGTH:
        raise refusal(f"must have at most {MAX_ID_LENGTH} characters")
    return value


def read_amount(value: Any, least: float = 0) -> float:
    """Returns a time or a weight, or refuses it unless it is a number from `least` to MAX_TIME."""
    if type(value) not in (int, float):
        if not isinstance(value, np.integer | np.floating | Decimal):
            raise refusal(f"must be a number, not {kind_of(value)}")
        value = float(value)
    if least <= value <= MAX_TIME:
        return value  # type: ignore[no-any-return]
    raise refusal(f"must be at least {least:,}" if value < least < 0 else time_fault(value))


def _read_setup_time(value: Any) -> float:
    if isinstance(value, str) and value != NEVER:
        raise refusal(f'must be a number or "{NEVER}", not text')
    return math.inf if isinstance(value, str) else read_amount(value)


def _written_setup_time(time: float) -> float | str | None:
    """Returns a setup time as JSON has it: "never" for infinity, and null for NaN."""
    return NEVER if time == math.inf else time if time == time else None


def _read_speed(value: Any) -> float:
    speed = read_amount(value, -math.inf)
    if speed < _LEAST_SPEED:
        least = "above 0" if speed <= 0 else f"at least {_LEAST_SPEED:f}"
        raise refusal(f"must be {least}; to keep work away, use `down` or the jobs' `factories`")
    return speed


def time_fault(value: float) -> str:
    """Returns why a number that is out of range is no time, as the end of a message."""
    if value != value:
        return "must be a number, not NaN or null"
    return "must not be negative" if value < 0 else f"must be at most {MAX_TIME:,}"


def read_timestamp(value: Any) -> datetime:
    try:
        moment = (
            value
            if isinstance(value, datetime)
            else datetime.fromisoformat(_DATE_AND_PLUS.sub(r"\1T00:00+", value.strip().upper()))
        )
    except (ValueError, AttributeError):
        shown = f'"{shorten(value)}"' if isinstance(value, str) else kind_of(value)
        raise refusal(f"must be a timestamp such as 2027-01-04T06:00, not {shown}") from None
    if not 1900 < moment.year < 9000:
        raise refusal("must be a timestamp between the years 1900 and 9000")
    return moment


def _read_moment(value: Any) -> float | datetime:
    return read_timestamp(value) if isinstance(value, str | datetime) else read_amount(value)


def _read_due(value: Any) -> float | date:
    """Reads a due time, timestamp or date. A date without a time of day stays a date, since it means that day's end."""
    if not isinstance(value, str | date):
        return read_amount(value, -MAX_TIME)
    text = value.strip() if isinstance(value, str) else value.isoformat()
    if _NO_PLAIN_DAY.fullmatch(text):
        raise refusal(f'must be a date such as 2027-01-04, or have a time of day too, not "{text}"')
    if text.startswith("9999-12-31"):  # ERPs write this for "no due date"
        return date.max
    moment = read_timestamp(value if isinstance(value, datetime) else text)
    with suppress(ValueError):
        return date.fromisoformat(text)
    return moment


def _read_matrix(rows: Any) -> NDArray[Any]:
    """Reads a square of numbers into an array, with NaN for null and infinity for "never".

    An array passes as it is. shop/reading/setup_tables.py checks which cells must be times.
    """
    if isinstance(rows, np.ndarray) and rows.ndim == 2 and rows.dtype.kind in "iuf":
        return rows
    if not isinstance(rows, list | tuple) or not rows:
        raise refusal("must be a list of rows, one for each family")
    for index, row in enumerate(rows):
        if not isinstance(row, list | tuple):
            raise refusal(f"row {index + 1} must be a list of times, not {kind_of(row)}", (index,))
        if len(row) != len(rows):
            raise refusal(
                f"must be square: it has {len(rows)} rows, but row {index + 1} has {len(row)} times", (index,)
            )
    matrix = np.empty((len(rows), len(rows)))
    for index, row in enumerate(rows):
        matrix[index] = _read_row(row, index)
    return matrix


def _read_row(row: list[Any], index: int) -> Any:
    kinds = set(map(type, row))  # numpy alone would take true and "3" for numbers
    try:
        if kinds == {int}:
            return np.fromiter(row, np.int64, len(row))
        if kinds <= {int, float, type(None)}:
            return np.minimum(np.array(row, np.float64), _LARGEST_CELL)
    except OverflowError:
        pass
    return [_read_cell(cell, index, column) for column, cell in enumerate(row)]


def _read_cell(cell: Any, row: int, column: int) -> float:
    if cell is None or (isinstance(cell, str) and cell == NEVER):
        return math.nan if cell is None else math.inf
    if isinstance(cell, bool) or not isinstance(cell, int | float | Decimal | np.integer | np.floating):
        detail = f'row {row + 1}, column {column + 1} must be a number or "{NEVER}", not {kind_of(cell)}'
        raise refusal(detail, (row, column))
    return float(max(min(cell, _LARGEST_CELL), -1))  # it stays out of range if it was, but fits a float


def _matrix_rows(matrix: NDArray[Any]) -> list[list[float | str | None]]:
    """Returns a matrix as JSON has it, with whole times as integers."""
    is_whole = np.abs(matrix) <= MAX_TIME
    is_whole &= np.floor(matrix) == matrix
    rows: list[list[float | str | None]] = np.where(is_whole, matrix, 0).astype(np.int64).tolist()
    for (row, column), time in zip(np.argwhere(~is_whole).tolist(), matrix[~is_whole].tolist(), strict=True):
        rows[row][column] = _written_setup_time(time)
    return rows


_ID_SCHEMA = {"anyOf": [{"type": "string", "minLength": 1, "maxLength": MAX_ID_LENGTH}, {"type": "integer"}]}
_TIME_SCHEMA = {"type": "number", "minimum": 0, "maximum": MAX_TIME}
_TIMESTAMP_SCHEMA = {"type": "string", "examples": ["2027-01-04T06:00"]}
_NEVER_SCHEMA = {"type": "string", "const": NEVER}
_CELL_SCHEMA = {"anyOf": [{"type": ["number", "null"]}, _NEVER_SCHEMA]}
_MATRIX_SCHEMA = {"type": "array", "items": {"type": "array", "items": _CELL_SCHEMA}}

AS_READ = PlainSerializer(lambda value: value)  # a whole number stays one

Id = Annotated[str, PlainValidator(_read_id), AS_READ, WithJsonSchema(_ID_SCHEMA)]
# A key is an id in the place of an object's key, which JSON allows only as text.
Key = Annotated[str, PlainValidator(_read_id), AS_READ, WithJsonSchema({"type": "string"})]
Time = Annotated[float, PlainValidator(read_amount), AS_READ, WithJsonSchema(_TIME_SCHEMA)]
Weight = Time  # weights are read as times are, with the same range and precision
Speed = Annotated[float, PlainValidator(_read_speed), AS_READ, WithJsonSchema(_TIME_SCHEMA | {"minimum": _LEAST_SPEED})]
SetupTime = Annotated[
    float,
    PlainValidator(_read_setup_time),
    PlainSerializer(_written_setup_time, return_type=Any),
    WithJsonSchema({"anyOf": [_TIME_SCHEMA, _NEVER_SCHEMA]}),
]
Timestamp = Annotated[
    datetime, PlainValidator(read_timestamp), PlainSerializer(datetime.isoformat), WithJsonSchema(_TIMESTAMP_SCHEMA)
]
Moment = Annotated[
    float | datetime,
    PlainValidator(_read_moment),
    AS_READ,
    WithJsonSchema({"anyOf": [_TIME_SCHEMA, _TIMESTAMP_SCHEMA]}),
]
Due = Annotated[
    float | datetime | date,
    PlainValidator(_read_due),
    AS_READ,
    WithJsonSchema({"anyOf": [_TIME_SCHEMA | {"minimum": -MAX_TIME}, _TIMESTAMP_SCHEMA]}),
]
Matrix = Annotated[
    Any, PlainValidator(_read_matrix), PlainSerializer(_matrix_rows, return_type=Any), WithJsonSchema(_MATRIX_SCHEMA)
]
