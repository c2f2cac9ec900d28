"""Reads the setting `factories`, which is a count or names."""

import re

from migsched.model.faults import listing, loose, shorten
from migsched.sheets import words
from migsched.sheets.context import Context
from migsched.sheets.sheet import doubt, heading
from migsched.sheets.upload import split_names

_COUNT = re.compile(r"([0-9]{1,9})(?:[.,]0+)?")
_COUNT_IN_WORDS = re.compile(r"(?i)(\d+|one|two|three|four|five|six)( \w+)?|\d+ ?- ?\d+")
_MOST_NAMED = 10_000  # of F1, F2 and so on, so that a huge count cannot fill the memory before it is refused


def name_factories(context: Context) -> None:
    """Adds the setting's names to the context, and doubts those that may mean more than they say."""
    given = context.settings.get("factories", "")
    names, first = _names(given), dict[str, str]()
    for name in names:
        if loose(name) in first:
            doubt(context.findings, f"factories has {first[loose(name)]} twice, which was taken as one site")
        first.setdefault(loose(name), context.factories(name))
        if name.count("(") != name.count(")"):
            doubt(context.findings, f"{shorten(name)} was taken as the name of a factory; write only the names")
        if re.search(rf"(?i)[/+&]|\s(?:{words.OR.pattern}|-)\s", name):
            doubt(context.findings, f"{shorten(name)} was taken as one factory; write commas between several")
    if len(names) == 1 and _COUNT_IN_WORDS.fullmatch(names[0]):
        doubt(context.findings, f'factories was taken as one site named "{names[0]}"; for a count, write only a number')


def factory_ids(context: Context, listed: list[str]) -> int | list[str]:
    """Returns the factories' names or their count: from the setting, else from `listed`, else from the jobs.

    `listed` are those of a sheet for sites. Names in the sheets take the places of a count's F1, F2 and so on.
    """
    given = context.settings.get("factories", "")
    named = context.factories.names()
    if count := _COUNT.fullmatch(given):
        own = named[len(_names(given)) :]
        return own if len(own) == int(count[1]) > 0 else int(count[1])
    names = list(dict.fromkeys(map(context.factories, _names(given) or listed))) or named
    if not names:
        context.ask(None, "factories", "say how many factories there are, or their names: set factories")
    elif not given and not listed:
        context.findings.warn(f"the factories were taken from the jobs: {listing(names)}; set factories to add others")
    return names


def _names(given: str) -> list[str]:
    if count := _COUNT.fullmatch(given):
        return [f"F{number + 1}" for number in range(min(int(count[1]), _MOST_NAMED))]
    names = split_names(given)
    return names[1:] if "\n" in given and heading(names[0]) in ("id", "factory", "factories", "name") else names
