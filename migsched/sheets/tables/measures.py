"""Settles each time column's unit, and whether it holds for a piece or for the order."""

from migsched.model.faults import listing, shorten
from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.durations import CLOCK
from migsched.sheets.labels import Label, label_of, stated_in
from migsched.sheets.overrides import TIMED
from migsched.sheets.tables import evidence, naming
from migsched.sheets.tables.table import Column, Table, subject_of, unit_subject

_MOST_IN_AN_ANSWER = 20  # columns in the setting that a question suggests, to keep it readable


def settle_units(table: Table, remarks: list[str], quantity: Column | None, context: Context) -> None:
    """Gives each column of times its unit, and the number of pieces that a time is for.

    The nearest word holds: the caller's, the header's, the one above, the row's, the title's, the setting's. For
    routings, `quantity` is the orders' column.
    """
    timed = table.with_role(*TIMED)
    titles = [stated_in(text) for text in (*remarks, table.sheet.name or "")]
    stated = list(dict.fromkeys(title.unit for title in titles if title.unit))
    for column in timed:
        sources = {
            "columns says so": column.override and column.override.label.unit,
            "its header says so": column.label.unit,
            "the header above says so": label_of(column.upper).unit or stated_in(column.upper).unit,
        }
        column.unit_reason, column.unit = next(((why, unit) for why, unit in sources.items() if unit), (None, None))
        if column.unit is None and (units := unit_column(table, column)):
            column.unit_reason = f"each row's {units.header} says"
        elif column.unit is None and stated:
            column.unit_reason, column.unit = "the title says so", stated[0]
            if len(stated) > 1:
                detail = f"the titles name {' and '.join(stated)}; which is {column.header} in? Set columns to"
                table.ask_about(column, f"{detail} {column.header}={column.role} ({stated[0]}), say", context)
        if column.unit == "minutes" and any(
            isinstance(cell, str) and (clock := CLOCK.fullmatch(cell)) and not clock[3] for cell in column.values
        ):
            hint = "for an hour and a half, write 1:30:00"
            context.doubt(table.sheet, f"{column.header} is in minutes, so 1:30 there is a minute and a half; {hint}")
    for column in table.with_role("time"):
        if (per := naming.rate_unit(column)) and not (column.override and column.override.label.unit):
            column.is_rate = True
            column.unit = per
            column.unit_reason = "its header says so, as a rate"
    silent = [column for column in timed if not column.unit_reason]
    for column in silent:
        column.unit_reason = "time_unit says so" if "time_unit" in context.settings else "nothing names another"
    plain = [column.header for column in silent if not evidence.has_units_in_cells(column)]
    if plain and any(column.unit not in (None, context.unit) for column in timed):
        context.doubt(
            table.sheet, f"other columns name their unit, but these were read as {context.unit}: {listing(plain)}"
        )
    hints = {title.name: title.hinted_unit for title in titles if len(silent) == len(timed)}
    hints |= {column.header: column.label.hinted_unit for column in silent}
    if all(column.header.endswith(" H") for column in timed):  # one alone is a name
        hints |= {column.header: "hours" for column in silent}
    doubtful = [(text, unit) for text, unit in hints.items() if unit not in (None, context.unit)]
    for text, unit in doubtful[:1] if plain and "time_unit" not in context.settings else []:
        detail = f'does "{shorten(text)}" mean that the times are in {unit}? Set time_unit to {unit} or {context.unit}'
        context.ask(table.sheet, "time_unit", detail)
    if timed:
        _note(table, timed, context)
    if table.has_work:
        _settle_pieces(table, next((title for title in titles if title.pieces), Label("")), quantity, context)
    elif table.kind == "orders" and (quantities := _quantities(table)):
        _take_quantity(table, quantities, context)


def unit_column(table: Table, column: Column) -> Column | None:
    """Returns the column that has each row's unit for this column of times, if there is one.

    One that is named for it comes first, as "Setup unit" is. Otherwise a single one serves all times, and of several
    each serves the column on its left.
    """
    units = [(one, unit_subject(one)) for one in table.with_role("unit")]
    own = [one for one, subject in units if subject and _is_unit_of(subject, column)]
    units = [(one, subject) for one, subject in units if not any(_is_unit_of(subject, it) for it in table.columns)]
    general = [one for one, _ in units if len(units) == 1 or one.index == column.index + 1]
    return next(iter(own or general), None)


def _is_unit_of(subject: str, column: Column) -> bool:
    is_named = column.role == "setup" if words.SETUP.match(subject) else subject == subject_of(column.name)
    return bool(subject) and column.role in TIMED and is_named


def _note(table: Table, timed: list[Column], context: Context) -> None:
    """Records in which units the table's times were read, for the request's last note."""
    groups: dict[str, list[str]] = {}
    for column in timed:
        by_row = column.unit is None and unit_column(table, column)
        groups.setdefault(f"each row's {by_row.header}" if by_row else column.unit or context.unit, []).append(
            column.header
        )
    parts = [unit + f" ({listing(headers)})" * (len(groups) > 1) for unit, headers in groups.items()]
    context.units[table.sheet.title] = " and ".join(parts) or context.unit


