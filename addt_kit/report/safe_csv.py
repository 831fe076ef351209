"""CSV that a spreadsheet opens safely."""

import csv
import io
import math
from collections.abc import Iterable


def _safe(cell: object, digits: int) -> object:
    if isinstance(cell, float):
        return f"{cell:.{digits}g}" if math.isfinite(cell) else ""
    return guard(cell) if isinstance(cell, str) else cell


def guard(text: str) -> str:
    """A leading apostrophe stops a spreadsheet from running a user's text as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def unguard(cell: str) -> str:
    """A cell of `csv_bytes` as it was given."""
    return cell[1:] if cell.startswith("'") and guard(cell[1:]) == cell else cell


def csv_bytes(rows: Iterable[Iterable[object]], digits: int = 10) -> bytes:
    """With a byte-order mark, without which Excel misreads UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows([_safe(cell, digits) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")
