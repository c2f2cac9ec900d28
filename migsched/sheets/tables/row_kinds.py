"""Finds the rows under the header that are no jobs: totals, remarks, and the header again."""

import re
from collections import Counter
from itertools import accumulate, groupby
from typing import Literal, NamedTuple

from migsched.model.faults import counted, listing, shorten
from migsched.sheets import words
from migsched.sheets.context import MOST_LISTED, Context
from migsched.sheets.durations import rough_size
from migsched.sheets.overrides import TIMED, pair_of
from migsched.sheets.reading import RowLeftOut
from migsched.sheets.sheet import NoResult, Row, text_of
from migsched.sheets.tables.table import Table

Kind = Literal["title", "header", "total", "remark", "ignored"]
Sums = tuple[int, ...]  # by column, in thousandths
_SUMMING = words.SUMMARY | words.TOTAL | words.PLAIN_UNIT
_MOST_NOTED = 10  # rows left out that each get a note; the preview lists more
_THOUSANDTHS = 1000  # sums are whole numbers of these, so that they compare exactly
# A row within these multiples of the other rows' sum may be a total that is out of date.
_NEAR_SUM_LOW = 0.8
_NEAR_SUM_HIGH = 1.25


class _Line(NamedTuple):
    """Holds a row with its id, and its values in the columns that a total adds up."""

    row: Row
    name: str
    values: Sums
    is_odd: bool  # it does not look like the other rows


