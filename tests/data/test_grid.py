"""Every format becomes the same cells, with their look."""

import datetime
import re
import struct
import zipfile
from pathlib import Path

import pytest
from openpyxl.comments import Comment
from openpyxl.styles import Font, PatternFill
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.worksheet.filters import AutoFilter
from openpyxl.worksheet.table import Table
from openpyxl.xml.constants import PKG_REL_NS, REL_NS

import addt_kit as ak
from addt_kit.reading.grid import load
from addt_kit.reading.grid.text import read_text
from tests.data.files import HEADER, ROWS, text, workbook

WORKBOOKS = Path(__file__).parents[1] / "fixtures" / "workbooks"


def only_sheet(rows, finish):
    (sheet,) = load(workbook(rows, lambda book: finish(book.active))).sheets
    return sheet


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_each_format_shows_the_same_look(suffix):
    """LibreOffice saved one workbook in three formats."""
    sheet, hidden = load(WORKBOOKS / f"looks.{suffix}").sheets
    assert (sheet.name, sheet.hidden, hidden.name, hidden.hidden) == ("Log", False, "Old", True)
    assert sheet.rows == [
        ["Two  words"],
        ["156.2 %", "338 °F", 81.5, 1234.5],
        ["2025-03-14", "2025-03-14 08:30:00", "1008:30:00", "2016:00:00"],
        ["#DIV/0!", 48.0, "", 7.0, 7.0],
        [1.0, 2.0, 3.0, 4.0],
        [5.0],
    ]
    assert sheet.comments == {(4, 3): "Grip slipped"}
    assert sheet.struck == {(4, 0)} and set(sheet.colours) == {(4, 1), (4, 2)}
    assert sheet.hidden_rows == {5} and sheet.hidden_columns == {4}


