"""One break in a table's pattern stops the reader at its cell, until it is accepted."""

import random

import pytest

import addt_kit as ak
from tests.data import layouts
from tests.data.files import workbook


def shift_left(rows):
    rows[20] = rows[20][1:]


def clear(row, column):
    return lambda rows: rows[row].__setitem__(column, "")


@pytest.mark.parametrize(
    ("layout", "slip", "name", "cell"),
    [
        (layouts.row_per_specimen, shift_left, "shifted", "Data!B21"),
        (layouts.ovens_across, clear(0, 2), "repeated-column", "Data!C1"),
        (layouts.stacked_blocks, clear(-2, 0), "unlabelled-mean", "Data!B"),
        (layouts.sheet_per_oven, clear(0, 1), "unread", "°C!B"),
        (
            layouts.two_materials,
            lambda rows: rows[20].__setitem__(0, "Grde A"),
            "rare-label",
            "D21",
        ),
    ],
)
def test_a_slip_stops_at_its_cell(layout, slip, name, cell):
    sheets = layout(layouts.draw_study(random.Random(1)))
    slip(list(sheets.values())[-1])
    file, options = workbook(sheets), layouts.OPTIONS.get(layout, {})
    with pytest.raises(ak.InputError) as refusal:
        ak.read(file, **options)
    stops = {stop.name: stop.cell for stop in refusal.value.stops}
    assert cell in stops[name]
    assert "on request" in " ".join(ak.read(file, accept=list(stops), **options).origin.cautions)
