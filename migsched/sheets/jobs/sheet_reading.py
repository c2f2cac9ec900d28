"""Reads the sheets of orders, routings and progress into one list of jobs."""

from dataclasses import dataclass, field
from datetime import datetime

from migsched.model.faults import counted, listing, suggestion
from migsched.sheets.context import MOST_LISTED, SHOWN_ROWS, Context
from migsched.sheets.jobs.building import JobBuilder
from migsched.sheets.jobs.cells import Cells
from migsched.sheets.jobs.imported import ImportedJobs, Json
from migsched.sheets.jobs.links import Link, link_jobs, read_links
from migsched.sheets.jobs.operation_rows import orders_by_operation
from migsched.sheets.jobs.orders import Order, Orders, orders_by_row
from migsched.sheets.jobs.progress import take_reports
from migsched.sheets.jobs.reports import ProgressReport, read_reports
from migsched.sheets.jobs.routes import settle_routes
from migsched.sheets.overrides import WITHOUT_ROUTING, ColumnOverride
from migsched.sheets.reading import RowLeftOut
from migsched.sheets.sheet import Row, key_of, text_of
from migsched.sheets.tables.reading import Source, read_table, report
from migsched.sheets.tables.table import Table

_OF_A_PRODUCT = "operations", "assembly", "family"


@dataclass
class Sources:
    """Holds the sheets that the jobs are read from. `details` are those of progress and links."""

    jobs: list[Source]
    routings: list[Source] = field(default_factory=list)
    details: list[Source] = field(default_factory=list)


@dataclass
class _Route:
    """Holds a product's work, or an order's, as a job that lacks the order's own fields."""

    table: Table
    row: Row
    job: Json


def read_jobs(sources: Sources, start: datetime | None, context: Context) -> ImportedJobs:
    return _Reader(sources, start, context).read()


