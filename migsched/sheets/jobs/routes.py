"""Decides how each order's operations follow each other, and writes the notes that say how that was read."""

from itertools import groupby

from migsched.model import routes
from migsched.model.faults import listing
from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.jobs.folding import fold_rows
from migsched.sheets.jobs.numbering import Numbering, find_numbering
from migsched.sheets.jobs.orders import Operation, Order, Orders, Stages
from migsched.sheets.jobs.route_doubts import doubt_the_centers, doubt_the_stages
from migsched.sheets.overrides import PROGRESS
from migsched.sheets.sheet import text_of
from migsched.sheets.tables.machines import ASSEMBLY
from migsched.sheets.tables.table import Table

_SIDE_BY_SIDE = "planned side by side, before its assembly"
_IF_IN_TURN = "if they follow each other, set route to in turn, and otherwise to side by side"
_IF_SIDE_BY_SIDE = "if they do not wait for each other, set route to side by side"


def settle_routes(table: Table, table_orders: Orders, context: Context, wants_routes: bool) -> None:
    """Gives the orders their stages, unless `processing` and `assembly` can say it all and no routes are wanted."""
    is_by_operation = bool(table.the("work_center"))
    numbering = find_numbering(table, table_orders.orders, context) if is_by_operation else None
    if is_by_operation:
        doubt_the_centers(table, table_orders.orders, context)
        fold_rows(table, table_orders, numbering, context)
    if numbering:
        staged = _by_numbers(table, numbering, table_orders.orders, context)
    elif is_by_operation:
        staged = _by_rows(table, table_orders.orders, context)
    else:
        staged = _by_columns(table, table_orders.orders, context)
    is_plain = not (wants_routes or _has_details(table, table_orders)) and all(map(_is_all_side_by_side, staged))
    if is_plain and _suits_processing(table, table_orders.orders, bool(numbering), context):
        return
    for order, stages in zip(table_orders.orders, staged, strict=True):
        order.stages = stages
    if numbering and not numbering.column.override:
        numbering.column.take("operation", "it numbers each order's operations")
    doubt_the_stages(table, table_orders.orders, context)
    _keep_centers_apart(table, table_orders, context)


def _has_details(table: Table, table_orders: Orders) -> bool:
    """Returns whether the table has details that only an operation can hold, such as waits, tools or alternatives."""
    own = table.with_role("wait", "needs", "setup_needs")
    by_row = table.the("work_center") and table.with_role("after", *PROGRESS)
    return bool(own or by_row or table_orders.waits) or any(
        one.others for order in table_orders.orders for one in order.operations
    )


def _suits_processing(table: Table, orders: list[Order], is_numbered: bool, context: Context) -> bool:
    """Returns whether `processing` and `assembly` can stand for these orders' rows.

    That form adds up an order's rows on one machine, and makes an order without an assembly queue for one.
    """
    if not table.the("work_center") or context.settings.get("route") == "side by side":
        return True
    if not is_numbered:
        return any(map(_has_assembly, orders))
    return all(
        _has_assembly(order) and len({one.machine for one in order.operations}) == len(order.operations)
        for order in orders
    )


def _by_numbers(table: Table, numbering: Numbering, orders: list[Order], context: Context) -> list[Stages]:
    """Returns each order's stages by its operation numbers and the setting `route`, and notes how they were read."""
    route = context.settings.get("route")
    name = numbering.column.header
    staged = [_numbered_stages(table, numbering, order, context) for order in orders]
    if route == "side by side":
        staged = list(map(_around_the_assembly, staged))
        later = f", but for those that {name} puts after it" * (not all(map(_is_all_side_by_side, staged)))
        _note(table, f"an order's operations are {_SIDE_BY_SIDE}{later}, since route says so", context)
    elif route == "in turn":
        staged = [_in_turn([one for stage in stages for one in stage]) for stages in staged]
        _note(table, f"an order's operations are planned in turn, by rising {name} and then by row", context)
    else:
        equal = [order.id for order, stages in zip(orders, staged, strict=True) if any(one[1:] for one in stages)]
        beside = f", and those with equal numbers side by side, as in {listing(equal)}" * bool(equal)
        if any(_may_be_alternatives(table, stages) for stages in staged) and not table.the("after"):
            hint = "if any one of them will do, set route to alternatives"
            context.doubt(table.sheet, f"all rows with one {name} are planned, side by side; {hint}")
        _note(table, f"an order's operations are planned in turn, by rising {name}{beside}", context)
        if (
            words.POSITION_OR_CODE.found_in(name)
            and not numbering.column.override
            and (equal or not numbering.rises(orders))
        ):
            hint = f"to go by the order of the rows, set columns to {name}=metadata and route to in turn"
            context.doubt(table.sheet, f"{name} was taken for the order of the operations; {hint}")
    bare = [order.id for order in orders if len(order.rows) > 1 and not numbering.of(order)]
    if bare and route != "side by side":
        context.doubt(table.sheet, f"these orders have no {name}, so their rows are planned in turn: {listing(bare)}")
    return staged


