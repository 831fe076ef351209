"""Seeded random studies in random layouts, whole and damaged."""

import csv
import io
import random
from contextlib import suppress
from pathlib import Path

import openpyxl
import pytest

import addt_kit as ak
from tests.support import specimens_of

TEMPERATURES = {"°C": lambda c: c, "°F": lambda c: c * 1.8 + 32, "K": lambda c: c + 273.15}
TIMES = {"h": 1, "days": 24, "weeks": 168}
NAMES = [
    ("Temperature", "Time", "Tensile strength"),
    ("OVEN TEMP", "AGEING TIME", "RESULT"),
    ("Temperatur", "Alterungsdauer", "Zugfestigkeit"),
    ("Température", "Durée", "Résistance"),
    ("Temperatura", "Tiempo", "Resistencia"),
]


def random_batches(rng):
    """Results by (°C, hours); the unaged ones are under (None, 0)."""
    ovens = sorted(rng.sample(range(60, 260, 10), rng.randint(2, 5)))
    times = sorted(168 * week for week in rng.sample(range(1, 40), rng.randint(3, 6)))
    keys = [(None, 0), *((oven, time) for oven in ovens for time in times)]
    size, scale = rng.randint(3, 6), rng.choice([1, 100])
    return {key: [round(scale * rng.uniform(5, 90), 2) + 0.01 for _ in range(size)] for key in keys}


def random_table(rng, batches):
    (temperature, time, response), scale = rng.choice(NAMES), rng.choice(list(TEMPERATURES))
    unit, unaged = rng.choice(list(TIMES)), rng.choice([0.0, "unaged", "as received"])

    def axes(celsius, hours):
        if not hours:
            return [rng.choice(["", "RT"]), unaged]
        return [float(TEMPERATURES[scale](celsius)), hours / TIMES[unit]]

    header, layout = [f"{temperature} ({scale})", f"{time} [{unit}]"], rng.randrange(3)
    size = len(batches[None, 0])
    if layout == 0:
        header += [f"{response} (MPa)", "Specimen no.", "Notes"]
        rows = [
            [*axes(*key), value, float(number), rng.choice(["", "", "", "", "void, small"])]
            for key, values in batches.items()
            for number, value in enumerate(values, 1)
        ]
        order = rng.sample(range(5), 5)
        rng.shuffle(rows)
        return [[row[column] for column in order] for row in [header, *rows]]
    if layout == 1:
        header += [*(f"Specimen {number + 1}" for number in range(size)), "Mean"]
        return [header, *([*axes(*k), *v, round(sum(v) / size, 2)] for k, v in batches.items())]
    ovens = sorted({celsius for celsius, _ in batches} - {None})
    rows = [[header[1], *(f"{TEMPERATURES[scale](oven):g} {scale}" for oven in ovens)]]
    for hours in sorted({hours for _, hours in batches}):
        columns = [batches[oven if hours else None, hours] for oven in ovens]
        rows += [[axes(ovens[0], hours)[1], *values] for values in zip(*columns, strict=True)]
    return rows


def save(rng, rows):
    rows = [["Ageing trial 12"], []] * rng.randrange(2) + rows + [[]] * rng.randrange(3)
    if rng.random() < 0.2:
        book, margin = openpyxl.Workbook(), [None] * rng.randrange(3)
        sheet = book.create_sheet("Data") if rng.random() < 0.5 else book.active
        for row in rows:
            sheet.append([*margin, *(None if cell == "" else cell for cell in row)])
        book.save("study.xlsx")
        return Path("study.xlsx")
    delimiter, text = rng.choice(",;\t"), io.StringIO()
    point, group = rng.choice([(".", ""), (",", ""), (".", ","), (",", ".")])
    marks = str.maketrans({".": point, ",": group})
    writer = csv.writer(text, delimiter=delimiter, lineterminator=rng.choice(["\n", "\r\n", "\r"]))
    writer.writerows(
        [f"{cell:,.10g}".translate(marks) if isinstance(cell, float) else cell for cell in row]
        for row in rows
    )
    content = f"sep={delimiter}\n" * (rng.random() < 0.2) + text.getvalue()
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    Path("study.csv").write_bytes(content.encode(encoding))
    return Path("study.csv")


@pytest.mark.parametrize("block", range(4))
def test_random_layouts_read_back_equal(block):
    for seed in range(75 * block, 75 * (block + 1)):
        rng = random.Random(seed)
        batches = random_batches(rng)
        expected = [
            (c or 0, h, round(v, 6), 0) for (c, h), values in batches.items() for v in values
        ]
        data = ak.read(save(rng, random_table(rng, batches)))
        assert specimens_of(data) == sorted(expected), seed


def damage(rng, content):
    for _ in range(rng.randint(1, 6)):
        start = rng.randrange(len(content) + 1)
        stop = start + rng.choice([0, 1, 5, 200, len(content)])
        scraps = [
            b"",
            b'"',
            b"\n",
            b",",
            b";",
            b"\0",
            b"1e999",
            b"-",
            b"<",
            b"nan",
            rng.randbytes(4),
        ]
        content = content[:start] + rng.choice([*scraps, content[start:stop] * 2]) + content[stop:]
    return content


@pytest.mark.parametrize("block", range(4))
def test_damaged_files_only_ever_give_our_own_error(block):
    refused = 0
    for seed in range(150 * block, 150 * (block + 1)):
        rng = random.Random(seed)
        path = save(rng, random_table(rng, random_batches(rng)))
        path.write_bytes(damage(rng, path.read_bytes()))
        try:
            data = ak.read(path)
        except ak.InputError:
            refused += 1
            continue
        with suppress(ak.AddtError):
            ak.fit_parametric(data).thermal_index()
    assert 0 < refused < 150
