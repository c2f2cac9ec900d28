"""The sheets for sites and for downtime, to the request's factories."""

import re
from datetime import date, datetime, time, timedelta
from typing import Any

from migsched.model.faults import listing, suggestion
from migsched.sheets import words
from migsched.sheets.context import SHOWN_ROWS, Context
from migsched.sheets.dates import DAY_AND_MONTH, DateReader, is_date
from migsched.sheets.durations import CLOCK, UnreadableCell, is_nothing, shown
from migsched.sheets.jobs.sheet_reading import Jobs
from migsched.sheets.labels import label_of
from migsched.sheets.matching import Words
from migsched.sheets.plant.units import unit_count
from migsched.sheets.settings.settling import closed_days, shifts_of
from migsched.sheets.sheet import Cell, Row, Sheet, heading, text_of
from migsched.sheets.upload import split_names

Json = dict[str, Any]
_LEAST_PERCENTAGE = 10
_PLACES = {"factory": words.SITE | words.FACTORIES, "machine": words.EQUIPMENT}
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

    def read(self, factories: dict[str, Json], jobs: Jobs, context: Context) -> None:
        """Into the factories, by id."""
        self._find_machines(jobs.machines + jobs.assemblies)
        roles = {at: name for name, at in self._columns.items()}
        context.report_columns(self.sheet, self._header, {at: roles.get(at, "ignore") for at in self._header.filled()})
        if unread := [self._header.texts()[at] for at in self._header.filled() if at not in roles]:
            context.doubt(self.sheet, f"these columns were not read: {listing(unread)}")
        context.findings.warn(f"{self.sheet.title}: taken as the {self.kind}")
        moments = [
            row.cells[at]
            for row in self._rows
            for name, at in self._columns.items()
            if name in ("from", "to", "available_at", "date")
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
                self._put(row, fields, factories[context.factories(named)], jobs, context)
                shown = context.reading(self.sheet)["first_rows"]
                shown += [{"factory": named, "machine": self._text(row, "machine") or None, **fields}] * (
                    len(shown) < SHOWN_ROWS
                )

    def _find_machines(self, machines: list[str]) -> None:
        """Under any header: without this column, a machine's pause would stop its whole factory."""
        known = set(map(heading, machines))
        for at in set(self._header.filled()) - set(self._columns.values()):
            if any(heading(text_of(row.cells[at])) in known for row in self._rows):
                self._columns.setdefault("machine", at)

    def _text(self, row: Row, name: str) -> str:
        cell = row.cells[self._columns[name]] if name in self._columns else ""
        return "" if is_nothing(cell) else text_of(cell)

    def _fields(self, row: Row, context: Context) -> Json:
        fields: Json = {}
        for name in (name for name in _FIELDS[self.kind] if self._text(row, name) or self.kind == "downtime"):
            at, text = self._columns[name], self._text(row, name)
            with context.at_cell(self.sheet, row, at, self._header.texts()[at]):
                if name in ("from", "to", "available_at"):
                    fields[name] = self._moment(row, name, fields.get("from"), context)
                elif name == "speed":
                    speed = context.time_reader([]).amount(text.removesuffix("%").strip())
                    is_percent = "%" in text or ("%" in self._header.texts()[at] and speed > 5)
                    if speed >= _LEAST_PERCENTAGE and not is_percent:
                        raise UnreadableCell(f"is {text}, and 1 is the usual speed; for a percentage, write {text}%")
                    fields[name] = float(speed / 100 if is_percent else speed)
                else:
                    readers = {
                        "shifts": shifts_of,
                        "closed": lambda days: closed_days(days, context),
                        "frozen": split_names,
                        "units": unit_count,
                    }
                    fields[name] = readers.get(name, context.families if name == "family" else str)(text)
        return fields

    def _moment(self, row: Row, name: str, since: float | str | None, context: Context) -> float | str:
        """Its date and its time of day may have a column each."""
        cells = [row.cells[self._columns[key]] for key in (name, f"{name} time", "date") if key in self._columns]
        day, own = next(filter(is_date, cells), None), cells[0]
        unit = label_of(self._header.texts()[self._columns[name]]).unit
        if day is None:
            if not unit and (_is_clock(own) or DAY_AND_MONTH.fullmatch(text_of(own))):
                raise UnreadableCell(f"is {shown(own)}; write the whole date, or for working time a unit such as 2.5 h")
            return context.time_reader([own]).read(own, unit)
        moment, clock = self._dates.read(day), next((cell for cell in cells[:2] if cell not in (day, "")), None)
        if clock is not None and not is_date(clock):
            if not _is_clock(clock):
                raise UnreadableCell(f"must have a time of day such as 08:00, but has {shown(clock)}")
            moment += timedelta(seconds=min(float(context.time_reader([]).seconds(clock, "hours")), 86_400))
            is_overnight = day is not own and isinstance(since, str) and moment.isoformat() <= since
            return (moment + timedelta(days=is_overnight)).isoformat()
        # A workbook gives midnight as a date alone, which shows beside a start that has a time of day.
        is_midnight = type(day) is date and isinstance(since, str) and "T00:00" not in since and since < day.isoformat()
        has_time = isinstance(day, datetime) or re.search(r":|T\d", str(day)) or moment.time() != time()
        if name == "to" and not (has_time or is_midnight) and moment.date() < date.max:
            context.findings.warn(f"{self.sheet.title}: a pause that ends on a date alone lasts all of that day")
            moment += timedelta(days=1)
        return moment.isoformat()

    def _put(self, row: Row, fields: Json, factory: Json, jobs: Jobs, context: Context) -> None:
        machines = jobs.machines
        named, known = self._text(row, "machine"), {heading(machine): machine for machine in machines}
        if self.kind == "downtime":
            fields = {"down": [fields]}
        if heading(named) in known:
            owner, allowed = (
                factory.setdefault("machines", {}).setdefault(known[heading(named)], {}),
                {"speed", "family", "available_at", "down", "units"},
            )
        elif jobs.names_the_assembly(named):
            owner, allowed = factory, {"available_at", "down", "units"}
        elif named in ("", "*") or words.ANY.match(named):
            owner, allowed, named = factory, fields.keys() - {"family", "units"}, ""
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


def _is_clock(cell: Cell) -> bool:
    return isinstance(cell, time | timedelta) or bool(CLOCK.fullmatch(text_of(cell)))


def _columns(header: Row, fields: dict[str, Words]) -> dict[str, int]:
    """Of "start date" and "start time", the first is `from` and the second `from time`."""
    columns: dict[str, int] = {}
    for at in header.filled():
        name = label_of(header.texts()[at]).name
        bare = (words.DATE | words.TIME_OF_DAY | words.LINK).cut_from(re.sub("(?i)(datum|zeit)$", "", name))
        for field, known in fields.items():
            if known.match(name) or (field in ("from", "to") and known.match(bare)):
                columns.setdefault(f"{field} time" if field in columns and field in ("from", "to") else field, at)
        if words.DATE.match(name) and "from" in fields:
            columns.setdefault("date", at)
    return columns