def xlsb(values):
    """The least that [MS-XLSB] asks of a workbook, with values by (row, column)."""

    def record(kind, body=b""):
        name = [kind] if kind < 128 else [kind % 128 + 128, kind // 128]
        return bytes([*name, len(body)]) + body

    def wide(text):
        return struct.pack("<I", len(text)) + text.encode("utf-16-le")

    def links(target, kind):
        link = f'<Relationship Id="rId1" Target="{target}" Type="{REL_NS}/{kind}"/>'
        return f'<Relationships xmlns="{PKG_REL_NS}">{link}</Relationships>'

    tab = record(156, struct.pack("<II", 0, 1) + wide("rId1") + wide("Log"))
    cells = b"".join(
        record(0, struct.pack("<I21x", row))
        + (
            record(6, struct.pack("<I4x", column) + wide(value))
            if isinstance(value, str)
            else record(5, struct.pack("<I4xd", column, value))
        )
        for (row, column), value in values.items()
    )
    with zipfile.ZipFile("lot.xlsb", "w") as archive:
        archive.writestr("_rels/.rels", links("xl/workbook.bin", "officeDocument"))
        archive.writestr(
            "xl/workbook.bin", record(131) + record(143) + tab + record(144) + record(132)
        )
        archive.writestr("xl/_rels/workbook.bin.rels", links("worksheets/sheet1.bin", "worksheet"))
        archive.writestr(
            "xl/worksheets/sheet1.bin",
            record(129) + record(148, bytes(16)) + record(145) + cells + record(146) + record(130),
        )
    return "lot.xlsb"


def test_xlsb_is_read_and_a_stray_cell_in_it_does_not_end_the_program():
    (sheet,) = load(xlsb({(0, 0): 170, (1, 2): 81.5})).sheets
    assert sheet.rows == [[170.0], ["", "", 81.5]]
    with pytest.raises(ak.InputError, match="stray cell"):
        load(xlsb({(0, 0): 170, (2**20 - 1, 2**14 - 1): 1}))


@pytest.mark.parametrize(
    "lines",
    [
        ["Oven (°C),Time (h),Strength (MPa)", "170,0,99", "170,504,80", "190,504,50"],
        ["Oven (°C),Time to failure (h)", "170,900", "170,1100", "190,290", "190,330"],
    ],
)
def test_xlsb_stops_because_hidden_and_struck_results_are_not_seen(lines):
    rows = enumerate(line.split(",") for line in lines)
    file = xlsb({(r, c): cell for r, row in rows for c, cell in enumerate(row)})
    with pytest.raises(ak.InputError, match="as xlsx") as refusal:
        ak.read(file)
    assert [stop.name for stop in refusal.value.stops] == ["xlsb"]
    assert len(ak.read(file, accept="xlsb")) == len(lines) - 1


def test_strict_open_xml_gives_the_same_cells():
    usual = rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006/"
    with zipfile.ZipFile(WORKBOOKS / "looks.xlsx") as old, zipfile.ZipFile("s.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(usual, rb"purl.oclc.org/ooxml/\1/", old.read(name)))
    assert load("s.xlsx").sheets[0].rows == load(WORKBOOKS / "looks.xlsx").sheets[0].rows


def test_a_formula_without_a_value_is_not_a_blank():
    assert only_sheet([[2, "=A1*24"]], lambda _: None).rows == [[2.0, "=(A1*24)"]]


def test_dates_and_durations_of_a_workbook_that_counts_from_1904():
    row = [datetime.date(2025, 3, 14), datetime.timedelta(hours=1008)]
    sheet = only_sheet([row], lambda tab: setattr(tab.parent, "epoch", CALENDAR_MAC_1904))
    assert sheet.rows == [["2025-03-14", "1008:00:00"]]


@pytest.mark.parametrize("in_table", [False, True])
@pytest.mark.parametrize("criteria", [False, True])
def test_a_filter_hides_rows_only_by_its_criteria(in_table, criteria):
    def hide(tab):
        arrows = AutoFilter(f"A1:C{len(ROWS) + 1}")
        if criteria:
            arrows.add_filter_column(2, ["81.5"])
        if in_table:
            tab.add_table(Table(displayName="Log", ref=arrows.ref, autoFilter=arrows))
        else:
            tab.auto_filter = arrows
        tab.row_dimensions[6].hidden = True

    sheet = only_sheet([HEADER, *ROWS], hide)
    assert (sheet.filtered_rows, sheet.hidden_rows) == (({5}, set()) if criteria else (set(), {5}))


def test_black_on_white_is_no_colour():
    def paint(tab):
        tab["A1"].font, tab["B1"].font = Font(color="FF000000"), Font(color="FF0000")
        tab["C1"].fill = PatternFill("solid", fgColor="FFFFFF")
        tab["C1"].comment = Comment("Void", "")

    sheet = only_sheet([[1, 2, 3]], paint)
    assert list(sheet.colours) == [(0, 1)] and sheet.comments == {(0, 2): "Void"}


def test_a_web_page_under_any_name():
    Path("lims.xls").write_text(
        "<html><style>td {}</style><h1>Lot <b>7</b></h1><table><tr><th rowspan=2>Oven<th colspan=2>"
        "Strength<br>(MPa)<tr><td>81,5<td><s>79,1</s></table><p>End",
        encoding="utf-8",
    )
    (sheet,) = load("lims.xls").sheets
    assert sheet.rows == [["Lot 7"], ["Oven", "Strength (MPa)"], ["", "81,5", "79,1"], [], ["End"]]
    assert sheet.struck == {(2, 2)}


@pytest.mark.parametrize(
    ("header", "encoding"),
    [
        ("Temperature (°C);Time (h);Strength (N/mm²)", "cp1252"),
        ("Température (°C);Durée (h);Résistance à la flexion (MPa)", "cp1252"),
        ("Temperatura (°C);Czas (h);Wytrzymałość (MPa)", "cp1250"),
        ("Sıcaklık (°C);Süre (saat);Çekme dayanımı (MPa)", "cp1254"),
        ("Температура (°C);Время (ч);Прочность (MPa)", "cp1251"),
        ("Θερμοκρασία (°C);Χρόνος (h);Αντοχή (MPa)", "cp1253"),
        ("อุณหภูมิ (C);เวลา (ชั่วโมง);ความต้านแรงดึง (MPa)", "cp874"),
        ("温度(℃);時間(h);引張強度①(MPa)", "cp932"),
        ("老化温度(℃);老化时间(小时);拉伸强度(MPa)", "gb18030"),
        ("老化溫度(℃);老化時間(小時);拉伸強度(MPa)", "cp950"),
        ("온도(℃);시간(h);인장강도(MPa)", "cp949"),
        ("Temperature (°C);Time (h);Strength (MPa)", "utf-16"),
        ("Temperature (°C);Time (h);Strength (MPa)", "utf-8-sig"),
    ],
)
def test_the_encoding_is_found(header, encoding):
    (sheet,) = load(text([header.split(";"), *ROWS], ";", encoding)).sheets
    assert sheet.rows[0] == header.split(";")


@pytest.mark.parametrize("encoding", ["cp850", "mac-roman", "utf-16-le"])
def test_any_other_encoding_can_be_named(encoding):
    file = text([HEADER, *ROWS], encoding=encoding)
    assert load(file, encoding=encoding).sheets[0].rows[0] == HEADER
    with pytest.raises(ak.InputError, match='encoding="klingon"'):
        load(file, encoding="klingon")


def test_one_letter_is_too_little_to_tell_a_code_page():
    file = text([["Teplota (°C)", "Čas (h)", "Pevnost (MPa)"], *ROWS], ";", "cp1250")
    assert len(ak.read(file)) == len(ROWS)
    assert load(file, encoding="cp1250").sheets[0].rows[0][1] == "Čas (h)"


def test_only_an_apostrophe_that_opens_a_cell_is_a_guard():
    sheet = read_text("""170,24,'-5,"bent,'-b"\n180,24,3,none\n""", "log.csv", "UTF-8")
    assert sheet.rows[0][2:] == ["-5", "bent,'-b"]
