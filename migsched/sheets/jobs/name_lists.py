"""Splits cells that may name several sites or machines."""

import re
from collections.abc import Callable, Iterable

from migsched.model.faults import loose
from migsched.sheets import words
from migsched.sheets.context import Spellings


def name_lists(
    texts: list[str],
    known: Spellings,
    sure: str,
    likely: str = rf"[/+&]|\s{words.OR.pattern}\s",
    enough: Callable[[Iterable[bool]], bool] = any,
) -> tuple[dict[str, list[str]], list[str]]:
    """Returns each text's names, by text, and the names that were left whole but may be several.

    What `sure` matches always parts names. What `likely` matches does if `enough` parts are known or stand alone.
    """
    listed = {text: [name.strip() for name in re.split(sure, text) if name.strip()] for text in texts}
    parts = {
        name: [part.strip() for part in re.split(likely, name) if part.strip()]
        for own in listed.values()
        for name in own
    }
    alone = {loose(name) for name, own in parts.items() if len(own) == 1}
    whole = [
        name
        for name, own in parts.items()
        if len(own) != 1 and (name in known or not enough(part in known or loose(part) in alone for part in own))
    ]
    parts |= {name: [name] for name in whole}
    lists = {text: [part for name in own for part in parts[name]] for text, own in listed.items()}
    return lists, [name for name in whole if name not in known]
