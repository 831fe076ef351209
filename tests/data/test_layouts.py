"""The same specimens, as different technicians write them down."""

import datetime
import re

import pytest

import addt_kit as ak
from tests.data.files import (
    AGED,
    BATCHES,
    HEADER,
    OVENS,
    ROWS,
    SPECIMENS,
    TIMES,
    UNAGED,
    mean,
    oven_rows,
    read,
    sd,
    text,
)
from tests.support import specimens_of

BLOCK = HEADER[1:]
ZERO = [[0, value] for value in UNAGED]
START = datetime.datetime(2025, 3, 14, 9)


def blocks(heading, again=True, gap=True):
    rows = [heading(170), BLOCK, *ZERO, *oven_rows(170)]
    return [*rows, *[[]] * gap, heading(190), *[BLOCK] * again, *oven_rows(190)]


def columns(*lists):
    return [list(row) for row in zip(*lists, strict=True)]


def times_across(oven, corner="Specimen"):
    values = columns([1, 2, 3], UNAGED, *(AGED[oven, hours] for hours in TIMES))
    means = ["Mean", mean(UNAGED), *(mean(AGED[oven, hours]) for hours in TIMES)]
    heads = [0, *TIMES] if corner == "Time (h)" else ["Unaged", *(f"{h} h" for h in TIMES)]
    return [[f"Aged at {oven} °C"], [corner, *heads], *values, means, []]


def dated(form, header=("Date in", "Date out")):
    def when(hours):
        moment = START + datetime.timedelta(hours=hours)
        # Field by field, since Windows' strftime takes only its locale's characters.
        return re.sub("%.", lambda field: moment.strftime(field[0]), form)

    aged = [[c, when(0), when(h), v] for c, h, v in ROWS if h]
    return [["Oven (°C)", *header, HEADER[2]], *(["unaged", "", "", v] for v in UNAGED), *aged]


def with_summaries(labelled):
    rows = []
    for (c, h), values in BATCHES.items():
        rows += [[n, c, h, v] for n, v in enumerate(values, 1)]
        rows += labelled(c, h, values)
    return [["No.", *HEADER], *rows]


def dittoed(mark, name="A"):
    return [["Operator", *HEADER]] + [
        [name, *([c, h] if n == 0 else [mark, mark]), v]
        for (c, h), values in BATCHES.items()
        for n, v in enumerate(values)
    ]


