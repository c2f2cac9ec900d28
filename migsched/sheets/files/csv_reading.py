"""Reads a CSV file into a sheet, in whichever encoding and with whichever delimiter it was saved."""

import codecs
import csv
import io
import re
from collections import Counter
from typing import Any

from charset_normalizer import from_bytes

from migsched.model.faults import Findings, shorten
from migsched.model.limits import Limits
from migsched.sheets import words
from migsched.sheets.sheet import Sheet, UnreadableFile, doubt, rows_from
from migsched.sheets.upload import File

_DELIMITERS = "\t;,|"
_CODE_PAGES = [
    "cp1252",
    "cp1250",
    "cp1251",
    "cp1253",
    "cp1254",
    "cp1257",
    "cp932",
    "euc_jp",
    "gb18030",
    "cp949",
    "cp950",
]
_KNOWN = words.ORDER | words.ASSEMBLY | words.WORK | words.QUANTITY | words.SETUP | words.FAMILY | words.TIME
_FIRST_BYTES = 200  # enough to tell UTF-16, or a web page
_BYTES_PER_ZERO = 8  # more zeros than one in so many bytes mean UTF-16, in which Latin text has one in two
# How much of a file each guess looks at. More is surer, and slower.
_HEADER_SAMPLE = 2000
_CODE_PAGE_SAMPLE = 1_000_000
_DELIMITER_SAMPLE = 65_536


def csv_sheet(file: File, content: bytes, encoding: str | None, limits: Limits, findings: Findings) -> Sheet:
    return _split(file, _decoded(file, content, encoding, findings), limits)


def _decoded(file: File, content: bytes, declared: str | None, findings: Findings) -> str:
    encoding = _unicode_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeError as error:
        if encoding != "utf-8":
            raise UnreadableFile(f"the file starts as {encoding}, but is damaged or cut off") from error
        text = "\0" if b"\0" in content else _from_code_page(file, content, declared, findings)
    if "\0" in text:
        raise UnreadableFile("this is neither an xlsx workbook nor a CSV file")
    if re.match(r"\s*(<(html|table|\?xml|!doctype|meta|head|style)|mime-version:)", text[:_FIRST_BYTES].lower()):
        raise UnreadableFile("this is an HTML or XML page under a spreadsheet's name; open it, and save it as xlsx")
    return text.rstrip("\x1a\r\n")


def _unicode_encoding(content: bytes) -> str:
    """Returns the encoding that a byte-order mark names. Without one, many zero bytes mean UTF-16, and few UTF-8."""
    marks = (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")
    for mark, encoding in (*marks, (codecs.BOM_UTF8, "utf-8-sig")):
        if content.startswith(mark):
            return encoding
    even = content[0:_FIRST_BYTES:2].count(0)
    odd = content[1:_FIRST_BYTES:2].count(0)
    return (
        "utf-8"
        if max(even, odd) <= len(content[:_FIRST_BYTES]) // _BYTES_PER_ZERO
        else "utf-16-le"
        if odd > even
        else "utf-16-be"
    )


def _from_code_page(file: File, content: bytes, declared: str | None, findings: Findings) -> str:
    """Decodes a file that is not Unicode, by the declared code page or the likeliest one.

    A code page can only be guessed, so a doubt shows the guess with a word that it decides.
    """
    as_utf8 = content.decode(errors="replace")
    if not declared and len(re.findall(r"[A-Za-z][^\x00-\x7f\ufffd]", as_utf8)) > as_utf8.count("\ufffd"):
        line = as_utf8.count("\n", 0, as_utf8.index("\ufffd")) + 1
        raise UnreadableFile(f"the file is UTF-8, but line {line} has a byte that is not; type that line again")
    encoding = declared or _likely_code_page(content)
    try:
        text = content.decode(encoding)
    except (LookupError, ValueError) as error:
        raise UnreadableFile(
            f"the file cannot be read as {shorten(encoding)}; save it as UTF-8, or set encoding"
        ) from error
    if not declared:
        word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
        sample = f', which gives "{word[0]}"' if word else ""
        doubt(findings, f"{file.name} is not Unicode and was read as {encoding}{sample}; set encoding if that is wrong")
    return text


def _likely_code_page(content: bytes) -> str:
    """Returns the code page in which the file was most likely saved.

    Statistics on a few words often miss, so a page that makes a known header wins, and then one for Western text.
    """
    start = content[:_HEADER_SAMPLE]
    known = {
        page: sum(map(_KNOWN.found_in, re.findall(r"[^\x00-\u2e7f]+", start.decode(page, "replace"))))
        for page in _CODE_PAGES
    }
    if max(known.values()):
        return max(known, key=known.__getitem__)
    accented = b" ".join(word for word in re.split(rb"[\s,;]+", content[:_CODE_PAGE_SAMPLE]) if not word.isascii())
    # Western text has its accents one or two at a time.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]|[a-z][\xb3\xb9\xbf\x9f]", accented):
        return "cp1252"
    best = from_bytes(accented, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _split(file: File, text: str, limits: Limits) -> Sheet:
    declared = re.match(r'"?sep=(.)"?[^\r\n]*', text)  # Excel's own hint
    text = text[declared.end() :] if declared else text
    delimiter = (
        declared[1]
        if declared
        else max(_DELIMITERS, key=lambda candidate: _rows_of_equal_width(text[:_DELIMITER_SAMPLE], candidate))
    )
    limits.check("max_sheet_cells", text.count(delimiter), f"{file.name} has too many cells", (file.name,))
    reader = _reader(text, delimiter)
    try:
        records = [(number, cells) for number, cells in enumerate(reader, start=1) if cells]
    except csv.Error as error:
        raise UnreadableFile(f"line {reader.line_num} has a quotation mark that is never closed") from error
    for number, cells in records[-1:]:
        if text.count('"') % 2 and "\n" in cells[-1]:
            raise UnreadableFile(f"row {number} has a quotation mark that is never closed")
    cells_spanned = len(records) * max((len(cells) for _, cells in records), default=0)
    limits.check("max_sheet_cells", cells_spanned, f"{file.name} spans {cells_spanned:,} cells", (file.name,))
    return Sheet(file.field, file.name, None, rows_from(records), delimiter)


def _reader(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _rows_of_equal_width(sample: str, delimiter: str) -> int:
    """Returns how many rows have the commonest width under this delimiter.

    csv.Sniffer is not used, since titles and decimal commas mislead it.
    """
    widths = Counter(len(cells) for cells in _reader(sample, delimiter) if len(cells) > 1)
    return max(widths.values(), default=0)