def _may_be_alternatives(table: Table, stages: Stages) -> bool:
    """Returns whether rows with equal numbers look like a choice of machines, as they mostly are in routings.

    Parts that are made side by side differ, and come together again.
    """
    texts = [column.index for column in table.with_role("operation") if not column.numbers]
    forks = [stage for stage in stages if stage[1:] and stage[0].number]
    is_same_work = any(len({one.row.cells[at] for one in stage}) == 1 for stage in forks for at in texts)
    return bool(forks) and (is_same_work or table.kind == "products" or (len(stages) > 1 and forks[-1] is stages[-1]))


def _numbered_stages(table: Table, numbering: Numbering, order: Order, context: Context) -> Stages:
    """Returns an order's stages by rising number, with equal numbers side by side.

    An assembly without a number is last. Other work without one could belong anywhere, and is a fault unless `route`
    says side by side.
    """
    if not numbering.of(order):
        return _in_turn(order.operations)
    column, ranks = numbering.column, numbering.ranks
    numbered, rest = [], []
    for one in order.operations:
        text = text_of(one.row.cells[column.index])
        if one.time.role == "time" and one.row.number in ranks:
            numbered.append(one._replace(number=text))
            continue
        rest.append(one)
        is_last = one.time.role == "assembly" or (one.machine == ASSEMBLY and not text)
        if not is_last and context.settings.get("route") != "side by side":
            hint = f"write one, or to go by the order of the rows set columns to {column.header}=metadata"
            detail = f"{column.header} is no number here, so this operation of job {order.id} has no place; {hint}"
            table.sheet.fault(context.findings, detail, one.row, column.index)
    numbered.sort(key=lambda one: ranks[one.row.number])
    stages = [list(stage) for _, stage in groupby(numbered, lambda one: ranks[one.row.number])]
    unplaced = [one for one in rest if one.machine != ASSEMBLY]
    return _in_turn(unplaced) + stages + _in_turn([one for one in rest if one.machine == ASSEMBLY])


def _by_rows(table: Table, orders: list[Order], context: Context) -> list[Stages]:
    """Returns each order's stages in a table of operations without numbers, and notes how they were read.

    Work after one order's assembly shows that the whole sheet lists routes.
    """
    route = context.settings.get("route")
    subject = "an order's operations"
    later = list(dict.fromkeys(name for order in orders for name in _after_the_assembly(order.operations)))
    if route == "side by side":
        _note_side_by_side(table, subject, later, context)
        return [_side_by_side(order.operations) for order in orders]
    assembled = [order for order in orders if _has_assembly(order)]
    if _standing_apart(table, assembled) and _with_assembly_first(assembled) == [
        one.id for one in assembled if _without_assembly(one.operations)
    ]:
        later = []  # the sheet is sorted by machine, and "assembly" is early in the alphabet
    if route or later or not assembled:
        why = "route says so" if route else f"work follows the assembly ({listing(later)})"
        why = why if route or later else f"no work center is named as the assembly; {_IF_SIDE_BY_SIDE}"
        _note(table, f"{subject} are planned in turn, in the order of their rows, since {why}", context)
        _doubt_the_sorting(table, orders, context)
        return [_in_turn(order.operations) for order in orders]
    if _with_assembly_first(assembled) or any(len(_without_assembly(order.operations)) > 1 for order in assembled):
        _guess(table, f"{subject} have no numbers, and are {_SIDE_BY_SIDE}; {_IF_IN_TURN}", context)
    if others := [order for order in orders if not _has_assembly(order) and len(order.operations) > 1]:
        names = listing(order.id for order in others)
        _note(table, f"orders without an assembly are planned in turn, in the order of their rows: {names}", context)
        _doubt_the_sorting(table, others, context)
    return [(_side_by_side if _has_assembly(order) else _in_turn)(order.operations) for order in orders]


def _doubt_the_sorting(table: Table, orders: list[Order], context: Context) -> None:
    """Doubts the order of the rows if they seem to be sorted, by machine say, since they then do not show the route."""
    apart = _standing_apart(table, orders)
    assembly_first = _with_assembly_first(orders)
    if apart or assembly_first:
        sign = f"of {listing(apart)} stand apart" if apart else f"of {listing(assembly_first)} begin with the assembly"
        hint = "if they are not in the order of the work, add a column named operation no., or set route"
        context.doubt(table.sheet, f"the rows {sign}; {hint} to side by side")


def _standing_apart(table: Table, orders: list[Order]) -> list[str]:
    """Returns the ids of the orders that have other rows between their own."""
    places = {row.number: place for place, row in enumerate(table.rows)}
    return [one.id for one in orders if places[one.rows[-1].number] - places[one.rows[0].number] >= len(one.rows)]