class RowKinds:
    """Takes the rows that are no jobs out of a table, and lists them in the preview.

    Ignored rows and repeated headers go at once. Totals and remarks go in `sort_out`, once the columns have roles.
    """

    def __init__(self, table: Table, context: Context) -> None:
        self._table = table
        self._told = context.overrides.rows_of(table.sheet)
        self._context = context
        self._by_number: list[Row] = []  # those that `rows` leaves out by their numbers
        self.remarks = [_whole_text(row) for row in table.titles]
        self._totals: set[int] = set()  # by number
        for row in table.titles:
            self._record(row, "title", "it stands above the header")
        table.rows = [row for row in table.rows if not self._is_ignored(row)]

    def likely_jobs(self) -> list[Row]:
        """Returns the rows that look like jobs at first sight.

        They are the evidence for the columns' roles, which are needed to sort out the rows.
        """
        rows = [row for row in self._table.rows if len(row.filled()) > 1]
        rows = [row for row in rows if not _names_a_total(_text(row))] or rows
        whole = [row for row in rows if row.cells[self._table.header.filled()[0]] != ""]
        # Rows with an empty first column are dropped only if they are few: about one in five, or fewer.
        return whole if len(whole) > 1 and 5 * (len(rows) - len(whole)) < len(rows) + 5 else rows

    def sort_out(self) -> None:
        """Removes totals and remarks from the table's rows, and asks about rows that may be totals.

        Only a row that does not look like the others is tried as a sum, since small numbers add up by chance.
        """
        table = self._table
        lines, width = self._lines(table.rows), len(self._summed_columns())
        runs = _summed_row_counts(lines)
        if self._by_number:
            runs |= {number: run for number, run in self._summed_row_counts_with_ignored().items() if run > 1}
        kept = []
        before = 0
        every = sum(not line.is_odd for line in lines)
        is_under_total = False
        for line in lines:
            row, name, own, odd = line
            before, run = before + (not odd), runs.get(row.number, 0)
            if not (odd and self._is_no_job(row, name, any(own), run, run >= every and width > 1, is_under_total)):
                kept.append(line)
            is_under_total |= before == every > 0 and row.number in self._totals
        table.rows = [row for row, *_ in kept]
        for (row, name, own, odd), others in ((kept[0], kept[1:]), (kept[-1], kept[:-1])) if len(kept) > 2 else ():
            self._check_end(row, name, own, odd, [values for _, _, values, _ in others])
        self._check_subtotals([(row, name, own) for row, name, own, _ in kept] * (width > 1))
        self._doubt_the_closed()
        if hidden := [row for row in table.rows if row.number in table.sheet.hidden_rows]:
            note = f"rows that are hidden or filtered out were read too: {listing(str(row.number) for row in hidden)}"
            name = self._context.overrides.row_name(table.sheet, hidden[0])
            self._context.doubt(table.sheet, f"{note}; else delete them, or set rows to {name}=ignore")

    def _summed_columns(self) -> list[int]:
        """Returns the indexes of the columns that a total adds up."""
        table = self._table
        counts = [column for column in table.columns if words.QUANTITY.found_in(column.name) and not table.has_work]
        return [column.index for column in table.with_role(*TIMED) or counts]

    def _lines(self, rows: list[Row]) -> list[_Line]:
        summed = self._summed_columns()
        ids = self._table.with_role("id")[0].index
        names = [text_of(row.cells[ids]) for row in rows]
        cells = {row.cells[at] for row in rows for at in summed}
        sizes = {cell: round(_THOUSANDTHS * (rough_size(cell) or 0)) for cell in cells}
        values = [tuple([sizes[row.cells[at]] for at in summed]) for row in rows]
        return list(map(_Line, rows, names, values, self._odd_rows(rows, names)))

    def _summed_row_counts_with_ignored(self) -> dict[int, int]:
        """Returns what `_summed_row_counts` does, but with the rows put back that `rows` ignores by number.

        When rows are put in above it, an answer by number hits a job, which the total has counted. So an ignored row
        that looks like a job gets a doubt.
        """
        lines = self._lines(sorted(self._table.rows + self._by_number, key=lambda row: row.number))
        ignored = {row.number for row in self._by_number}
        hidden = self._table.sheet.hidden_rows
        as_totals = _summed_row_counts(
            [line._replace(is_odd=line.is_odd or line.row.number in ignored) for line in lines]
        )
        for row, name, own, is_odd in lines:
            if row.number in ignored - hidden and any(own) and not is_odd and as_totals.get(row.number, 0) < 2:
                note = f"row {row.number} ({name}) is left out as rows says, but it looks like the other jobs"
                self._context.doubt(self._table.sheet, f"{note}; if rows have moved, take that back")
        return _summed_row_counts(lines)

    def _doubt_the_closed(self) -> None:
        table = self._table
        for column in (column for column in table.with_role("metadata") if words.STATUS.found_in(column.name)):
            ended = {cell for cell in set(column.values) if words.NOT_OPEN.match(text_of(cell))}
            if rows := [str(row.number) for row in table.rows if row.cells[column.index] in ended]:
                note = f"rows are planned whatever their {column.header}, also {listing(rows)}"
                by_text = f"rows to {table.sheet.stem}!{column.header}: {text_of(min(ended, key=text_of))}=ignore"
                answer = by_text if table.kind == "products" else f"columns to {column.header}=status"
                self._context.doubt(table.sheet, f"{note}; to leave them out, set {answer}")

    def _is_ignored(self, row: Row) -> bool:
        if told := self._told.get(row.number):
            self._by_number += [row] * (told.is_by_number and not told.is_job)
            return not told.is_job and self._leave_out(row, "ignored", "rows says so")
        return row.cells == self._table.header.cells and self._record(row, "header", "it repeats the header")

    def _odd_rows(self, rows: list[Row], names: list[str]) -> list[bool]:
        """Returns for each row whether it looks unlike a job: by a word for a total, a lone cell, or its id's shape.

        With a row for each operation, an empty work center counts in place of the shape.
        """
        center = self._table.the("work_center")
        jobs = {number for number, told in self._told.items() if told.is_job}
        shapes = [None if _names_a_total(name) else _shape(name) for name in names]
        counts = Counter(shape for shape, name in zip(shapes, names, strict=True) if shape and name)
        usual = max(counts, key=counts.__getitem__, default=None)
        return [
            row.number not in jobs
            and (
                shape is None
                or len(row.filled()) == 1
                or _names_a_total(_text(row))
                or (row.cells[center.index] == "" if center else shape != usual)
            )
            for row, shape in zip(rows, shapes, strict=True)
        ]

    def _is_no_job(self, row: Row, name: str, has_times: bool, run: int, is_whole: bool, is_under_total: bool) -> bool:
        """Returns whether an odd row is a total or a remark, and records it if so. Asks if it may be a total.

        `run` is the number of rows, just before or after it, whose sum it is. `is_whole` says that those are all jobs.
        """
        label, is_word = name or _text(row), not re.search(r"\d", name)
        has_total_word = words.TOTAL.found_in(name) or words.TOTAL.found_in(_text(row))
        if words.TOTAL.match(label):
            return self._leave_out(row, "total", "its label says so")
        if run and (not name or has_total_word or self._table.the("work_center")):
            reason = f"it is the sum of {counted(run, 'row')}"
            return self._leave_out(row, "total", reason, is_doubt=run == 1 and not has_total_word)
        if run > 1 and is_whole and is_word:
            return self._leave_out(row, "total", "it is the sum of all other rows", is_doubt=True)
        if not words.SUMMARY_WORDS.cut_from(label) and _SUMMING.found_in(label):
            return self._leave_out(row, "total", "its label says so", is_doubt=True)
        is_across = len(row.filled()) == 1 and len(row.spanned) > 1
        has_times |= any(type(cell) is NoResult for cell in row.cells) and bool(name)
        if is_across or (not has_times and (len(row.filled()) == 1 or is_under_total) and (" " in label or is_word)):
            self.remarks.append(_whole_text(row))
            return self._leave_out(row, "remark", "it has no times", is_doubt=True)
        if is_under_total and is_word:
            return self._leave_out(row, "remark", "it stands under the total", is_doubt=True)
        if name and (run > 1 or words.SURE_TOTAL.found_in(name)):
            self._ask(row, f"it is the sum of {run} rows" if run > 1 else "it is named like one")
        return False

    def _check_end(self, row: Row, name: str, own: Sums, is_odd: bool, others: list[Sums]) -> None:
        """Asks about the first or the last row if it is the sum of all others, or nearly so.

        A total in an unknown language may look like a job, or be out of date.
        """
        total = tuple(map(sum, zip(*others, strict=True)))
        if row.number in self._told or len(set(own)) < 2:
            return
        if own == total and (len(others) > 2 or re.fullmatch(r"\D{2,}", name)):
            self._ask(row, "it is the sum of all other rows")
        elif (
            is_odd
            and len(others) > 2
            and all(_NEAR_SUM_LOW * one <= size <= _NEAR_SUM_HIGH * one for size, one in zip(own, total, strict=True))
        ):
            self._ask(row, "it is nearly the sum of all other rows")

    def _check_subtotals(self, kept: list[tuple[Row, str, Sums]]) -> None:
        """Asks about a row that is the sum of the like-named rows before it, such as "KW1" under A1 and A2."""
        run: list[Sums] = []
        for _, group in groupby(kept, lambda one: one[1].rstrip("0123456789")):
            rows = list(group)
            row, _, own = rows[0]
            is_sum = len(run) > 1 and own == tuple(map(sum, zip(*run, strict=True))) and any(own)
            if is_sum and row.number not in self._told:
                self._ask(row, f"it is the sum of {len(run)} rows")
            run = [own for _, _, own in rows]

    def _ask(self, row: Row, why: str) -> None:
        name = self._context.overrides.row_name(self._table.sheet, row)
        choice = f"set rows to {name}=ignore or {name}=job"
        if any(choice in one["detail"] for one in self._context.questions):
            return
        detail = f'is "{_text(row)}" a total? {why.capitalize()}; {choice}'
        self._context.ask(
            self._table.sheet, "rows", detail, row, choices=[pair_of(name, "job"), pair_of(name, "ignore")]
        )

    def _leave_out(self, row: Row, kind: Kind, reason: str, is_doubt: bool = False) -> bool:
        """Notes that a row is not read as a job, and records it. Always returns True, for the caller to pass on."""
        sheet = self._table.sheet
        note = f'row {row.number} ("{_text(row)}") was not read as a job, since {reason}'
        if is_doubt:
            self._context.doubt(sheet, f"{note}; else set rows to {self._context.overrides.row_name(sheet, row)}=job")
        elif len(self._context.reading(sheet)["rows_left_out"]) < _MOST_NOTED:
            self._context.findings.warn(f"{sheet.title}, {note}")
        return self._record(row, kind, reason)

    def _record(self, row: Row, kind: Kind, reason: str) -> bool:
        """Lists a row in the preview as left out. Always returns True, for the caller to pass on."""
        left_out = self._context.reading(self._table.sheet)["rows_left_out"]
        self._totals.update([row.number] * (kind == "total"))
        left_out.append(RowLeftOut(row=row.number, kind=kind, text=_text(row), reason=reason))
        del left_out[MOST_LISTED:]
        return True


