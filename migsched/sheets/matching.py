"""Finds words in headers and cells, whatever their letter case, accents and punctuation."""

import re
import unicodedata
from functools import cache, cached_property, lru_cache

LONGEST_LABEL = 200  # in characters; no more of a text is searched for words, which bounds the time that it takes


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """Returns the text as lower-case words without accents, with one space between. CamelCase is split into words."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", text[:LONGEST_LABEL])
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.replace("\u00ba", "")).casefold())
    return " ".join(re.findall(r"[\w\u3099\u309a]+", text.replace("_", " ")))


class Words:
    """Matches any of a list of words or phrases, given with commas between. `*` stands for any letters."""

    def __init__(self, listed: str) -> None:
        self.listed = listed
        words = sorted((word.strip() for word in listed.split(",")), key=len, reverse=True)
        self.pattern = "(?:" + "|".join("[a-z]*".join(map(folded, word.split("*"))) for word in words) + ")"

    def __or__(self, other: "Words") -> "Words":
        return _joined(self, other)

    @cached_property
    def _word(self) -> re.Pattern[str]:
        # Chinese and Japanese have no spaces, so only Latin letters can run on.
        return re.compile(rf"(?:(?<![a-z])|(?![a-z])){self.pattern}(?:(?![a-z])|(?<![a-z]))")

    def match(self, text: str) -> bool:
        """Returns whether the whole text is one of the words."""
        return self._word.fullmatch(folded(text)) is not None

    def found_in(self, text: str) -> bool:
        """Returns whether one of the words is anywhere in the text."""
        return self._word.search(folded(text)) is not None

    def at_end_of(self, text: str) -> bool:
        return any(found.end() == len(found.string) for found in self._word.finditer(folded(text)))

    def at_start_of(self, text: str) -> bool:
        return self._word.match(folded(text)) is not None

    def cut_from(self, text: str) -> str:
        """Returns the folded text without these words."""
        return " ".join(self._word.sub(" ", folded(text)).split())


@cache
def _joined(one: Words, other: Words) -> Words:
    return Words(f"{one.listed},{other.listed}")
