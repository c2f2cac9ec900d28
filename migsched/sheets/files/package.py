"""Finds the parts of a zipped Excel workbook by their relationships, since makers name the parts as they like."""

import io
import posixpath
import zipfile
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.sax.saxutils import quoteattr

_USUAL_BOOKS = "xl/workbook.xml", "xl/workbook.bin"
_RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


class Relationship(NamedTuple):
    kind: str  # the last word of its type, such as "styles"
    path: str


class Package:
    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._stored = {_normal(name): name for name in archive.namelist()}
        books = [link.path for link in self._links_of("").values() if link.kind == "officeDocument"]
        self.book = next(path for path in (*books, *_USUAL_BOOKS) if path in self._stored)
        self.extension = "bin" if self.book.endswith(".bin") else "xml"
        self.links = self._links_of(self.book)  # the workbook's, by id

    def read(self, path: str) -> bytes:
        return self._archive.read(self._stored[path])

    def shared_part(self, kind: str) -> bytes | None:
        """Returns the part with the styles or the shared strings, if there is one."""
        paths = [link.path for link in self.links.values() if link.kind == kind]
        usual = f"xl/{kind.lower()}.{self.extension}"
        return next((self.read(path) for path in (*paths, usual) if path in self._stored), None)

    def with_usual_names(self, sheets: dict[str, bytes]) -> io.BytesIO:
        """Returns a workbook of these sheets, laid out as Excel does, since calamine reads no other.

        `sheets` has their contents, by their links' ids.
        """
        parts = {f"workbook.{self.extension}": self.read(self.book)}
        for kind in ("styles", "sharedStrings"):
            if (content := self.shared_part(kind)) is not None:
                parts[f"{kind}.{self.extension}"] = content
        links = []
        for number, (link, content) in enumerate(sheets.items()):
            parts[path := f"worksheets/sheet{number}.{self.extension}"] = content
            links.append(_relationship(link, "worksheet", path))
        parts[f"_rels/workbook.{self.extension}.rels"] = _relationships(links)
        with zipfile.ZipFile(saved := io.BytesIO(), "w") as archive:
            book = _relationship("rId1", "officeDocument", f"xl/workbook.{self.extension}")
            archive.writestr("_rels/.rels", _relationships([book]))
            for path, content in parts.items():
                archive.writestr(f"xl/{path}", content)
        saved.seek(0)
        return saved

    def _links_of(self, path: str) -> dict[str, Relationship]:
        """Returns a part's relationships by id. The empty path stands for the package itself."""
        folder, name = posixpath.split(path)
        if (listed := _normal(f"{folder}/_rels/{name}.rels")) not in self._stored:
            return {}
        return {
            link.get("Id", ""): Relationship(
                link.get("Type", "").rpartition("/")[2],
                _normal(posixpath.join("/", folder, link.get("Target", "").replace("\\", "/"))),
            )
            for link in ElementTree.fromstring(self.read(listed))
        }


def _normal(path: str) -> str:
    return posixpath.normpath(unquote(path).lower().replace("\\", "/")).lstrip("/")


def _relationship(link: str, kind: str, path: str) -> str:
    return f'<Relationship Id={quoteattr(link)} Type="{_RELATIONSHIPS}/{kind}" Target="{path}"/>'


def _relationships(links: list[str]) -> bytes:
    return f"<Relationships>{''.join(links)}</Relationships>".encode()
