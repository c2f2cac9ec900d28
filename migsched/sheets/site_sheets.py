"""The sheets for sites and for downtime, to the request's factories."""

import re
from datetime import datetime, time, timedelta
from typing import Any

from migsched.model.faults import listing, suggestion
from migsched.sheets import words
from migsched.sheets.context import SHOWN_ROWS, Context
from migsched.sheets.dates import DateReader, is_date
from migsched.sheets.durations import is_nothing
from migsched.sheets.labels import label_of
from migsched.sheets.matching import Words
from migsched.sheets.sheet import Row, Sheet, heading, text_of
from migsched.sheets.sheet_settings import closed_days, shifts_of
from migsched.sheets.upload import split_names

Json = dict[str, Any]
_PLACES = {"factory": words.SITE | words.FACTORIES, "machine": words.RESOURCE}
_FIELDS = {"sites": words.SITE_FIELDS, "downtime": {"from": words.FROM | words.START, "to": words.TO | words.END}}


class SiteSheet:
    """A row is for a factory or, where it names one, for a machine of it."""

    def __init__(self, sheet: Sheet, kind: str, header: Row, columns: dict[str, int]) -> None:
        self.sheet, self.kind, self._header, self._columns = sheet, kind, header, columns
        self._rows = [row for row in sheet.rows if row.number > header.number]

    @classmethod
    def found_in(cls, sheet: Sheet, kind: str) -> "SiteSheet | None":
        for row in sheet.rows[:10]:
            columns = _columns(row, _PLACES | _FIELDS[kind])
            if "factory" in columns and (columns.keys() >= {"from", "to"} or kind == "sites"):
                return cls(sheet, kind, row, columns)
        return None

    @property
    def is_telling(self) -> bool:
        """Whether its content alone shows its kind."""
        if self.kind == "downtime":
            return any(is_date(row.cells[self._columns["from"]]) for row in self._rows[:5])
        return bool(self._columns.keys() & {"speed", "shifts", "timezone", "closed", "available_at"})

    def names(self) -> list[str]:
        return [name for row in self._rows if (name := self._text(row, "factory"))]

    def read(self, factories: dict[str, Json], machines: list[str], context: Context) -> None:
        """Into the factories, by id."""
        roles = {at: name for name, at in self._columns.items()}
        context.report_columns(self.sheet, self._header, {at: roles.get(at, "ignore") for at in self._header.filled()})
        if unread := [self._header.texts()[at] for at in self._header.filled() if at not in roles]:
            context.findings.warn(f"{self.sheet.title}: these columns were not read: {listing(unread)}")
        context.findings.warn(f"{self.sheet.title}: taken as the {self.kind}")
        moments = [
            row.cells[at]
            for row in self._rows
            for name, at in self._columns.items()
            if name in ("from", "to", "available_at")
        ]
        self._dates = DateReader.for_cells(moments, context.settings.get("date_order"))
        for row in self._rows:
            named = self._text(row, "factory")
            if named and context.factories(named) not in factories:
                detail = f"there is no factory {named}{suggestion(named, factories)}"
                self.sheet.fault(context.findings, detail, row, self._columns["factory"])
            elif not named:
                self.sheet.fault(context.findings, "the factory is empty", row, self._columns["factory"])
            else:
                fields = self._fields(row, context)
                self._put(row, fields, factories[context.factories(named)], machines, context)
                shown = context.reading(self.sheet)["first_rows"]
                shown += [{"factory": named, "machine": self._text(row, "machine") or None, **fields}] * (
                    len(shown) < SHOWN_ROWS
                )

    def _text(self, row: Row, name: str) -> str:
        cell = row.cells[self._columns[name]] if name in self._columns else ""
        return "" if is_nothing(cell) else text_of(cell)

    def _fields(self, row: Row, context: Context) -> Json:
        fields: Json = {}
        for name in (name for name in _FIELDS[self.kind] if self._text(row, name) or self.kind == "downtime"):
            at, text = self._columns[name], self._text(row, name)
            with context.at_cell(self.sheet, row, at, self._header.texts()[at]):
                if name in ("from", "to", "available_at"):
                    fields[name] = self._moment(row, at, name == "to", context)
                elif name == "speed":
                    speed = context.time_reader([]).amount(text.removesuffix("%").strip())
                    is_percent = "%" in text or ("%" in self._header.texts()[at] and speed > 5)
                    fields[name] = float(speed / 100 if is_percent else speed)
                else:
                    readers = {
                        "shifts": shifts_of,
                        "closed": lambda days: closed_days(days, context),
                        "frozen": split_names,
                    }
                    fields[name] = readers.get(name, context.families if name == "family" else str)(text)
        return fields

    def _moment(self, row: Row, at: int, is_end: bool, context: Context) -> float | str:
        cell = row.cells[at]
        if not is_date(cell):
            return context.time_reader([cell]).read(cell, label_of(self._header.texts()[at]).unit)
        moment = self._dates.read(cell)
        if is_end and moment.time() == time() and not isinstance(cell, datetime) and not re.search(r":|T\d", str(cell)):
            context.findings.warn(f"{self.sheet.title}: a pause that ends on a date alone lasts all of that day")
            moment += timedelta(days=1)
        return moment.isoformat()

    def _put(self, row: Row, fields: Json, factory: Json, machines: list[str], context: Context) -> None:
        named, known = self._text(row, "machine"), {heading(machine): machine for machine in machines}
        if self.kind == "downtime":
            fields = {"down": [fields]}
        if heading(named) in known:
            owner, allowed = (
                factory.setdefault("machines", {}).setdefault(known[heading(named)], {}),
                {"speed", "family", "available_at", "down"},
            )
        elif words.ASSEMBLY.match(named):
            owner, allowed = factory, {"available_at", "down"}
        elif named in ("", "*") or words.ANY.match(named):
            owner, allowed, named = factory, fields.keys() - {"family"}, ""
        else:
            self.sheet.fault(
                context.findings,
                f"there is no machine {named}{suggestion(named, machines)}",
                row,
                self._columns["machine"],
            )
            return
        for name, value in fields.items():
            key = f"assembly_{name}" if named and owner is factory else name
            place = (
                owner.setdefault("calendar", {})
                if name in ("shifts", "timezone", "closed") and name in allowed
                else owner
            )
            if name not in allowed:
                detail = (
                    f"this cannot be set for {named}; give it a row without a machine"
                    if named
                    else "this needs a machine"
                )
                self.sheet.fault(context.findings, detail, row, self._columns[name])
            elif name == "down":
                place[key] = [*place.get(key, []), *value]
            elif place.setdefault(key, value) != value:
                self.sheet.fault(context.findings, "an earlier row says otherwise", row, self._columns[name])


def _columns(header: Row, fields: dict[str, Words]) -> dict[str, int]:
    names = {at: label_of(header.texts()[at]).name for at in reversed(header.filled())}
    return {field: at for at, name in names.items() for field, known in fields.items() if known.match(name)}
