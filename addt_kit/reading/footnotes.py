"""Footnotes: the mark on a number, as in 74.9*, and the line that explains it."""

import re
import unicodedata

from addt_kit.reading.numerals import Numeral, numeral
from addt_kit.reading.sheet import Cell

_SIGNS = r"[*†‡§]{1,3}"
# '(1)' is left out, as it may be a count or an SD.
_MARK = rf"{_SIGNS}|[¹²³⁴-⁹ᵃᵇᶜᵈᵉᶠ][)⁾]?|\(?[a-f]\)|\[[1-9a-f]\]"
# A raised digit after a letter or after 10 is a power.
_MARKED = re.compile(
    rf"(?P<number>.*?[0-9].*?) ?(?!(?<=[a-z])[¹²³]|(?<=\b10)[¹²³⁴-⁹])(?P<mark>{_MARK})"
)
_MARK_FIRST = re.compile(rf"(?P<mark>{_SIGNS}) ?(?P<number>.+)")
_NOTE = re.compile(rf"({_MARK}|[1-9]\))\)?[ :=–-]*(.*[^\W\d_]{{2}}.*)")


def footnoted(cell: Cell) -> tuple[Numeral, str] | None:
    """The number and its mark, if the cell has both."""
    if not isinstance(cell, str) or len(cell) > 60 or cell[:1].isalpha():
        return None
    found = _MARKED.fullmatch(cell) or _MARK_FIRST.fullmatch(cell)
    number = numeral(found["number"]) if found else None
    return (number, found["mark"]) if found and number else None


def mark_key(mark: str) -> str:
    """Equal for '¹', '[1]' and '1)'."""
    return unicodedata.normalize("NFKC", mark).strip("()[]")


def read_footnote(line: str) -> tuple[str, str] | None:
    """The key of the mark that a line starts with, and what it says."""
    found = _NOTE.fullmatch(line[:500])
    return (mark_key(found[1]), found[2]) if found else None
