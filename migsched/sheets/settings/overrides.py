"""The settings in which people say what a column or a row holds: `Auftrag=id; Lack=machine (h); Werk=ignore`."""

import re
from dataclasses import dataclass
from typing import Literal, get_args

from migsched.model.faults import Findings, listing, shorten, suggestion
from migsched.sheets.labels import Label, label_of

Role = Literal[
    "id", "machine", "assembly", "setup", "family", "release", "due", "weight", "factories", "quantity", "unit",
    "work_center", "operation", "time", "metadata", "ignore",
]  # fmt: skip
ROLES: tuple[Role, ...] = get_args(Role)
TIMED: tuple[Role, ...] = "machine", "assembly", "setup", "time"
_ALIASES = {"factory": "factories", "site": "factories", "qty": "quantity", "job": "id", "order": "id", "run": "time"}
_ALIASES |= dict.fromkeys(("work_centre", "workcenter", "resource"), "work_center") | {"duration": "time"}


@dataclass(frozen=True)
class Told:
    role: Role
    label: Label  # its name is that of a machine, or empty
    is_date: bool = False


def told_columns(text: str, findings: Findings) -> dict[str, Told]:
    """By header, as it was written."""
    told = {}
    for header, meaning in pairs_in(text, "columns", "Montage=assembly", findings):
        is_date, label = meaning.lower().endswith("(date)"), label_of(re.sub(r"(?i)\(date\)$", "", meaning).strip())
        word, _, machine = (
            re.sub(r"(?i)^(work) (cent)|^(due) date", r"\1\3_\2", label.name).replace(":", " ").partition(" ")
        )
        role = _ALIASES.get(word := word.lower().rstrip("_"), word)
        if role in ROLES:
            told[header] = Told(role, Label(machine.strip(), label.unit, label.pieces), is_date)
        else:
            hint = suggestion(role, ROLES) or f"; use {listing(ROLES, len(ROLES))}"
            findings.fault(
                ("columns",), f'columns gives {shorten(header)} the role "{shorten(meaning)}", which is none{hint}'
            )
    return told


def told_rows(text: str, findings: Findings) -> dict[int, bool]:
    """By number: whether the row is a job."""
    told = {}
    for number, meaning in pairs_in(text, "rows", "7=ignore", findings):
        if re.fullmatch("[0-9]{1,9}", number) and meaning.lower() in ("job", "ignore"):
            told[int(number)] = meaning.lower() == "job"
        else:
            findings.fault(
                ("rows",), f'rows takes a row\'s number and job or ignore, not "{shorten(number)}={shorten(meaning)}"'
            )
    return told


def pairs_in(text: str, setting: str, example: str, findings: Findings) -> list[tuple[str, str]]:
    """With semicolons or line ends between, or else commas. A name in quotation marks may hold any of these."""
    quoted: list[str] = []

    def hidden(found: re.Match[str]) -> str:
        quoted.append(found[1].replace('""', '"'))
        return f"\0{len(quoted) - 1}\0"

    def restored(part: str) -> str:
        return re.sub("\0(\\d+)\0", lambda found: quoted[int(found[1])], part).strip()

    text = re.sub(r'(?<![^\s;,])"((?:[^"]|"")+)"(?![^\s;,=])', hidden, text.replace("\0", ""))
    parts = re.split(r"[;\n]", text) if re.search(r"[;\n]", text) else re.findall(r"[^=]+(?:=[^,]*,?|$)", text)
    pairs = []
    for part in filter(str.strip, parts):
        name, _, meaning = map(restored, part.rstrip(", ").rpartition("="))
        if name and meaning:
            pairs.append((name, meaning))
        else:
            findings.fault((setting,), f'{setting} takes pairs such as {example}, not "{shorten(restored(part))}"')
    return pairs
