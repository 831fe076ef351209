"""CSV that a spreadsheet opens safely."""

import csv
import io
import math
from collections.abc import Iterable

from addt_kit.data.text import guard


def _safe(cell: object, digits: int) -> object:
    if isinstance(cell, float):
        return f"{cell:.{digits}g}" if math.isfinite(cell) else ""
    return guard(cell) if isinstance(cell, str) else cell


def csv_bytes(rows: Iterable[Iterable[object]], digits: int = 10) -> bytes:
    """With a byte-order mark, without which Excel misreads UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerows([_safe(cell, digits) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")