LAYOUTS = {
    "blocks": blocks(lambda c: [f"Oven {c // 90}: {c}°C"]),
    "blocks, one header": blocks(lambda c: [f"T = {c} deg C"], again=False),
    "blocks, no gap": blocks(lambda c: [f"{c} °C"], again=False, gap=False),
    "blocks, oven in two cells": blocks(lambda c: ["Oven temperature (°C)", c]),
    "blocks, oven in three cells": blocks(lambda c: ["Temperature:", c, "°C"]),
    "blocks in kelvin": blocks(lambda c: [f"Ofen {c + 273.15} K"]),
    "blocks with a tolerance": blocks(lambda c: [f"Aged at {c} ± 2 °C; tested at 23 °C"]),
    "blocks under a comment sign": blocks(lambda c: [f"# oven {c}C"], again=False),
    "unaged block": [
        ["Unaged"],
        HEADER[2:],
        *([v] for v in UNAGED),
        [],
        ["170 °C"],
        BLOCK,
        *oven_rows(170),
        [],
        ["190 °C"],
        BLOCK,
        *oven_rows(190),
    ],
    "remark with a temperature": [
        ["170 °C"],
        BLOCK,
        *ZERO,
        *oven_rows(170)[:3],
        ["Oven fell to 150 °C overnight"],
        *oven_rows(170)[3:],
        [],
        ["190 °C"],
        BLOCK,
        *oven_rows(190),
    ],
    "side by side": [
        ["170 °C", "", "", "190 °C"],
        [*BLOCK, "", *BLOCK],
        *([*a, "", *b] for a, b in zip(ZERO + oven_rows(170), ZERO + oven_rows(190), strict=True)),
    ],
    "times across in blocks": times_across(170) + times_across(190),
    "times across, bare": times_across(170, "Time (h)") + times_across(190, "Time (h)"),
    "times across, ovens down": [
        ["Oven (°C)", "0 h", *(f"{h} h" for h in TIMES)],
        *([c, *row] for c in OVENS for row in columns(UNAGED, *(AGED[c, h] for h in TIMES))),
    ],
    "both in the header": [
        ["Bar", "Unaged", *(f"{c}°C/{h}h" for c, h in AGED)],
        *columns("ABC", *BATCHES.values()),
    ],
    "ovens over times": [
        ["", "", "170 °C", "", "", "190 °C"],
        ["No.", "Initial", *(f"{h} h" for _, h in AGED)],
        *columns([1, 2, 3], *BATCHES.values()),
    ],
    "transposed": [
        ["Temperature (°C)", 23, *(c for c, _ in AGED)],
        ["Time (h)", *(h for _, h in BATCHES)],
        *columns(["Bar 1", "Bar 2", "Bar 3"], *BATCHES.values()),
    ],
    "ovens over specimens": [
        ["Time (h)", "170 °C", "", "", "", "190 °C", "", "", ""],
        ["", 1, 2, 3, "Mean", 1, 2, 3, "Mean"],
        [0, *UNAGED, mean(UNAGED)],
        *([h, *AGED[170, h], mean(AGED[170, h]), *AGED[190, h], mean(AGED[190, h])] for h in TIMES),
    ],
    "bare ovens across": [
        ["Hours", 170, 190],
        *ZERO,
        *([h, *pair] for h in TIMES for pair in columns(AGED[170, h], AGED[190, h])),
    ],
    "labels in the identifiers": [
        ["Specimen ID", HEADER[2]],
        *(
            [f"PA66-{c}C-{h}h-{n}" if h else f"PA66-unaged-{n}", v]
            for n, (c, h, v) in enumerate(ROWS)
        ),
    ],
    "oven numbers beside temperatures": [
        ["Oven", *HEADER],
        *([c and c // 90, c, h, v] for c, h, v in ROWS),
    ],
    "times in words": [
        ["Oven", "Pull", HEADER[2]],
        *(
            [f"Oven {c}" if h else "-", f"Week {h // 168}" if h else "Initial", v]
            for c, h, v in ROWS
        ),
    ],
    "headings inside the table": [
        HEADER,
        ["Unaged"],
        *(["", "", v] for v in UNAGED),
        *(row for c in OVENS for row in [[f"{c} °C"], *(["", *r] for r in oven_rows(c))]),
    ],
    "unaged last, by a word": [
        ["State", *HEADER],
        *(["aged", *r] for r in ROWS[3:]),
        *(["unaged", "", "", v] for v in UNAGED),
    ],
    "a test temperature": [
        ["Test temperature (°C)", "Test time (s)", *HEADER],
        *([23, 30, *r] for r in ROWS),
    ],
    "unit of time in the title": [
        ["Times in weeks; strength in MPa"],
        ["Oven", "Time", "Strength"],
        *([c, h // 168, v] for c, h, v in ROWS),
    ],
    "thousands of hours": [
        [HEADER[0], "Time (1000 h)", HEADER[2]],
        *([c, h / 1000, v] for c, h, v in ROWS),
    ],
    "planned and actual hours": [
        [HEADER[0], "Planned time (h)", "Actual time (h)", HEADER[2]],
        *([c, round(h, -2), h, v] for c, h, v in ROWS),
    ],
    "ISO dates": dated("%Y-%m-%dT%H:%M"),
    "American dates": dated("%m/%d/%Y %I:%M %p", ("Start", "End")),
    "named months": dated("%d-%b-%y", ("Loaded", "Removed")),
    "French dates": dated("%d/%m/%Y", ("Date d'entrée", "Date de sortie")),
    "Japanese dates": dated("%Y年%m月%d日", ("投入日", "取出日")),
    "dates called times": dated("%Y-%m-%d %H:%M", ("Time in", "Time out")),
    "start in the title": [
        ["Started: 14 March 2025"],
        *([r[0], *r[2:]] for r in dated("%d %b %Y", ("", "Pull date"))),
    ],
    "ditto marks": dittoed("〃"),
    "blanks, and an operator called Mean": dittoed("", "Mean"),
    "summaries without conditions": with_summaries(
        lambda c, h, v: [
            ["Avg", "", "", mean(v)],
            ["Std dev", "", "", sd(v)],
            ["n", "", "", 3],
            ["% retention", "", "", round(mean(v) / mean(UNAGED) * 100, 1)],
        ]
    ),
    "summaries with conditions": with_summaries(
        lambda c, h, v: [
            ["Ø", c, h, mean(v)],
            ["min", c, h, min(v)],
            ["max", c, h, max(v)],
            ["CV %", c, h, round(100 * sd(v) / mean(v), 1)],
        ]
    ),
    "summaries at the foot": [
        *with_summaries(lambda *_: []),
        [],
        *(["Mean", c, h, mean(v)] for (c, h), v in BATCHES.items()),
    ],
    "a table of means below": [
        HEADER,
        *ROWS,
        [],
        ["Summary"],
        [*HEADER[:2], "Mean", "SD"],
        *([c, h, mean(v), sd(v)] for (c, h), v in BATCHES.items()),
    ],
    "a table of means beside": [
        [*HEADER, "", *HEADER[:2], "Mean"],
        *(
            [*r, "", *s]
            for r, s in zip(
                ROWS, [[*k, mean(v)] for k, v in BATCHES.items()] + [[]] * 14, strict=True
            )
        ),
    ],
    "a row of totals": [
        ["ID", *HEADER],
        *([f"B{n}", *r] for n, r in enumerate(ROWS)),
        ["Total", 3240, 21168, round(sum(r[2] for r in ROWS), 1)],
    ],
    "header on every page": [HEADER, *ROWS[:10], [], HEADER, *ROWS[10:]],
    "title block and footer": [
        ["Job", 2291],
        ["Test temperature", "23 °C"],
        ["Date:", "2025-03-14"],
        [],
        HEADER,
        *ROWS,
        [],
        ["Checked by:", "JL"],
        ["Index", 134.5],
    ],
    "specimens with hashes": [["ID", *HEADER], *([f"#{n}", *r] for n, r in enumerate(ROWS))],
    "Excel's quoted values": [HEADER, *([f'="{cell}"' for cell in row] for row in ROWS)],
    "sheet per oven": {
        "170C": [BLOCK, *ZERO, *oven_rows(170)],
        "190": [BLOCK, *ZERO, *oven_rows(190)],
        "Notes": [["Read me"]],
    },
    "sheet per oven, with titles": {
        "Initial": [HEADER[2:], *([v] for v in UNAGED)],
        **{
            f"Oven {n}": [[f"Set to {c} °C"], BLOCK, *oven_rows(c)]
            for n, c in zip("AB", OVENS, strict=True)
        },
    },
    "sheet per oven, with columns": {"One": [HEADER, *ROWS[:12]], "Two": [HEADER, *ROWS[12:]]},
    "sheet per pull": {
        f"{h} h": [[HEADER[0], HEADER[2]], *([c, v] for c, t, v in ROWS if t == h)]
        for h in (0, *TIMES)
    },
    "lettered specimens": {
        f"{c} °C": [["Hours", "A", "B", "C"], [0, *UNAGED], *([h, *AGED[c, h]] for h in TIMES)]
        for c in OVENS
    },
    "numbered specimens by label": [
        ["Condition", 1, 2, 3],
        *([f"{c}C {h}h" if h else "Unaged", *v] for (c, h), v in BATCHES.items()),
    ],
    "a mean without a header": [
        [*HEADER, "", "", ""],
        *([*k, *v, mean(v)] for k, v in BATCHES.items()),
    ],
    "a sheet of means": {
        "Raw": [HEADER, *ROWS],
        "Summary": [[*HEADER[:2], "Mean"], *([*k, mean(v)] for k, v in BATCHES.items())],
    },
    "a schedule and a lookup sheet": {
        "Plan": [HEADER[:2], *map(list, AGED)],
        "Reference": [["Code", "Factor"], [1, 2.5], [2, 3.5]],
        "Data": [HEADER, *ROWS],
    },
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_specimens_are_the_same(name):
    data = read(LAYOUTS[name])
    assert specimens_of(data) == SPECIMENS
    assert all(
        each.startswith(("Copies of", "The file gives no unit")) for each in data.origin.cautions
    )


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("Teplota (°C);Čas (h);Pevnost v tahu (MPa)", "cp1250"),
        ("Temperatura (°C);Czas (h);Wytrzymałość (MPa)", "cp1250"),
        ("Temperature (°C);Time (h);Wytrzymałość (MPa)", "cp1250"),
        ("Sıcaklık (°C);Süre (saat);Çekme dayanımı (MPa)", "cp1254"),
        ("อุณหภูมิ (C);เวลา (ชั่วโมง);ความต้านแรงดึง (MPa)", "cp874"),
        ("Температура (°C);Время (ч);Прочность (MPa)", "cp1251"),
        ("Température (°C);Durée (h);Résistance à la flexión (MPa)", "cp1252"),
    ],
)
def test_code_pages(header, encoding):
    data = ak.read(text([header.split(";"), *ROWS], ";", encoding))
    assert (specimens_of(data), data.response_label) == (SPECIMENS, header.split(";")[2])


def test_prose_above_a_table():
    prose = [
        ["Dataset Name:  Heat ageing, 2 ovens"],
        ["Data:  1 Response, 21 Observations"],
        ["b1 =   2   2.5   2.59E+00  1.91E-02"],
        [],
        ["Data:   y   x1   x2"],
    ]
    file = text([*prose, *(["", f"{v}E0", f"{h}E0", f"{c or 23}E0"] for c, h, v in ROWS)], "    ")
    data = ak.read(file, temperature="x2", time="x1", time_unit="h")
    assert specimens_of(data) == SPECIMENS


def test_tabs_doubled_by_eye():
    rows = [[f"{c}\t", f"{h}\t" if h < 1000 else h, v] for c, h, v in ROWS]
    assert specimens_of(ak.read(text([HEADER, *rows], "\t"))) == SPECIMENS


def test_a_web_page_saved_as_xls():
    body = "".join(
        "<tr>" + f"<td rowspan=3>{c}<td rowspan=3>{h}" * (n == 0) + f"<td>{v}&nbsp;</td>"
        for (c, h), values in BATCHES.items()
        for n, v in enumerate(values)
    )
    page = (
        f"<html><style>td {{}}</style><h1>Lot "
        f"7</h1><table><tr><th>{'<th>'.join(HEADER)}{body}</table>"
    )
    data = ak.read(text([[page]], name="lot.xls"))
    assert (specimens_of(data), data.origin.title) == (SPECIMENS, ("Lot 7",))