class _Reader:
    def __init__(self, sources: Sources, start: datetime | None, context: Context) -> None:
        self._sources = sources
        self._start = start
        self._context = context
        self._imported = ImportedJobs()
        self._links = list[Link]()
        self._reports = list[ProgressReport]()
        self._left_out: list[str] = []  # the ids of orders that are not planned

    def read(self) -> ImportedJobs:
        imported, context = self._imported, self._context
        tables = [read_table(source, context) for source in self._sources.jobs]
        routes = self._routes([table for table, _ in tables if table.key])
        for table, told in tables:
            orders, jobs = self._built(table, told)
            if not table.rows:
                table.sheet.fault(context.findings, "there are no jobs under the header", table.header)
            pairs = list(zip(orders, jobs, strict=True))
            for order, job in self._joined(table, pairs, routes) if table.key else pairs:
                self._add(table, order, job)
        for job in (job for job in imported.jobs if "processing" in job):
            job["processing"] = [job["processing"].get(machine) for machine in imported.machines]
        for source in self._sources.details:
            self._add_details(*read_table(source, context))
        if not context.findings.faults:
            gone = take_reports(self._reports, imported, context)
            link_jobs(self._links, imported.jobs, gone + self._left_out, context)
        for table, _ in tables:
            own = (job for job in imported.jobs if imported.places[job["id"]][0] is table.sheet)
            context.reading(table.sheet)["machines"] = imported.machines
            context.reading(table.sheet)["first_rows"] = [job for job, _ in zip(own, range(SHOWN_ROWS), strict=False)]
        return imported

    def _built(self, table: Table, told: dict[str, ColumnOverride]) -> tuple[list[Order], list[Json]]:
        """Returns a table's orders and a job for each, and gathers its machines, setups, links and reports."""
        context, found = self._context, self._orders(table, told)
        self._imported.machines += [name for name in found.machines if name not in self._imported.machines]
        self._imported.assemblies += found.assemblies
        cells = Cells(table, self._start, context)
        builder = JobBuilder(cells, found.machines)
        report(table, context)
        builder.note()
        shown = context.reading(table.sheet)["first_rows"]
        shown += map(builder.job, found.orders[:SHOWN_ROWS])
        jobs = [*shown, *map(builder.job, found.orders[SHOWN_ROWS:])]
        for machine, times in builder.work.setups.items():
            self._imported.setups.setdefault(machine, {}).update(times)
        self._links += read_links(table, found.orders, jobs, builder.work.operation_ids, context)
        self._reports += read_reports(cells, found.orders, builder.work.operation_ids)
        return found.orders, jobs

    def _orders(self, table: Table, told: dict[str, ColumnOverride]) -> Orders:
        context = self._context
        for column in table.with_role("machine"):
            column.machine = context.machines(column.machine or "")
        for column in table.with_role("setup", "family", "wait"):
            column.machine = column.machine and context.machines(column.machine)
        if table.has_work and table.the("work_center"):
            found = orders_by_operation(table, told, context)
        else:
            found = orders_by_row(table, context)
        if table.has_work:
            settle_routes(table, found, context, wants_routes=table.kind != "jobs" or bool(self._sources.details))
        return found

    def _routes(self, orders: list[Table]) -> dict[str, _Route]:
        """Reads the routings, and returns them by key. Only those that an order has are read."""
        context, routes = self._context, dict[str, _Route]()
        wanted = {key_of(cell) for table in orders if table.key for cell in table.key.values}
        quantity = next(filter(None, (table.the("quantity") for table in orders)), None)
        for source in self._sources.routings:
            table, told = read_table(source, context, wanted, quantity)
            for order, job in zip(*self._built(table, told), strict=True):
                route = _Route(table, order.rows[0], job)
                if "processing" in job:
                    table.sheet.fault(context.findings, f"{order.id} has no operation", route.row)
                elif (other := routes.setdefault(key_of(order.id), route)) is not route:
                    detail = f"{order.id} also has a routing in {other.table.sheet.title}, row {other.row.number}"
                    table.sheet.fault(context.findings, detail, route.row)
            context.reading(table.sheet)["machines"] = self._imported.machines
            self._note_the_join(source, table, wanted)
        return routes

    def _note_the_join(self, source: Source, table: Table, wanted: set[str]) -> None:
        assert table.key
        rows = (row for row in source.sheet.rows if row.number > table.header.number and len(row.filled()) > 1)
        unused = {
            text_of(cell): None
            for row in rows
            if key_of(cell := row.cells[table.key.index]) not in wanted and cell != ""
        }
        note = f"taken as the routings, by {table.key.header}"
        if unused and table.kind == "operations":
            self._context.doubt(
                table.sheet, f"{note}; these are not among the orders, and are not planned: {listing(unused)}"
            )
        else:
            unordered = f"; no order needs {counted(len(unused), 'of them', 'of them')}" * bool(unused)
            self._context.findings.warn(f"{table.sheet.title}: {note}{unordered}")

    def _joined(
        self, table: Table, orders: list[tuple[Order, Json]], routes: dict[str, _Route]
    ) -> list[tuple[Order, Json]]:
        """Returns the orders that have a routing, each with its job completed by it. The others are left out."""
        assert table.key
        joined, unrouted = [], []
        for order, job in orders:
            route = routes.get(key_of(order.rows[0].cells[table.key.index]))
            if route is None:
                unrouted.append(order)
            elif route.table.kind == "products":
                joined.append((order, self._of_product(job, route)))
            else:
                metadata = route.job.get("metadata", {}) | job.get("metadata", {})
                joined.append((order, route.job | job | ({"metadata": metadata} if metadata else {})))
        over = {one.job for one in self._reports if one.is_over(None) and one.operation is None}
        self._left_out += [order.id for order in unrouted]
        if unrouted := [order for order in unrouted if order.id not in over and order.id]:
            self._leave_out(table, unrouted, [route.job["id"] for route in routes.values()])
        return joined

    def _of_product(self, job: Json, route: _Route) -> Json:
        """Returns the job with its product named, and adds the product on first use.

        A product without a family is its own, so that a setup table can go by products.
        """
        name = route.job["id"]
        if name not in self._imported.products:
            product = {field: route.job[field] for field in _OF_A_PRODUCT if field in route.job}
            is_own_family = key_of(name) in self._context.setup_labels and "family" not in product
            self._imported.products[name] = product | (
                {"family": self._context.families(name)} if is_own_family else {}
            )
            self._imported.product_places[name] = route.table.sheet, route.row
        sites = {"factories": route.job["factories"]} if "factories" in route.job else {}
        return {"id": job["id"], "product": name} | sites | job

    def _leave_out(self, table: Table, orders: list[Order], known: list[str]) -> None:
        """Asks about orders without a routing, or only doubts them if `rows` says to ignore them."""
        assert table.key
        context, first = self._context, orders[0].rows[0]
        names = list(
            dict.fromkeys(text_of(order.rows[0].cells[table.key.index]) or "an empty cell" for order in orders)
        )
        if context.overrides.ignores_unrouted:
            context.doubt(table.sheet, f"left out, since they have no routing: {listing(order.id for order in orders)}")
            left_out = context.reading(table.sheet)["rows_left_out"]
            left_out += [
                RowLeftOut(row=one.rows[0].number, kind="ignored", text=one.id, reason="it has no routing")
                for one in orders
            ]
            del left_out[MOST_LISTED:]
        elif not context.decisive:
            hint = suggestion(names[0], known).replace("did", f"for {names[0]}, did") or ";"
            choice = f"to leave out {counted(len(orders), 'order')}, set rows to {WITHOUT_ROUTING}=ignore"
            detail = f"there is no routing for {listing(names)}{hint} Add it, or {choice}".replace("; Add", "; add")
            context.ask(table.sheet, "rows", detail, first, table.key.index, choices=[f"{WITHOUT_ROUTING}=ignore"])

    def _add(self, table: Table, order: Order, job: Json) -> None:
        sheet, row = self._imported.places.setdefault(job["id"], (table.sheet, order.rows[0]))
        if sheet is not table.sheet:
            detail = f"job {order.id} is also in {sheet.title}, row {row.number}"
            table.sheet.fault(self._context.findings, detail, order.rows[0])
        self._imported.jobs.append(job)

    def _add_details(self, table: Table, told: dict[str, ColumnOverride]) -> None:
        context = self._context
        orders = orders_by_row(table, self._context).orders
        self._links += read_links(table, orders, [], {}, context)
        self._reports += read_reports(Cells(table, self._start, context), orders, {})
        known = {key_of(name) for name in (*self._imported.places, *self._left_out)}
        if unknown := list(dict.fromkeys(order.id for order in orders if key_of(order.id) not in known)):
            context.doubt(table.sheet, f"these are not among the orders: {listing(unknown)}")
