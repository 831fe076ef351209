"""A program: a workbook on standard input becomes its cells, as JSON, on standard output.

It runs apart from the caller because calamine aborts the whole process on some damaged files, and
on a sheet with one stray cell far from the rest.
"""

import datetime
import io
import json
import sys
from contextlib import suppress
from typing import Any

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

_MEMORY_BYTES = 1_500_000_000


def _plain(value: object) -> str | float:
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds() / 3600:.6f} h"
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return str(value).strip()


def _sheets(content: bytes, most_rows: int, most_columns: int, most_cells: int) -> Any:
    book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(content)), []
    for entry in book.sheets_metadata:
        if entry.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(entry.name)
        height, width = (last + 1 for last in sheet.end or (-1, -1))
        most_cells -= height * width
        if height > most_rows or width > most_columns or most_cells < 0:
            return "large"
        rows = [list(map(_plain, row)) for row in sheet.to_python(skip_empty_area=False)]
        merged = [(left, top, end[0]) for (top, left), end in sheet.merged_cell_ranges or ()]
        visible = entry.visible == SheetVisibleEnum.Visible
        sheets.append({"name": entry.name, "visible": visible, "rows": rows, "merged": merged})
    return sheets


def main() -> None:
    with suppress(ImportError, ValueError, OSError):  # only some systems can cap memory
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    try:
        answer = _sheets(sys.stdin.buffer.read(), *map(int, sys.argv[1:]))
    except PasswordError:
        answer = "locked"
    sys.stdout.write(json.dumps(answer))


if __name__ == "__main__":
    main()
