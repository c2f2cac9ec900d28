"""Writes the sheets for sites, work centers, tools and downtime into the request's factories."""

from migsched.model.faults import listing, suggestion
from migsched.sheets import words
from migsched.sheets.context import SHOWN_ROWS, Context
from migsched.sheets.jobs.imported import ImportedJobs, Json
from migsched.sheets.plant.cells import PlantCells
from migsched.sheets.plant.columns import PlantColumns
from migsched.sheets.sheet import DOUBT, Row, heading, key_of

_OF_A_CALENDAR = {"shifts", "timezone", "closed"}
_OF_A_UNIT = {"speed", "family", "available_at", "down"} | _OF_A_CALENDAR
_ONLY_OF_A_MACHINE = {"family", "units", "needs", "setup_needs"}
_MOST_UNITS_IN_A_ROW = 1000  # so that a huge count cannot fill the memory


class SiteSheet:
    """Reads one table about the plant.

    A row is for a factory, or without one for all. Where it names a machine, it is for that machine there.
    """

    def __init__(self, columns: PlantColumns, factories: dict[str, Json], jobs: ImportedJobs, context: Context) -> None:
        self._columns = columns
        self._sheet = columns.sheet
        self._at = columns.at
        self._kind = columns.kind
        self._factories = factories
        self._jobs = jobs
        self._context = context
        self._machines = {key_of(heading(machine)): machine for machine in jobs.machines}
        self._unknown: dict[str, None] = {}  # the machines that no job needs
        self._find_machines()
        self._cells = PlantCells(columns, context)
        self._given: set[tuple[int, str]] = set()  # what this sheet has set, by its owner's identity

    def read(self) -> None:
        """Writes each row's fields into the factories that it is for."""
        columns, context = self._columns, self._context
        self._report()
        ignored = {number for number, told in context.overrides.rows_of(self._sheet).items() if not told.is_job}
        for row in (row for row in columns.rows if row.number not in ignored):
            named = columns.text(row, "machine")
            if self._is_unneeded(named):
                self._unknown[named] = None
                continue
            fields = self._cells.fields(row)
            shown_rows = context.reading(self._sheet)["first_rows"]
            for factory in self._factories_of(row):
                self._put(row, fields, factory)
            place = {name: columns.text(row, name) or None for name in ("factory", "machine")}
            shown_rows += [place | fields] * (len(shown_rows) < SHOWN_ROWS)
        if self._unknown:
            is_known = self._kind == "work_centers" or all(map(context.is_of_the_plant, self._unknown))
            context.findings.warn(f"{DOUBT * (not is_known)}{self._sheet.title}: no job needs {listing(self._unknown)}")
        if self._kind == "work_centers":
            self._close_the_unlisted()

    def _report(self) -> None:
        """Fills in the preview's columns, and records doubts about columns that were guessed or not read."""
        columns, context = self._columns, self._context
        roles = {at: name for name, at in self._at.items()}
        every = {at: roles.get(at, "ignore") for at in columns.header.filled()}
        context.report_columns(self._sheet, columns.header, every, columns.told)
        for told in columns.told.values():
            context.overrides.use(told)
        unread = [
            at for at in columns.free() if columns.values(at) and (self._kind == "sites" or _may_matter(columns, at))
        ]
        if unread:
            headers = [columns.header.texts()[at] for at in unread]
            hint = f"if that is right, set columns to {self._sheet.stem}!{headers[0]}=ignore"
            context.doubt(self._sheet, f"these columns were not read: {listing(headers)}; {hint}")
        counted = columns.name_of(self._at["units"]) if "units" in self._at else ""
        if words.CAPACITY.match(counted) and not words.COUNT.match(counted) and self._at["units"] not in columns.told:
            hint = f"else set columns to {self._sheet.stem}!{counted}=ignore"
            context.doubt(self._sheet, f"{counted} was taken as how many there are; {hint}")
        if self._kind == "resources" and "factory" not in self._at and len(self._factories) > 1:
            context.doubt(self._sheet, "each site was given all of these; a column named factory says where they are")
        context.findings.warn(f"{self._sheet.title}: taken as the {self._kind.replace('_', ' ')}")

    def _find_machines(self) -> None:
        """Finds the column of machines by its values, under any header.

        Without this column, a machine's pause would stop its whole factory.
        """
        known = {*self._machines, *map(key_of, self._jobs.assemblies)}
        for at in self._columns.free() if self._kind != "resources" else []:
            if any(key_of(heading(text)) in known for text in self._columns.values(at)):
                self._at.setdefault("machine", at)

    def _is_unneeded(self, named: str) -> bool:
        """Returns whether a row names a machine that these orders do not need, and so is passed over.

        Outside the list of work centers, a name that is nearly a known one is taken for a slip instead.
        """
        if self._is_for_all(named) or self._machine(named) or self._jobs.names_the_assembly(named):
            return False
        if self._is_unit(named):
            return False
        if self._kind == "work_centers" or self._context.is_of_the_plant(named):
            return True
        return "factory" not in self._at and not suggestion(named, self._jobs.machines)

    def _is_for_all(self, named: str) -> bool:
        return named in ("", "*") or words.ANY.match(named)

    def _machine(self, named: str) -> str | None:
        return self._machines.get(key_of(heading(named)))

    def _is_unit(self, named: str) -> bool:
        return any(_unit_named(named, factory) for factory in self._factories.values())

    def _factories_of(self, row: Row) -> list[Json]:
        named = self._columns.text(row, "factory")
        context = self._context
        if named and context.factories(named) in self._factories:
            return [self._factories[context.factories(named)]]
        # An ERP's code for the plant need not be the name that `factories` gives it.
        is_only_one = self._kind != "sites" and len(self._factories) == len(set(self._columns.names("factory"))) == 1
        if (
            "factory" not in self._at
            or is_only_one
            or (self._is_for_all(named) and (named or self._kind in ("work_centers", "resources")))
        ):
            return list(self._factories.values())
        detail = f"there is no factory {named}{suggestion(named, self._factories)}" if named else "the factory is empty"
        self._sheet.fault(context.findings, detail, row, self._at["factory"])
        return []

    def _put(self, row: Row, fields: Json, factory: Json) -> None:
        """Writes a row's fields to what it names: a tool, a machine, the assembly, the whole site or a unit."""
        named = self._columns.text(row, "machine")
        unit_id = self._columns.text(row, "unit_id")
        fields = {"down": [fields]} if self._kind == "downtime" else fields
        if self._kind == "resources":
            if "resource_id" in fields:
                counts = factory.setdefault("resources", {})
                counts[fields["resource_id"]] = counts.get(fields["resource_id"], 0) + fields.get("units", 1)
        elif machine := self._machine(named):
            self._put_machine(row, fields, factory.setdefault("machines", {}).setdefault(machine, {}), "", unit_id)
        elif self._jobs.names_the_assembly(named):
            self._put_machine(row, fields, factory, "assembly_", unit_id)
        elif self._is_for_all(named):
            self._set(row, fields, factory, "", fields.keys() - _ONLY_OF_A_MACHINE)
        elif self._is_unit(named):
            if found := _unit_named(named, factory):
                unit, machines_pauses = found
                unit.setdefault("down", machines_pauses)
                self._set(row, fields, unit, "", _OF_A_UNIT)
        else:
            detail = f"there is no machine {named}{suggestion(named, self._jobs.machines)}"
            self._sheet.fault(self._context.findings, detail, row, self._at["machine"])

    def _put_machine(self, row: Row, fields: Json, owner: Json, prefix: str, unit_id: str) -> None:
        """Writes a row's fields to a machine or the assembly, and lists the units that the row describes.

        The assembly's fields are the factory's, with a prefix. Only its units have a speed or a calendar.
        """
        own = {name: value for name, value in fields.items() if name in _OF_A_UNIT}
        if unit_id or (prefix and own.keys() - {"available_at", "down"}):
            count = fields.get("units", 1)
            names = [
                f"{unit_id or 'assembly'}{f' {number + 1}' * (count > 1)}"
                for number in range(min(count, _MOST_UNITS_IN_A_ROW))
            ]
            units = [{"id": name} for name in names]
            for unit in units:
                self._set(row, own, unit, "", _OF_A_UNIT)
            listed = owner.get(f"{prefix}units")
            owner[f"{prefix}units"] = [*(listed if isinstance(listed, list) else []), *units]
            fields = {name: value for name, value in fields.items() if name not in own and name != "units"}
        if "down" in fields and isinstance(listed := owner.get(f"{prefix}units"), list):
            for unit in (unit for unit in listed if "down" in unit):  # its own pauses replace its machine's
                self._set(row, fields, unit, "", _OF_A_UNIT)
        self._set(
            row, fields, owner, prefix, {"available_at", "down", "units"} if prefix else _OF_A_UNIT | _ONLY_OF_A_MACHINE
        )

    def _set(self, row: Row, fields: Json, owner: Json, prefix: str, allowed: set[str]) -> None:
        """Sets the fields on their owner, and records a fault for each that is not allowed or contradicts a row.

        What a sheet of sites has said of one site holds against a list of the work centers of all.
        """
        findings = self._context.findings
        named = self._columns.text(row, "machine")
        for name, value in fields.items():
            place = owner.setdefault("calendar", {}) if name in _OF_A_CALENDAR & allowed else owner
            key = prefix + name
            if name not in allowed:
                unfit = f"this cannot be set for {named}; give it a row without a machine"
                self._sheet.fault(
                    findings, "this needs a machine" if self._is_for_all(named) else unfit, row, self._at[name]
                )
            elif name == "down":
                owner[key] = [*owner.get(key, []), *value]
            elif key not in place:
                place[key] = value
                self._given.add((id(place), key))
            elif place[key] != value and ((id(place), key) in self._given or self._kind != "work_centers"):
                self._sheet.fault(findings, "an earlier row says otherwise", row, self._at[name])

    def _close_the_unlisted(self) -> None:
        """Gives a site 0 units of each machine that the rows list only for other sites.

        Machines that no row lists get a doubt.
        """
        columns, context = self._columns, self._context
        sites: dict[str, set[str]] = {}
        for row in columns.rows:
            if machine := self._machine(columns.text(row, "machine")):
                sites.setdefault(machine, set()).update(factory["id"] for factory in self._factories_of(row))
        described = set[str]().union(*sites.values())
        for machine, having in sites.items():
            for name in described - having:
                self._factories[name].setdefault("machines", {}).setdefault(machine, {}).setdefault("units", 0)
        if unlisted := [
            machine
            for machine in self._jobs.machines
            if machine not in context.listed_machines and machine not in sites
        ]:
            hint = suggestion(unlisted[0], columns.names("machine"))
            context.doubt(self._sheet, f"{listing(unlisted)} is not listed, so each site has one{hint}")


def _may_matter(columns: PlantColumns, at: int) -> bool:
    """Returns whether a column that was not read may bear on the plan, as an availability does.

    An ERP's list has names, costs and remarks too, which do not.
    """
    name = columns.name_of(at)
    has_figures = all(text[:1].isdigit() for text in columns.values(at)) and not words.NUMBER.found_in(name)
    is_telling = (words.CAPACITY | words.CALENDAR | words.DATE | words.SETUP | words.STATUS).found_in(name)
    return (has_figures or is_telling) and not words.MONEY.found_in(name)


def _unit_named(named: str, factory: Json) -> tuple[Json, list[Json]] | None:
    """Returns the factory's unit that a sheet of work centers has listed by this id, and its machine's pauses."""
    machines = [(one.get("units"), one.get("down", [])) for one in factory.get("machines", {}).values()]
    for units, pauses in [*machines, (factory.get("assembly_units"), factory.get("assembly_down", []))]:
        for unit in units if isinstance(units, list) else []:
            if heading(unit["id"]) == heading(named):
                return unit, pauses
    return None