def _with_assembly_first(orders: list[Order]) -> list[str]:
    """Returns the ids of the orders whose first row is the assembly, and that have other work too."""
    return [one.id for one in orders if _without_assembly(one.operations) and one.operations[0].machine == ASSEMBLY]


def _by_columns(table: Table, orders: list[Order], context: Context) -> list[Stages]:
    """Returns each order's stages in a table with a column for each machine, and notes how they were read."""
    rows = [sorted(order.operations, key=lambda one: one.time.index) for order in orders]
    route = context.settings.get("route")
    subject = "a job's machines"
    first = rows[0] if rows else []
    later = _after_the_assembly(first)
    has_assembly = bool(table.the("assembly"))
    # An assembly ahead of all machines is more often a habit of layout than the first step of the work.
    is_ahead = len(later) == len(_without_assembly(first)) and not any(map(words.FINISHING.found_in, later))
    is_route = not has_assembly or (bool(later) and not is_ahead)
    if route == "side by side":
        _note_side_by_side(table, subject, later, context)
    elif len(first) > 1 and (route or is_route):
        note = f"{subject} are planned in turn, from left to right ({listing((one.time.name for one in first), 20)})"
        if route:
            _note(table, f"{note}, since route says so", context)
        else:
            why = "work follows the assembly" if later else "there is no assembly"
            _guess(table, f"{note}, since {why}; {_IF_SIDE_BY_SIDE}, and otherwise to in turn", context)
        return list(map(_in_turn, rows))
    elif len(_without_assembly(first)) > 1 or later:
        _guess(table, f"{subject} are {_SIDE_BY_SIDE}; {_IF_IN_TURN}", context)
    return list(map(_side_by_side, rows))


def _guess(table: Table, note: str, context: Context) -> None:
    context.guess(table.sheet, "route", note, ["in turn", "side by side"])


def _note_side_by_side(table: Table, subject: str, later: list[str], context: Context) -> None:
    _note(table, f"{subject} are {_SIDE_BY_SIDE}, since route says so", context)
    if finishing := [name for name in later if words.FINISHING.found_in(name)]:
        hint = "to keep the sheet's order, set route to in turn"
        context.doubt(table.sheet, f"this puts {listing(finishing)} before the assembly; {hint}")


def _keep_centers_apart(table: Table, table_orders: Orders, context: Context) -> None:
    """Makes machines of several work centers that are only named like the assembly, since a site has one assembly.

    A machine that is called "assembly" beside the assembly itself is a fault.
    """
    if len(table_orders.assemblies) > 1 and not table_orders.is_assembly_told:
        for stage in (stage for order in table_orders.orders for stage in order.stages or []):
            stage[:] = map(_on_its_center, stage)
        centers = context.reading(table.sheet)["work_centers"]
        centers |= {name: "machine" for name in table_orders.assemblies if name in centers}
        table_orders.machines = table_orders.machines + table_orders.assemblies
        table_orders.assemblies = []
    elif routes.ASSEMBLY in table_orders.machines and any(map(_has_assembly, table_orders.orders)):
        detail = f"a machine is called {routes.ASSEMBLY}, and so is the assembly; rename it, or set assembly to none"
        table.sheet.fault(context.findings, detail, table.header)


def _on_its_center(operation: Operation) -> Operation:
    return operation._replace(machine=operation.center, others=tuple(map(_on_its_center, operation.others)))


def _note(table: Table, note: str, context: Context) -> None:
    context.findings.warn(f"{table.sheet.title}: {note}")


def _in_turn(operations: list[Operation]) -> Stages:
    return [[one] for one in operations]


def _side_by_side(operations: list[Operation]) -> Stages:
    return [_without_assembly(operations), *_in_turn([one for one in operations if one.machine == ASSEMBLY])]


def _around_the_assembly(stages: Stages) -> Stages:
    """Returns the stages with the work side by side up to the last assembly, and side by side after it."""
    last = max(
        (at for at, stage in enumerate(stages) if len(_without_assembly(stage)) < len(stage)), default=len(stages)
    )
    before, after = ([one for stage in part for one in stage] for part in (stages[: last + 1], stages[last + 1 :]))
    return _side_by_side(before) + [after] * bool(after)


def _is_all_side_by_side(stages: Stages) -> bool:
    """Returns whether all work but the assembly is side by side, before it."""
    first, *others = stages or [[]]
    return not any(map(_without_assembly, others)) and len(_without_assembly(first)) in (0, len(first))


def _without_assembly(operations: list[Operation]) -> list[Operation]:
    return [one for one in operations if one.machine != ASSEMBLY]


def _has_assembly(order: Order) -> bool:
    return any(one.machine == ASSEMBLY for one in order.operations)


def _after_the_assembly(operations: list[Operation]) -> list[str]:
    """Returns the machines of the work that stands after the first assembly."""
    first = next((at for at, one in enumerate(operations) if one.machine == ASSEMBLY), len(operations))
    return [one.machine for one in _without_assembly(operations[first:])]
