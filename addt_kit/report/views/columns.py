"""A table as lines of text, for the terminal."""

from collections.abc import Sequence

from addt_kit.formatting import MISSING


def align(rows: Sequence[Sequence[str]]) -> str:
    """Set the first column to the left and the others to the right. An empty one is left out."""
    columns = [column for column in zip(*rows, strict=True) if set(column[1:]) != {MISSING}]
    widths = [max(map(len, column)) for column in columns]
    lines = []
    for first, *rest in zip(*columns, strict=True):
        cells = (cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=True))
        lines.append("  ".join(["", first.ljust(widths[0]), *cells]))
    return "\n".join(lines)
