"""What the readers of one import share."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from migsched.model.faults import Findings, loose
from migsched.model.request import TimeUnit
from migsched.sheets.durations import TimeReader, UnreadableCell
from migsched.sheets.sheet import Cell, Row, Sheet


class Spellings:
    """Names that differ only in spaces or letter case are one name, spelt as it was first seen."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}

    def __call__(self, name: str) -> str:
        return self._first.setdefault(loose(name), name)

    def names(self) -> list[str]:
        return list(self._first.values())


@dataclass
class Context:
    findings: Findings
    settings: dict[str, str]
    unit: TimeUnit
    families: Spellings = field(default_factory=Spellings)
    factories: Spellings = field(default_factory=Spellings)

    def time_reader(self, cells: Iterable[Cell]) -> TimeReader:
        return TimeReader.for_cells(cells, self.unit, self.settings.get("decimal"))

    def time(self, reader: TimeReader, sheet: Sheet, row: Row, column: int, role: str, unit: TimeUnit | None) -> float:
        try:
            return reader.read(row.cells[column], unit)
        except UnreadableCell as error:
            sheet.fault(self.findings, f"{role} {error}", row, column)
            return 0
