"""What the cells of a file mean, one rule at a time."""

import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import addt_kit as ak
from tests.support import specimens_of

HEADER = "Temperature (°C),Time (h),Strength (MPa)"
ROWS = [",0,99.5", ",0,101.5", "170,504,80.5", "170,1008,60.5", "190,504,50.5", "190,1008,30.5"]
SPECIMENS = [
    (0, 0, 99.5, 0),
    (0, 0, 101.5, 0),
    (170, 504, 80.5, 0),
    (170, 1008, 60.5, 0),
    (190, 504, 50.5, 0),
    (190, 1008, 30.5, 0),
]


def read(*lines, encoding="utf-8", **options):
    Path("lot.csv").write_bytes("\n".join(lines).encode(encoding))
    return ak.read("lot.csv", **options)


def with_column(name, cells):
    return [f"{row},{cell}" for row, cell in zip([HEADER, *ROWS], [name, *cells], strict=True)]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append([float(c) if c[:1].isdigit() else c or None for c in line.split(",")])
    book.save("lot.xlsx")
    return "lot.xlsx"


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("Temperatur [°C],Lagerzeit [h],Zugfestigkeit [MPa]", "cp1252"),
        ("Température (°C),Durée (heures),Résistance (MPa)", "cp1252"),
        ("Temperatura (°C),Tiempo (horas),Resistencia (MPa)", "utf-8-sig"),
        ("温度(℃),時間(h),引張強度(MPa)", "cp932"),
        ("老化温度(℃),老化时间(小时),拉伸强度(MPa)", "gb18030"),
        ("TEMP_C,TIME_H,STRENGTH_MPa", "utf-16"),
    ],
)
def test_languages_and_encodings(header, encoding):
    data = read(header, *ROWS, encoding=encoding)
    assert (specimens_of(data), data.response_unit) == (SPECIMENS, "MPa")


@pytest.mark.parametrize(
    ("unit", "hours"), [("days", 24), ("weeks", 168), ("months", 730), ("years", 8760)]
)
def test_time_units(unit, hours):
    assert (
        read(HEADER.replace("(h)", f"({unit})"), *ROWS, accept="duration").hours.max()
        == 1008 * hours
    )


def test_a_bare_temperature_is_celsius_and_page_one_says_so():
    data = read("Temperature,Hours,Strength", *ROWS)
    assert "taken as °C" in data.origin.cautions[0]


def test_an_option_that_overrides_the_files_unit_is_a_caution():
    data = read(HEADER, *ROWS, time_unit="days")
    assert data.hours.max() == 1008 * 24
    assert "--time-unit" in data.origin.cautions[0]


def test_a_number_that_reads_both_ways_needs_decimal():
    lines = ["Temp (°C);Time (h);Force (N)", ";0;99", "170;504;80", "170;1.008;60", "190;504;50"]
    with pytest.raises(ak.InputError, match="decimal"):
        read(*lines)
    assert 1008 in read(*lines, decimal="comma").hours
    assert 1.008 in read(*lines, decimal="point").hours
    assert 1008 in read(*lines, "190;1.008;30,5").hours


def test_missing_results_are_listed_and_rows_keep_their_numbers():
    data = read("Lot 7", "", HEADER, *ROWS, "190,1008,", "190,1008,NA", "190,1008,#N/A")
    assert data.rows.tolist() == [4, 5, 6, 7, 8, 9]
    assert [each.row for each in data.origin.omitted] == [10, 11, 12]
    assert data.origin.title == ("Lot 7",)


def test_two_sheets_of_data_need_a_choice():
    file = workbook(Old=[HEADER, *ROWS], New=[HEADER, *ROWS[1:]])
    with pytest.raises(ak.InputError, match="sheet"):
        ak.read(file)
    assert len(ak.read(file, sheet="new")) == len(ak.read(file, sheet=2)) == 5


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_other_workbook_formats(suffix):
    data = ak.read(Path(__file__).parents[1] / "fixtures" / "workbooks" / f"small.{suffix}")
    assert specimens_of(data) == SPECIMENS


def test_data_frames():
    frame = pd.DataFrame([row[:3] for row in SPECIMENS], columns=["a", "b", "c"])
    data = ak.read(frame, temperature="a", time="b", response="c", time_unit="h")
    assert specimens_of(data) == specimens_of(ak.read(data.to_frame())) == SPECIMENS


