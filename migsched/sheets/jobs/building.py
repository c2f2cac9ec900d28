"""Turns orders into the jobs of a request."""

from migsched.model.faults import listing
from migsched.sheets import words
from migsched.sheets.jobs.cells import Cells, as_number, written
from migsched.sheets.jobs.imported import Json
from migsched.sheets.jobs.name_lists import name_lists
from migsched.sheets.jobs.orders import Order
from migsched.sheets.jobs.work import WorkBuilder, is_required
from migsched.sheets.sheet import text_of
from migsched.sheets.tables.machines import ASSEMBLY


class JobBuilder:
    def __init__(self, cells: Cells, machines: list[str]) -> None:
        self._cells = cells
        self._table = cells.table
        self._context = cells.context
        self._machines = machines
        self._own_families = [column for column in self._table.with_role("family") if column.machine]
        self._sites = self._site_lists()
        self._states_quantity = self._table.kind == "orders" or "quantity_done" in cells.by_role
        self.work = WorkBuilder(cells)

    def job(self, order: Order) -> Json:
        """Returns an order as a request's job. An order whose times are in another table gets no work."""
        cells = self._cells
        stages = [own for stage in order.stages or [] if (own := list(filter(is_required, stage)))]
        if stages:
            work, releases = self.work.route(order, stages)
            last_rows = [one.row for stage in stages for one in stage]
            self._doubt_a_move(order)
        else:
            work = self.work.components(order) if self._table.has_work else {}
            releases = order.rows
            last_rows = [one.row for one in order.operations if one.machine == ASSEMBLY]
        quantity = cells.amount("quantity", order) if self._states_quantity else None
        weight = cells.amount("weight", order)
        job = {
            "id": order.id,
            **work,
            "quantity": None if quantity is None else as_number(quantity),
            "family": self._family(order),
            "release": written([cells.releases[row.number] for row in releases if row.number in cells.releases][:1]),
            "due": written([cells.dues[row.number] for row in order.rows + last_rows if row.number in cells.dues][-1:]),
            "weight": None if weight is None else as_number(weight),
            "factories": self._sites.get(text_of(cells.of(order, "factories"))),
            "metadata": cells.metadata_of(order) or None,
        }
        return {key: value for key, value in job.items() if value is not None}

    def note(self) -> None:
        """Notes which columns were taken as machines, and which were kept as metadata."""
        parts = {"taken as machines": self._machines, "kept as metadata": list(self._cells.metadata)}
        if said := "; ".join(f"{what}: {listing(names, 20)}" for what, names in parts.items() if names):
            self._context.findings.warn(f"{self._table.sheet.title}: {said}")

    def _doubt_a_move(self, order: Order) -> None:
        """Doubts an order whose rows name different factories, since a job is made in one."""
        if column := self._cells.by_role.get("factories"):
            lists = (self._sites.get(text_of(row.cells[column.index])) for row in order.rows)
            if len({frozenset(sites) for sites in lists if sites}) > 1:
                note = f"a job is made in one factory, so where its rows differ in {column.header}, the first holds"
                self._context.doubt(self._table.sheet, note)

    def _family(self, order: Order) -> str | dict[str, str] | None:
        spelt = self._context.families
        general = text_of(self._cells.of(order, "family"))
        own = {column.machine: text_of(order.rows[0].cells[column.index]) for column in self._own_families}
        if len(order.rows) > 1 and not order.stages and (column := self._cells.by_role.get("family")):
            by_row = {machine: text_of(row.cells[column.index]) for machine, row, *_ in order.operations}
            own |= {machine: name for machine, name in by_row.items() if name not in ("", general)}
        if not own:
            return spelt(general) if general else None
        return {machine: spelt(name) for machine in self._machines if (name := own.get(machine) or general)}

    def _site_lists(self) -> dict[str, list[str]]:
        """Returns the factories that each text in the column of factories names, by that text."""
        column = self._cells.by_role.get("factories")
        known = self._context.factories
        texts = [text_of(cell) for cell in dict.fromkeys(column.values if column else [])]
        texts = [text for text in texts if text != "*" and not words.ANY.match(text)]
        lists, unsplit = name_lists(texts, known, r"[,;|\r\n]")
        for name in unsplit:
            self._context.doubt(self._table.sheet, f"{name} was taken as one factory; write commas between several")
        return {text: list(dict.fromkeys(map(known, names))) for text, names in lists.items()}
