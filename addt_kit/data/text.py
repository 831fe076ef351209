"""A user's text and cells, made safe and short enough to show."""

import re
from collections.abc import Iterable

from addt_kit.formatting import listed

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u200b\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufeff]")
# The bytes of a file name that are not UTF-8, as Python escapes them. They are mostly Latin-1.
_LATIN_1 = {0xDC00 + byte: byte for byte in range(0xA0, 0x100)}


def text_of(cell: str | float) -> str:
    """A cell as one line of printable text."""
    if isinstance(cell, str):
        cell = cell if cell.isascii() else cell.translate(_LATIN_1)
        return " ".join(_UNPRINTABLE.sub(" ", cell).split())
    return f"{cell:.15g}"


def quoted(cell: str | float) -> str:
    text = text_of(cell)
    return f"“{text if len(text) <= 80 else text[:79] + '…'}”"


def rows_named(numbers: Iterable[int], most: int = 12) -> str:
    """'row 7', or 'rows 7, 8 and 22 to 24'."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    names = [
        name for run in runs for name in ([f"{run[0]} to {run[-1]}"] if run[2:] else map(str, run))
    ]
    return f"{'rows' if sum(map(len, runs)) > 1 else 'row'} {listed(names, most=most)}"


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def cell_name(row: int, column: int, sheet: str = "") -> str:
    return f"{sheet}{'!' if sheet else ''}{column_letters(column)}{row}"


def guard(text: str) -> str:
    """A leading apostrophe stops a spreadsheet from running a user's text as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def unguard(cell: str) -> str:
    """Return the text that `guard` was given."""
    return cell[1:] if cell.startswith("'") and guard(cell[1:]) == cell else cell