def _summed_row_counts(lines: list[_Line]) -> dict[int, int]:
    """Returns, by the number of each odd row, of how many usual rows it is the sum: just before or after it, or all."""
    usual = (line.values for line in lines if not line.is_odd)
    # sums[n] is the sum of the first n usual rows.
    sums = list(accumulate(usual, _plus, initial=(0,) * len(lines[0].values if lines else ())))
    counts = {total: count for count, total in enumerate(sums)}
    runs = {}
    before = 0
    for row, _, own, is_odd in lines:
        before += not is_odd
        if is_odd and any(own):
            ends = [counts.get(_plus(sums[before], own, sign), before) for sign in (-1, 1)]
            runs[row.number] = len(sums) - 1 if own == sums[-1] else max(abs(end - before) for end in ends)
    return runs


def _text(row: Row) -> str:
    """Returns the row's first text, shortened for a message."""
    return shorten(text_of(row.cells[row.filled()[0]]), 40)


def _whole_text(row: Row) -> str:
    return " ".join(text_of(row.cells[at]) for at in row.filled())


def _shape(name: str) -> tuple[bool, bool, bool]:
    """Returns what an id looks like: whether it is there, has a digit, and has a space or a bracket."""
    return bool(name), name[-1:].isdigit() or any(map(str.isdigit, name)), " " in name or "(" in name


def _names_a_total(label: str) -> bool:
    """Returns whether a label has a word for a total, and is no id: an order may be called SUM-12."""
    return not (label[-1:].isdigit() and " " not in label) and words.TOTAL.found_in(label)


def _plus(one: Sums, other: Sums, sign: int = 1) -> Sums:
    return tuple([own + sign * theirs for own, theirs in zip(one, other, strict=True)])
