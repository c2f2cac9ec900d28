"""What a workbook's formats, merges and hidden parts say, in each kind of file."""

import io
import re
import struct
import zipfile
from datetime import date

import pytest
import xlsxwriter
import xlwt

from migsched import InvalidRequest
from tests.sheets.uploads import from_workbook, times_of, workbook

# The family is merged over two rows, the last column and the last row are hidden, and press is in days as h:mm.
ROWS = [
    ["order", "family", "paint", "press", "assembly", "due", "weld"],
    [7, "red", 1.5, 1, 15, date(2027, 1, 5), 99],
    [8, None, 2, 1.09375, 10, date(2027, 1, 6), 99],
    [9, "white", 1, 0.9999999999999, 20, date(2027, 1, 7), 99],
]
FORMATS = {0: "000", 2: '0.0 "h"', 3: "h:mm", 5: "yyyy-mm-dd"}


def xlsx():
    def dress(sheet):
        sheet.merge_cells("B2:B3")
        sheet.column_dimensions["G"].hidden = sheet.row_dimensions[4].hidden = True
        for row in sheet.iter_rows(min_row=2):
            for column, code in FORMATS.items():
                row[column].number_format = code

    return workbook(dress, Plan=ROWS)


def xls(rows=ROWS):
    book, saved = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Plan")
    for number, row in rows.items() if isinstance(rows, dict) else enumerate(rows):
        for column, value in enumerate(row):
            if value == "red":
                sheet.write_merge(1, 2, 1, 1, value)
            elif value is not None:
                sheet.write(number, column, value, xlwt.easyxf(num_format_str=FORMATS.get(column, "General")))
    sheet.col(6).hidden = sheet.row(3).hidden = True
    book.save(saved)
    return saved.getvalue()


def zipped(parts):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return saved.getvalue()


def ods_of(rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("table", "office", "text")
    )
    table = f'<table:table table:name="Plan">{rows}</table:table>'
    content = f"<office:document-content {spaces}>{table}</office:document-content>"
    return zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "content.xml": content})


def ods_cell(text, kind="string", value="", more=""):
    name = {"time": "time-value", "date": "date-value"}.get(kind, "value")
    attributes = f'office:value-type="{kind}" office:{name}="{value}" {more}'
    return f"<table:table-cell {attributes}><text:p>{text}</text:p></table:table-cell>"


def ods():
    rows = ['<table:table-column table:number-columns-repeated="6"/><table:table-column table:visibility="collapse"/>']
    rows.append(f"<table:table-row>{''.join(map(ods_cell, ROWS[0]))}</table:table-row>")
    for order, family, paint, press, assembly, due, weld in ROWS[1:]:
        merge = 'table:number-rows-spanned="2"' * (family == "red")
        cells = [
            ods_cell(f"00{order}", "float", order),
            ods_cell(family, more=merge) if family else "<table:covered-table-cell/>",
            ods_cell(f"{paint:.1f} h", "float", paint),
            ods_cell("", "time", f"PT{round(press * 1440) // 60}H{round(press * 1440) % 60}M00S"),
            ods_cell(assembly, "float", assembly),
            ods_cell("", "date", due),
            ods_cell(weld, "float", weld),
            '<table:table-cell table:number-columns-repeated="16000"/>',
        ]
        hidden = 'table:visibility="filter"' * (order == 9)
        rows.append(f"<table:table-row {hidden}>{''.join(cells)}</table:table-row>")
    return ods_of(
        "".join(rows) + '<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>'
    )


def xlsb(rows):
    """The least that Excel's binary format needs. `rows` is by number."""

    def record(kind, body=b""):
        return b"".join(bytes([n & 0x7F | 0x80, n >> 7] if n > 0x7F else [n]) for n in (kind, len(body))) + body

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    cells = b"".join(
        record(0, struct.pack("<I", number) + bytes(13))
        + b"".join(
            record(6, struct.pack("<II", column, 0) + text(value))
            if isinstance(value, str)
            else record(5, struct.pack("<IId", column, 0, value))
            for column, value in enumerate(row)
        )
        for number, row in rows.items()
    )
    link = '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin"/></Relationships>'
    return zipped(
        {
            "xl/_rels/workbook.bin.rels": link,
            "xl/workbook.bin": record(156, bytes(8) + text("rId1") + text("Plan")) + record(144) + record(132),
            "xl/worksheets/sheet1.bin": record(129) + record(148, bytes(16)) + record(145) + cells + record(146),
        }
    )


@pytest.mark.parametrize("saved", [xlsx, xls, ods])
def test_formats_merges_and_hidden_parts(saved):
    request = from_workbook(saved(), factories="1", start="2027-01-04")
    assert times_of(request) == {"007": [90, 1440, 15], "008": [120, 1575, 10], "009": [60, 1440, 20]}
    assert [(job["family"], job["due"][-2:]) for job in request["problem"]["jobs"]] == [
        ("red", "05"),
        ("red", "06"),
        ("white", "07"),
    ]
    doubts = " ".join(note for note in request["notes"] if note.startswith("check: "))
    assert "weld was taken for no machine, since it is hidden" in doubts and "filtered out were read too: 4" in doubts


def test_the_binary_format_is_read():
    assert times_of(from_workbook(xlsb({0: ["id", "saw", "assembly"], 1: ["A", 3, 4]}), factories="1")) == {"A": [3, 4]}


