"""One small simulated study, and ways to write it down."""

import statistics
from pathlib import Path

import openpyxl

import addt_kit as ak

UNAGED = [101.2, 98.8, 103.5]
AGED = {
    (170, 504): [91.5, 88.1, 93.4],
    (170, 1008): [81.5, 79.1, 76.2],
    (170, 2016): [62.0, 60.4, 65.3],
    (190, 504): [67.3, 64.9, 70.8],
    (190, 1008): [47.3, 44.9, 42.6],
    (190, 2016): [25.6, 27.0, 22.1],
}
BATCHES = {("", 0): UNAGED} | AGED
OVENS, TIMES = (170, 190), (504, 1008, 2016)
SPECIMENS = sorted((c or 0, h, v, 0) for (c, h), values in BATCHES.items() for v in values)
HEADER = ["Temperature (°C)", "Time (h)", "Strength (MPa)"]
ROWS = [[c, h, v] for (c, h), values in BATCHES.items() for v in values]


def mean(values):
    return round(statistics.mean(values), 2)


def sd(values):
    return round(statistics.stdev(values), 2)


def oven_rows(oven):
    return [row[1:] for row in ROWS if row[0] == oven]


def text(rows, delimiter=",", encoding="utf-8", name="lot.csv"):
    Path(name).write_bytes("\n".join(delimiter.join(map(str, r)) for r in rows).encode(encoding))
    return name


def workbook(sheets, finish=lambda book: None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in (sheets if isinstance(sheets, dict) else {"Results": sheets}).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    finish(book)
    book.save("lot.xlsx")
    return "lot.xlsx"


def read(rows, **options):
    data = ak.read(workbook(rows) if isinstance(rows, dict) else text(rows), **options)
    assert not data.origin.interpretation.to_frame().role.isna().any()
    return data


def cautions(data):
    return " ".join(data.origin.cautions)
