"""Every option that a refusal advises must work."""

import json
import re
import shlex
from dataclasses import fields
from inspect import signature
from pathlib import Path

import pytest

import addt_kit as ak
from addt_kit.analysis.study_keys import ReadKeys
from addt_kit.cli.parser import build_parser
from addt_kit.reading.options import ReadOptions
from tests.data.files import (
    HEADER,
    OVENS,
    ROWS,
    SPECIMENS,
    cautions,
    oven_rows,
    read,
    text,
    workbook,
)
from tests.support import addt, specimens_of

OTHER = [[c, h, v + 7] for c, h, v in ROWS]
BLOCK = HEADER[1:]
# The file, words of its refusal, and the values that the user is left to supply.
REFUSED = {
    "materials": (
        [["Material", *HEADER], *(["Control", *r] for r in ROWS), *(["NA", *r] for r in OTHER)],
        "“Control” and “NA”",
        {},
    ),
    "unnamed groups": (
        [["Group", *HEADER], *(["Control", *r] for r in ROWS), *(["Treated", *r] for r in OTHER)],
        "“Group” splits",
        {},
    ),
    "a lot per oven": (
        [["Lot", *HEADER], *([f"L{r[0]}", *r] for r in ROWS[3:])],
        "“Lot” splits",
        {},
    ),
    "atmospheres": (
        [
            ["Condition", *BLOCK],
            *([f"{gas} {c}C", h, v] for gas in ("air", "N2") for c, h, v in ROWS[3:]),
        ],
        "“air” and “N2”",
        {},
    ),
    "second table": ([["New"], HEADER, *ROWS, [], ["Old"], HEADER, *OTHER], "“New” and “Old”", {}),
    "second table, untitled": ([HEADER, *ROWS, [], *OTHER], "row 24", {}),
    "second table, other times": (
        [HEADER, *ROWS, ["Old"], *([c, 2 * h + 100 * bool(h), v] for c, h, v in OTHER)],
        "“Old”",
        {},
    ),
    "blocks of two materials": (
        [
            row
            for c in OVENS
            for name in ("New", "Old")
            for row in [[f"{name}, {c} °C"], BLOCK, *oven_rows(c), []]
        ],
        "“New” and “Old”",
        {},
    ),
    "a block without its oven": (
        [
            ["170 °C"],
            BLOCK,
            *oven_rows(170),
            [],
            ["Oven B"],
            BLOCK,
            *oven_rows(190),
            [],
            ["200 °C"],
            BLOCK,
            *oven_rows(190),
        ],
        "start again",
        {},
    ),
    "lives below": (
        [HEADER, *ROWS, [], ["To 50 % retention"], [170, 3100, 50], [190, 2100, 50]],
        "“To 50 % retention”",
        {},
    ),
    "second property": (
        [HEADER, *ROWS, [], [*HEADER[:2], "Elongation (%)"], *OTHER],
        "Elongation",
        {"--response": "Elongation"},
    ),
    "sheets": (
        {"Tensile": [HEADER, *ROWS], "Impact": [[*HEADER[:2], "Impact (J)"], *OTHER]},
        "“Tensile” and “Impact”",
        {"--sheet": "Impact"},
    ),
    "sheets by material and oven": (
        {f"{name} {c}C": [BLOCK, *oven_rows(c)] for name in ("New", "Old") for c in OVENS},
        "New 170C",
        {},
    ),
    "an oven's sheet unnamed": (
        {
            "170C": [BLOCK, *oven_rows(170)],
            "190C": [BLOCK, *oven_rows(190)],
            "Third": [BLOCK, *oven_rows(190)],
        },
        "“Third”",
        {},
    ),
    "time unit": ([[HEADER[0], "Time", HEADER[2]], *ROWS], "no unit", {"--time-unit": "days"}),
    "two times": (
        [[*HEADER, "Duration (h)"], *([*r, r[1] * 2] for r in ROWS)],
        "could each be",
        {"--time": "Duration"},
    ),
    "odd names": ([["a", "b (h)", "z"], *ROWS], "no temperature", {"--temperature": "a"}),
    "oven numbers": (
        [HEADER, *([c and c // 90, h, v] for c, h, v in ROWS)],
        "their numbers",
        {"--temperature-unit": "C"},
    ),
    "status": (
        [[*HEADER, "Status"], *([*r, n % 2] for n, r in enumerate(ROWS))],
        "known status",
        {},
    ),
    "a wild reading": (
        [
            ["Set (°C)", "Actual (°C)", *BLOCK],
            *([c, c and c + 9 * (h == 504), h, v] for c, h, v in ROWS),
        ],
        "far from",
        {"--as-logged": ""},
    ),
}


@pytest.mark.parametrize("name", REFUSED)
def test_the_advice_works(name):
    rows, words, values = REFUSED[name]
    file = workbook(rows) if isinstance(rows, dict) else text(rows, ";")
    run = addt("read", file)
    assert run.code == 2 and words in run.err
    advice = re.findall(r'(--[a-z-]+)(?: ("[^"]*"|“[^”]*”|sheet\b|table\b))?', run.err)
    assert advice
    for flag, value in advice:
        if value or flag in values:
            given = shlex.split(re.sub("[“”]", '"', value)) or values[flag].split()
            assert (followed := addt("read", file, flag, *given)).code == 0, followed.err


def test_a_decimal_mark_is_advised_only_if_both_would_work():
    rows = [HEADER, *([c, "1.008" if h == 1008 else h, v] for c, h, v in ROWS)]
    with pytest.raises(ak.InputError, match="could be") as caught:
        ak.read(text(rows, ";"))
    assert "--decimal" not in str(caught.value)


@pytest.mark.parametrize(
    "rows",
    [
        [["Oven (°C)", "Time to failure (h)"], *([c, h + v] for c, h, v in ROWS[3:])],
        [
            ["Specimen", "Temp (°C)", "Life (days)"],
            *([n, c, v] for n, (c, _, v) in enumerate(ROWS[3:])),
        ],
        [["Temp (°C)", "Hours", "Status"], *([c, h + v, "failed"] for c, h, v in ROWS[3:])],
        [["Hours to failure"], ["170 °C", "190 °C"], [4100, 900], [4400, 1050]],
    ],
)
def test_times_to_failure_are_named(rows):
    with pytest.raises(ak.InputError, match=r"times to failure.*lives"):
        read(rows)


def test_an_implausible_time_unit_is_questioned_until_it_is_stated():
    rows = [[HEADER[0], "Time (weeks)", HEADER[2]], *ROWS]
    assert "time unit" in cautions(read(rows))
    assert "time unit" not in cautions(read(rows, time_unit="weeks"))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([HEADER, *ROWS, *[[170, 4032, 0]] * 3], "is 0, and counts: rows 23 to 25"),
        ([[*HEADER, "Notes"], *ROWS, [170, 504, 9, "Exclude: grip"]], "counts: row 23"),
        (
            [["No.", *HEADER], *([n, *r] for n, r in enumerate(ROWS)), ["#21", 170, 504, 9]],
            "exclude row 23",
        ),
        (
            [
                ["Oven (°C)", "In", "Out", "Door open (h)", "Strength"],
                *([c, "2025-03-01", "2025-04-01", 48, 80] for c in OVENS),
            ],
            "“Door open (h)”",
        ),
    ],
)
def test_doubts_are_told(rows, words):
    assert words in cautions(read(rows))


def test_a_lost_oven_is_never_silent():
    rows = [HEADER, *([c if n % 9 == 3 else "", h, v] for n, (c, h, v) in enumerate(ROWS))]
    assert "start again in row 23" in cautions(read([*rows, *(["", *r] for r in oven_rows(190))]))
    with pytest.raises(ak.InputError, match=r"row 1: .*no oven"):
        read(
            [
                BLOCK,
                *oven_rows(170),
                *(r for c in (180, 190) for r in [[f"{c} °C"], BLOCK, *oven_rows(190)]),
            ]
        )


def test_groups_by_sheet_and_by_table():
    for name, by in {
        "sheets by material and oven": "sheet",
        "blocks of two materials": "table",
    }.items():
        rows = REFUSED[name][0]
        groups = ak.read_groups(workbook(rows), by=by)
        assert [data.origin.group for data in groups] == [((by, "New"),), ((by, "Old"),)]
        assert specimens_of(groups[1]) == SPECIMENS[3:]


def test_the_options_are_declared_once():
    names = [option.name for option in fields(ReadOptions)]
    assert list(ReadKeys.model_fields) == names
    assert list(signature(ak.read).parameters)[1:] == [*names, "where"]
    for command in ("read", "fit", "report"):
        flags = build_parser()._subparsers._group_actions[0].choices[command]._actions
        assert set(names) <= {action.dest for action in flags}


def test_addt_read_prints_draws_and_lists():
    file = text([["<b>Lot</b> 7"], HEADER, *ROWS, [170, 504, "NA"]])
    run = addt("read", file, "--html")
    assert re.search(r"result +C, rows 3 to 23", run.out) and re.search(
        r"missing +C, row 24", run.out
    )
    page = Path("lot.reading.html").read_text(encoding="utf-8")
    assert page.count('<td class="result" title') == 21 and "<b>" not in page
    assert ak.read(file).origin._repr_html_() in page
    cells = json.loads(addt("read", file, "--json").out)["cells"]
    assert [cells[-1][key] for key in ("cell", "value", "role")] == ["C24", "NA", "missing"]
    assert addt("read", file, "--html", file).code == 2 and len(ak.read(file)) == 21
