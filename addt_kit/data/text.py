"""A user's text and cells, made safe and short enough to show."""

import re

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


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def cell_name(row: int, column: int, sheet: str = "") -> str:
    return f"{sheet}{'!' if sheet else ''}{column_letters(column)}{row}"