def test_summary_rows_and_columns_are_not_specimens():
    lines = with_column("% retention", [100, 100, 80, 60, 50, 30])
    data = read(*lines[:3], "Mean,,100.5,", "SD,,1.4,", *lines[3:])
    assert specimens_of(data) == SPECIMENS


def test_a_lone_retention_column_has_baseline_100():
    data = read("Temp (°C),Time (h),Retention (%)", *ROWS[2:])
    assert (data.baseline, len(data)) == (100, 4)


@pytest.mark.parametrize(
    ("unaged", "baseline"), [((96, 104.1), None), ((100, 100), 100), ((90, 94), 100)]
)
def test_a_retention_rests_on_the_unaged_specimens_whose_mean_it_is_of(unaged, baseline):
    rows = [f"170,0,{value}" for value in unaged]
    assert read("Temp (°C),Time (h),Retention (%)", *rows, *ROWS[2:]).baseline == baseline


def test_a_repeated_baseline_counts_once_but_distinct_ones_all_count():
    def baselines(second):
        return read(HEADER, "170,0,99.5", "170,0,101.5", *ROWS[2:4], *second, *ROWS[4:])

    repeated = baselines(["190,0,101.5", "190,0,99.5"])
    assert specimens_of(repeated) == SPECIMENS
    assert "count once" in " ".join(repeated.origin.notes)
    assert repeated.origin.cautions[0].rows == (6, 7)
    assert (~baselines(["190,0,98.5", "190,0,99.5"]).aged).sum() == 4


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("Material", "AB"),
        ("Thickness (mm)", ["0.75", "3.0"]),
        ("Humidity (%)", ["50", "85"]),
        ("Cure", ["fast", "slow"]),
    ],
)
def test_a_column_that_splits_the_data_is_never_pooled(name, labels):
    rows = [f"{row}{digit}" for row in ROWS for digit in "13"]
    lines = [f"{HEADER},{name}", *(f"{row},{label}" for label in labels for row in rows)]
    with pytest.raises(ak.InputError, match=re.escape(f'by="{name}"')):
        read(*lines)
    assert [len(group) for group in ak.read_groups("lot.csv", by=name)] == [12, 12]
    assert len(read(*lines, where={name: labels[1]})) == 12
    assert read(*lines, ignore=name).aged.sum() == 16


@pytest.mark.parametrize(
    ("name", "cells"), [("Specimen", [1, 2, 1, 1, 1, 1]), ("Notes", ["", "void", "", "", "ok", ""])]
)
def test_specimen_numbers_and_notes_do_not_split(name, cells):
    assert specimens_of(read(*with_column(name, cells))) == SPECIMENS


def test_censoring_from_cells_or_a_status_column():
    expected = [0, 1, 0, 0, 0, -1]
    assert (
        read(HEADER, ROWS[0], ",0,>101.5", *ROWS[2:5], "190,1008,<30.5").censoring.tolist()
        == expected
    )
    marked = read(*with_column("Status", ["exact", "right", "", "", "exact", "left"]))
    assert marked.censoring.tolist() == expected


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([HEADER, *ROWS, "190,1008,30,5"], "without a header"),
        ([HEADER, *ROWS, "190,1008,30 psi"], "one unit"),
        ([HEADER, *ROWS, "190,-5,30"], "B8.*not one plain"),
        ([HEADER, ROWS[0], '170,504,"80', *ROWS[2:]], "quotation mark"),
        ([HEADER, *ROWS, "Grade B", *ROWS], "splits the data"),
        ([HEADER], "no rows of numbers"),
        (ROWS, "no header row"),
        (["Temperature (°C),Strength", "170,80", "190,60"], "time="),
        (["Oven,Time (h),Strength", "1,0,99", "1,50,80", "2,50,60"], "no temperature"),
        (with_column("Status", [1, 0, 1, 1, 1, 1]), "not a known status"),
    ],
)
def test_doubtful_files_are_refused(lines, message):
    with pytest.raises(ak.InputError, match=message):
        read(*lines)


def test_a_data_set_cannot_be_changed():
    data = read(HEADER, *ROWS)
    with pytest.raises(ValueError, match="read-only"):
        np.put(data.response, 0, 1)


def test_a_row_of_units_may_start_with_a_dash():
    assert specimens_of(read("Temperature (°C),Time,Strength", "-,h,MPa", *ROWS)) == SPECIMENS
