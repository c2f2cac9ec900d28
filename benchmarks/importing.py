"""Times the import of a sheet of 20,000 rows, beside only reading its cells with calamine or the csv module."""

import csv
import io
import random
import time
from collections.abc import Callable
from typing import Any

import xlsxwriter
from python_calamine import CalamineWorkbook

from benchmarks.running import print_table
from migsched.model.limits import Limits
from migsched.sheets.importing import import_request
from migsched.sheets.upload import File, Upload

ROWS = 20_000
MACHINES = ["paint", "press", "weld", "saw"]
Rows = list[list[Any]]


def by_job() -> Rows:
    draw = random.Random(1)
    header = ["order", "family", *MACHINES, "assembly", "due date", "material", "qty", "customer"]
    rows = [
        [
            f"A{row}",
            draw.choice("abcdef"),
            *(draw.randint(10, 2000) / 10 for _ in range(5)),
            f"2027-{draw.randint(1, 12):02}-{draw.randint(1, 28):02}",
            draw.randrange(100_000, 999_999),
            draw.randint(1, 50),
            f"customer {draw.randrange(500)}",
        ]
        for row in range(ROWS)
    ]
    return [header, *rows]


def by_operation() -> Rows:
    draw, places = random.Random(1), [*MACHINES, "assembly"]
    rows = [[100_000 + row // 5, row % 5 * 10, places[row % 5], draw.randint(1, 200), "MIN"] for row in range(ROWS)]
    return [["Order", "Operation", "Work center", "Duration", "Unit"], *rows]


def on_two_tabs() -> tuple[Rows, Rows]:
    """Returns a tab of 2,000 orders, and one with the routings of 3,600 products."""
    draw, products = random.Random(1), (ROWS - 2000) // 5
    steps = [
        [f"P{row // 5}", row % 5 * 10, draw.choice(MACHINES), draw.randint(0, 30), draw.randint(1, 99) / 10]
        for row in range(5 * products)
    ]
    orders = [[f"A{row}", f"P{draw.randrange(products)}", draw.randint(1, 50), "2027-03-01"] for row in range(2000)]
    header = ["Item", "Operation", "Work center", "Setup (min)", "Run (min/pc)"]
    return [["Order", "Item", "Quantity", "Due date"], *orders], [header, *steps]


def as_csv(rows: Rows) -> bytes:
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue().encode()


def as_xlsx(*tabs: Rows) -> bytes:
    with xlsxwriter.Workbook(saved := io.BytesIO()) as book:
        for rows in tabs:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return saved.getvalue()


def only_cells(content: bytes) -> object:
    if content.startswith(b"PK"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        return [book.get_sheet_by_name(name).to_python() for name in book.sheet_names]
    return list(csv.reader(io.StringIO(content.decode())))


def imported(content: bytes) -> object:
    return import_request(Upload([File("files", "plan", content)], {"factories": "3", "start": "2027-01-04"}), Limits())


def seconds(work: Callable[[bytes], object], content: bytes) -> str:
    started = time.monotonic()
    work(content)
    return f"{time.monotonic() - started:.2f}"


def main() -> None:
    layouts = {"A job, 11 columns": by_job(), "An operation, 5 columns": by_operation()}
    files = [
        (name, kind, save(rows))
        for name, rows in layouts.items()
        for kind, save in (("CSV", as_csv), ("xlsx", as_xlsx))
    ]
    files.append(("An order, or a step of a routing", "xlsx", as_xlsx(*on_two_tabs())))
    rows = [[name, kind, seconds(only_cells, content), seconds(imported, content)] for name, kind, content in files]
    print_table(f"{ROWS:,} rows", ["A row is", "File", "Only the cells, s", "Import, s"], rows)


if __name__ == "__main__":
    main()
