"""A program: a workbook on standard input becomes its cells, as JSON, on standard output.

It runs apart from the caller because calamine aborts the whole process on some damaged files, and
on a sheet with one stray cell far from the rest. To start quickly, it imports nothing of ours but
workbook_marks.py, and that by its path.
"""

import datetime
import io
import json
import runpy
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from python_calamine import (
    CalamineError,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

_MEMORY_BYTES = 1_500_000_000
_EXCEL_DAY_ZERO = datetime.datetime(1899, 12, 30)
_find_marks = runpy.run_path(str(Path(__file__).with_name("workbook_marks.py")))["find_marks"]


def _plain(value: object) -> str | float:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime.datetime) and value.year < 1905:  # hours formatted as a clock
        value -= _EXCEL_DAY_ZERO + datetime.timedelta(days=value < datetime.datetime(1900, 3, 1))
    if isinstance(value, datetime.timedelta):
        seconds = round(value.total_seconds())
        sign, seconds = "-" * (seconds < 0), abs(seconds)
        return f"{sign}{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return str(value).strip()


def _open(content: bytes) -> CalamineWorkbook:
    try:
        return CalamineWorkbook.from_filelike(io.BytesIO(content))
    except CalamineError:
        # Only a file with the right suffix makes calamine say that it is locked.
        with tempfile.TemporaryDirectory() as folder:
            for suffix in ("xlsx", "xls", "ods"):
                (path := Path(folder, f"book.{suffix}")).write_bytes(content)
                try:
                    CalamineWorkbook.from_path(path).close()
                except PasswordError:
                    raise
                except CalamineError:
                    continue
        raise


def _read(content: bytes, wanted: str, most_rows: int, most_columns: int, most_cells: int) -> Any:
    book = _open(content)
    entries = [entry for entry in book.sheets_metadata if entry.typ == SheetTypeEnum.WorkSheet]
    names = [entry.name for entry in entries]
    chosen = [entry.name for entry in entries if entry.visible == SheetVisibleEnum.Visible]
    if wanted:
        chosen = [name for name in names if " ".join(name.split()).casefold() == wanted.casefold()]
        chosen = chosen[:1] or [name for n, name in enumerate(names, 1) if str(n) == wanted]
    sheets, large = [], []
    for name in chosen:
        sheet = book.get_sheet_by_name(name)
        height, width = (last + 1 for last in sheet.end or (-1, -1))
        if height > most_rows or width > most_columns or height * width > most_cells:
            large.append(name)
            continue
        most_cells -= height * width
        rows = [list(map(_plain, row)) for row in sheet.to_python(skip_empty_area=False)]
        marks = _find_marks(content, name)
        for row, column, text in marks.pop("errors"):
            if row < most_rows and column < most_columns:
                rows += [[] for _ in range(row + 1 - len(rows))]
                rows[row] += [""] * (column + 1 - len(rows[row]))
                rows[row][column] = text
        units = [
            (row, column, unit)
            for row, column, unit in marks.pop("units")
            if row < height and column < width and isinstance(rows[row][column], float)
        ]
        merged = [(left, top, end[0]) for (top, left), end in sheet.merged_cell_ranges or ()]
        sheets.append(
            {"name": name, "rows": rows, "merged": merged, "units": units, "marks": marks}
        )
    return {"names": names, "large": large, "sheets": sheets}


def main() -> None:
    with suppress(ImportError, ValueError, OSError):  # only some systems can cap memory
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_BYTES, _MEMORY_BYTES))
    try:
        answer = _read(sys.stdin.buffer.read(), *json.loads(sys.argv[1]))
    except PasswordError:
        answer = "locked"
    sys.stdout.write(json.dumps(answer))


if __name__ == "__main__":
    main()
