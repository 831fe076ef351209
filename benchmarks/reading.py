"""What it costs to read a large file, and to refuse one that is past a limit.

    ulimit -v 2050000; python benchmarks/reading.py [speed|limits]

Each simulated file is read by `ak.read` in a process of its own. Prints a Markdown table for
docs/performance.md. The times include child processes, but not the imports.
"""

import argparse
import random
import resource
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

import openpyxl
from openpyxl.xml.constants import SHEET_MAIN_NS

HEADER = ["Temperature (°C)", "Time (h)", "Strength (MPa)"]
Row = list[str | float]


def specimens(count: int, columns: int = 3) -> Iterator[Row]:
    rng = random.Random(1)
    yield [*HEADER, *["Specimen", "Operator", *["Notes"] * columns][: columns - 3]]
    for number in range(count):
        oven, hours = 170 + 10 * (number % 4), 500 * (number // 4 % 6)
        strength = round(rng.gauss(100 - hours * (oven - 160) / 1500, 3), 3)
        yield [oven, hours, strength, f"S{number}", "JB", *["none"] * columns][:columns]


def write_csv(path: Path, rows: Iterable[Row]) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.writelines(",".join(map(str, row)) + "\n" for row in rows)


def write_xlsx(path: Path, rows: Iterable[Row]) -> None:
    """Written as XML, since openpyxl would take minutes over a million rows."""

    def cell(value: str | float) -> str:
        if isinstance(value, str):
            return f'<c t="inlineStr"><is><t>{value}</t></is></c>'
        return f"<c><v>{value}</v></c>"

    empty, part = path.with_name("empty.xlsx"), "xl/worksheets/sheet1.xml"
    openpyxl.Workbook().save(empty)
    with zipfile.ZipFile(empty) as old, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name in set(old.namelist()) - {part}:
            new.writestr(name, old.read(name))
        with new.open(part, "w") as sheet:
            sheet.write(b'<worksheet xmlns="%s"><sheetData>' % SHEET_MAIN_NS.encode())
            for row in rows:
                sheet.write(f"<row>{''.join(map(cell, row))}</row>".encode())
            sheet.write(b"</sheetData></worksheet>")


def repeated(row: Row, count: int) -> Iterator[Row]:
    return (row for _ in range(count))


CASES = {
    "speed": [
        ("100,000 rows", ".csv", partial(specimens, 100_000)),
        ("100,000 rows, with names", ".csv", partial(specimens, 100_000, 5)),
        ("100,000 rows", ".xlsx", partial(specimens, 100_000)),
        ("100,000 rows, with names", ".xlsx", partial(specimens, 100_000, 5)),
    ],
    "limits": [
        ("1,000,000 rows", ".csv", partial(specimens, 1_000_000)),
        ("1,000,000 rows, with names", ".csv", partial(specimens, 1_000_000, 5)),
        ("9,900,000 cells", ".csv", partial(specimens, 99_000, 100)),
        ("1,002,000 rows", ".csv", partial(specimens, 1_002_000)),
        ("1,002,000 rows", ".xlsx", partial(specimens, 1_002_000)),
        ("11,000,000 cells", ".csv", partial(repeated, [1] * 1000, 11_000)),
        ("11,000,000 cells", ".xlsx", partial(repeated, [1] * 1000, 11_000)),
        ("2,001 columns", ".xlsx", partial(repeated, [1] * 2001, 100)),
    ],
}


def measure(path: str) -> None:
    from addt_kit import InputError, read

    def usage() -> tuple[float, float]:
        both = list(map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)))
        return sum(u.ru_utime + u.ru_stime for u in both), max(u.ru_maxrss for u in both) / 1000

    before, _ = usage()
    try:
        outcome = f"{len(read(path)):,} specimens"
    except InputError as error:
        outcome = f"Refused: {str(error).partition('. ')[0][:100]}"
    seconds, megabytes = usage()
    print(f"{seconds - before:.1f} | {megabytes:,.0f} | {outcome}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", choices=list(CASES), nargs="?", default="speed")
    parser.add_argument("--measure", metavar="FILE", help="read this file alone")
    arguments = parser.parse_args()
    if arguments.measure:
        return measure(arguments.measure)
    print("| File | Format | CPU-seconds | Memory (MB) | Outcome |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for name, suffix, rows in CASES[arguments.cases]:
            path = Path(folder, f"large{suffix}")
            (write_csv if suffix == ".csv" else write_xlsx)(path, rows())
            command = [sys.executable, __file__, "--measure", str(path)]
            run = subprocess.run(command, capture_output=True, text=True, check=False)
            outcome = run.stdout.strip() or f"| | Crashed: {run.stderr.strip()[-100:]!r}"
            print(f"| {name} | {suffix[1:]} | {outcome} |", flush=True)


if __name__ == "__main__":
    main()
