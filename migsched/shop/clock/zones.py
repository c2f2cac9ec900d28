"""Time zones, from the newer of the system's database and the tzdata package."""

import re
import zoneinfo
from contextlib import suppress
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

import tzdata


@cache
def zone_names() -> set[str]:
    return zoneinfo.available_timezones() - {"localtime", "Factory"}


class _PackagedZone(zoneinfo.ZoneInfo):
    def __reduce__(self) -> tuple[Any, ...]:
        """Pickles the zone by its name. One that was read from a file could otherwise not be pickled at all."""
        return zone_named, (self.key,)


@cache
def zone_named(name: str) -> zoneinfo.ZoneInfo:
    packaged = resources.files(tzdata).joinpath("zoneinfo", *name.split("/"))
    if _system_version() > tzdata.IANA_VERSION or not packaged.is_file():
        return zoneinfo.ZoneInfo(name)
    with packaged.open("rb") as file:
        return _PackagedZone.from_file(file, name)


def _system_version() -> str:
    """Returns the version of the system's database, such as 2026b, or "" where the system does not say."""
    for path in (Path(folder, name) for folder in zoneinfo.TZPATH for name in ("tzdata.zi", "+VERSION")):
        with suppress(OSError), path.open(errors="replace") as file:
            if found := re.search(r"\d{4}[a-z]", file.readline()):
                return found[0]
    return ""