def test_merged_headers():
    def merge(sheet):
        for area in ("A1:A2", "B1:C1", "D1:E1", "F1:F2"):
            sheet.merge_cells(area)

    rows = [
        ["order", "paint (h)", None, "press", None, "assembly"],
        [None, "setup", "run", "setup", "run"],
        ["A", 0.5, 1, 5, 20, 15],
    ]
    request = from_workbook(workbook(merge, Plan=rows), factories="1")
    assert (request["problem"]["machines"], times_of(request)) == (["paint", "press"], {"A": [60, 20, 15]})
    assert [table["rules"][0]["time"] for table in request["problem"]["setups"]] == [30, 5]


def test_a_negative_duration_is_refused():
    def dress(sheet):
        sheet["B2"].number_format = "h:mm"

    with pytest.raises(InvalidRequest, match="must not be negative"):
        from_workbook(workbook(dress, Plan=[["id", "saw", "assembly"], ["A", -0.25, 1]]), factories="1")


def test_formulas_that_were_never_worked_out_are_named():
    rows, saved = [["id", "saw", "assembly"], ["A", "=2*3", 1]], io.BytesIO()
    with xlsxwriter.Workbook(saved) as book:  # which saves 0 as each result
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    for content in (workbook(Plan=rows), saved.getvalue()):
        with pytest.raises(
            InvalidRequest, match="row 2, column B: job A's time on saw is a formula that failed or has no saved"
        ):
            from_workbook(content, factories="1")


REPEATED = ods_cell(1, "float", 1, 'table:number-columns-repeated="16000"')


@pytest.mark.parametrize(
    "saved",
    [
        lambda: ods_of(f'<table:table-row table:number-rows-repeated="1000000">{REPEATED}</table:table-row>'),
        lambda: xls({0: ["id"], 65_000: [None] * 255 + [1]}),
        lambda: xlsb({0: [1] * 20, 1_000_000: [1]}),
    ],
)
def test_the_limit_on_cells_holds_for_every_kind_of_workbook(saved):
    with pytest.raises(InvalidRequest, match="MIGSCHED_MAX_SHEET_CELLS"):
        from_workbook(saved())


def test_a_web_page_under_a_workbooks_name_is_named():
    with pytest.raises(InvalidRequest, match="HTML"):
        from_workbook(b"<html><body><table><tr><td>order</td></tr></table></body></html>")


def repacked(content, rename=str, rewrite=lambda _, text: text):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return zipped({rename(name): rewrite(name, archive.read(name).decode()) for name in archive.namelist()})


def with_format(code, number=1.5):
    return workbook(lambda sheet: setattr(sheet["B2"], "number_format", code), Plan=[["id", "saw"], ["A", number]])


def saw_time(content):
    return times_of(from_workbook(content, factories="1"))["A"][0]


@pytest.mark.parametrize(
    ("code", "minutes"),
    [
        ('[=0]"-";0.0" h"', 90),
        ('0.0_ "h"', 90),
        ('_-* #,##0.0\\ "h"_-;\\-* #,##0.0\\ "h"_-;_-* "-"??_-;_-@_-', 90),
        ('# ?/?" h"', 90),
        ('[Blue][<1]0.0" min";[Red]General" Std."', 90),
        ("0.0\\ \\h", 90),
        ('"h "0.00E+00', 90),
        ("0.0 [$h-409]", 90),
        ('0.0" a;b"', 1.5),
        ('0.0" shifts"', 1.5),
        ("[$-F400]h:mm:ss\\ AM/PM", 2160),
        ('[h]"時間"mm"分"', 2160),
        ("[mm]", 2160),
    ],
)
def test_a_number_format_is_read_by_its_grammar(code, minutes):
    assert saw_time(with_format(code)) == minutes


def as_strict(value):
    return lambda _, text: text.replace('t="n"><v>1.5<', f't="d"><v>{value}<')


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda _, text: text.replace('numFmtId="20"', 'numFmtId="32"'),
        lambda _, text: text.replace('numFmtId="20"', 'numFmtId="33"'),
        *map(as_strict, ("PT36H", "P1DT12H0M0S", "36:00:00.000", "1899-12-31T12:00:00")),
    ],
)
def test_durations_of_over_a_day(rewrite):
    assert saw_time(repacked(with_format("h:mm"), rewrite=rewrite)) == 2160


def renamed(text):
    for old, new in (("workbook.xml", "book2.xml"), ("styles.xml", "s 1.xml"), ("worksheets/sheet1", "Tabs/a")):
        text = text.replace(old, new)
    return text


@pytest.mark.parametrize(
    ("rename", "rewrite"),
    [
        (lambda name: name.replace("/", "\\"), lambda _, text: text),
        (renamed, lambda _, text: renamed(text)),
        (str, lambda _, text: re.sub(r' r="\w+"', "", text)),
        (str, lambda _, text: re.sub(r'<c r="(\w+)" s="(\d+)"', r"<c s='\2'\n r='\1'", text)),
    ],
)
def test_workbooks_of_other_makers(rename, rewrite):
    assert saw_time(repacked(with_format('0.0" h"'), rename, rewrite)) == 90


@pytest.mark.parametrize("text", ["#N/A", "#DIV/0!", "Err:502"])
def test_a_failed_formula_that_was_saved_as_0_is_no_time(text):
    rows = [ods_cell("id") + ods_cell("saw"), ods_cell("A") + ods_cell(text, "float", 0)]
    rows.append(ods_cell("B") + ods_cell(5, "float", 5))
    with pytest.raises(InvalidRequest, match="row 2, column B: job A's time on saw is a formula that failed"):
        saw_time(ods_of("".join(f"<table:table-row>{row}</table:table-row>" for row in rows)))