def _quantities(table: Table) -> list[Column]:
    """Returns the columns that may hold the quantity to make."""
    return table.with_role("quantity") or [
        column
        for column in table.with_role("metadata")
        if words.QUANTITY.found_in(column.name)
        and not (words.NOT_TO_MAKE | words.RESOURCES | words.CREW).found_in(column.name)
        and column.numbers
        and not column.override
    ]


def _take_quantity(table: Table, quantities: list[Column], context: Context) -> None:
    first = quantities[0]
    if any(other.sizes != first.sizes for other in quantities):
        names = listing(column.header for column in quantities)
        detail = f"which of {names} is the quantity to make? Set columns to {first.header}=quantity, say"
        table.ask_about(first, detail, context)
    first.take("quantity", first.reason if first.override else "its name says so")


def _settle_pieces(table: Table, title: Label, ordered: Column | None, context: Context) -> None:
    """Settles for how many pieces each column's times are, and asks where that is open and matters.

    A product's routing serves orders of any size, so there it must be known. `ordered` has the orders' quantities.
    """
    work = table.with_role("machine", "assembly", "time")
    is_by_product = table.kind == "products"
    own = [] if is_by_product else _quantities(table)
    quantity = next(iter(own), ordered)
    for column in table.with_role("quantity") if is_by_product else []:
        column.take("base_quantity", "a routing's quantity is the one that its times are for")
    said = [1 if table.the("base_quantity") or column.is_rate else _pieces(column, title) for column in work]
    must_know = any(said) or (is_by_product and quantity is not None and set(quantity.numbers) != {1})
    unknown = []
    for column, pieces in zip(work, said, strict=True):
        column.pieces = pieces or 0
        is_run_time = column.role == "time" and words.RUN.found_in(column.name) and quantity
        unknown += [column] * bool(pieces is None and (must_know or is_run_time) and any(column.numbers))
    if work and quantity:
        _check_base(table, next((column for column in work if column.pieces), work[0]), context)
    if unknown:
        _ask_about_pieces(table, unknown, context)
    first = next((column for column in work if column.pieces), None)
    if first is None and quantity and None in said and not unknown:
        hint = f"if they are for one piece, set columns to {work[0].header}={work[0].role} per piece, and so on"
        context.doubt(table.sheet, f"the times were taken for the whole order, whatever its {quantity.header}; {hint}")
    elif first and not quantity:
        detail = f"{first.header} is a time per piece, but no column has the quantity; set columns to HEADER=quantity"
        table.ask_about(first, detail, context)
    elif first and quantity:
        per_piece = listing(column.header for column in work if column.pieces)
        context.findings.warn(f"{table.sheet.title}: multiplied by {quantity.header}: {per_piece}")
    if own and (first or table.the("quantity_done")):
        _take_quantity(table, own, context)


def _ask_about_pieces(table: Table, columns: list[Column], context: Context) -> None:
    names = listing(column.header for column in columns)
    choice = " or ".join(
        ", ".join(f"{column.header}={column.role} per {what}" for column in columns[:_MOST_IN_AN_ANSWER])
        for what in ("piece", "order")
    )
    detail = f"{'are' if columns[1:] else 'is'} {names} for one piece or for the whole order? Set columns to {choice}"
    table.ask_about(columns[0], detail, context)


def _check_base(table: Table, timed: Column, context: Context) -> None:
    """Asks whether the times are for a column such as "base quantity" or "cavities".

    In a routing a batch size is asked about too, since it is no order's quantity.
    """
    named = words.PIECES_AT_ONCE | words.BATCH_SIZE if table.kind == "products" else words.PIECES_AT_ONCE
    for column in table.with_role("metadata"):
        is_base = words.BASE.found_in(column.name) and words.QUANTITY.found_in(column.name)
        is_open = not (column.override or table.the("base_quantity") or (timed.override and timed.pieces > 1))
        if (is_base or named.found_in(column.header)) and set(column.numbers) - {0, timed.pieces or 1} and is_open:
            one_size = f"{timed.header}={timed.role} per {column.numbers[0]:g} pieces"
            choice = one_size if len(set(column.numbers)) == 1 and is_base else f"{column.header}=base_quantity"
            detail = f"is {timed.header} for the {column.header}? Set columns to {choice}"
            table.ask_about(timed, f"{detail}, or to {column.header}=metadata", context)


def _pieces(column: Column, title: Label) -> int | None:
    """Returns for how many pieces the nearest label says that a time is: 0 for the whole order, None if none says."""
    labels = (
        *([column.override.label] if column.override else []),
        column.label,
        label_of(column.upper),
        stated_in(column.upper),
        title,
    )
    return next((label.pieces for label in labels if label.pieces is not None), None)
