"""Exclusions, remarks, and what only a workbook can show."""

import datetime
import zipfile
from pathlib import Path

import pytest
from openpyxl.comments import Comment

import addt_kit as ak
from tests.data.files import HEADER, ROWS, SPECIMENS, cautions, read, text, workbook
from tests.support import specimens_of

ODD = [170, 1008, 12.5]


@pytest.mark.parametrize(
    ("header", "usual", "mark", "reason"),
    [
        ("Exclude", "", "x", "Marked in “Exclude”"),
        ("Excluded?", "no", "Void in the gauge", "Marked in “Excluded?”: Void in the gauge"),
        ("Include", "yes", "no", "Marked in “Include”"),
        ("Status", "ok", "invalid", "Marked in “Status”"),
    ],
)
def test_a_column_excludes(header, usual, mark, reason):
    data = read([[*HEADER, header], *([*row, usual] for row in ROWS), [*ODD, mark]])
    (excluded,) = data.origin.excluded
    assert specimens_of(data) == SPECIMENS
    assert (excluded.cell, excluded.response, excluded.reason) == ("C23", 12.5, reason)


@pytest.mark.parametrize("delimiter", [",", " "])
def test_a_row_that_is_commented_out_is_listed(delimiter):
    rows = [["Celsius", "Hours", "MPa"], *([c or 23, h, v] for c, h, v in ROWS)]
    data = ak.read(text([*rows, ["# 170", *ODD[1:]], ["# checked on 3 May"]], delimiter))
    assert specimens_of(data) == SPECIMENS
    assert [(each.row, each.celsius) for each in data.origin.excluded] == [(23, 170)]


def test_remarks_stay_with_their_specimens_and_comments_do_not():
    def comment(book):
        book.active["C3"].comment = Comment("Retested", "")

    data = ak.read(workbook([[*HEADER, "Notes"], [*ROWS[0], "Void"], *ROWS[1:]], comment))
    assert data.remarks[:3].tolist() == ["Void", "", ""]


def test_number_formats_count():
    def finish(book):
        for oven, time, value in book.active.iter_rows(min_row=2):
            oven.number_format, value.number_format = r"0\ \K", "0.0%"
            time.number_format = "[h]:mm"

    rows = [[c and c + 273.15, datetime.timedelta(hours=h), v / 100] for c, h, v in ROWS]
    data = ak.read(workbook([["Temperature", "Time", "Elongation"], *rows], finish))
    assert (specimens_of(data), data.response_unit) == (SPECIMENS, "%")


def test_the_unit_comes_from_a_title_or_the_user():
    rows = [["Tensile strength (N/mm²)"], [*HEADER[:2], "Result"], *ROWS]
    assert (read(rows).response_unit, read(rows, unit="MPa").response_unit) == ("N/mm²", "MPa")
    assert "the file says MPa" in cautions(read([HEADER, *ROWS], unit="psi"))


def tag(name, content="", attributes=""):
    return f"<{name} {attributes}>{content}</{name}>"


def ods(rows, manifest=""):
    spaces = ("office", "table", "text", "manifest")
    xmlns = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in spaces)
    body = tag("office:spreadsheet", tag("table:table", "".join(rows), 'table:name="Log"'))
    entry = tag("manifest:file-entry", manifest)
    with zipfile.ZipFile("lot.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", tag("manifest:manifest", entry, xmlns))
        archive.writestr(
            "content.xml", tag("office:document-content", tag("office:body", body), xmlns)
        )
    return "lot.ods"


def ods_row(*cells, hidden=False):
    written = "".join(
        tag("table:table-cell", tag("text:p", shown), f'office:value-type="{kind}" {more}')
        for kind, more, shown in cells
    )
    return tag("table:table-row", written, 'table:visibility="collapse"' * hidden)


def test_ods_durations_per_cents_and_errors():
    def row(celsius, hours, value, **how):
        oven = ("float", f'office:value="{celsius or 23}"', "x")
        time = ("time", f'office:time-value="PT{hours:02}H00M00S"', "x")
        error = ("string", 'table:formula="of:=1/0" office:string-value=""', "#DIV/0!")
        return ods_row(
            oven,
            time,
            ("percentage", f'office:value="{value / 100}"', "x") if value else error,
            **how,
        )

    header = ods_row(*(("string", "", name) for name in ("Oven (°C)", "Time", "Elongation")))
    file = ods([header, *(row(*r) for r in ROWS), row(170, 504, 0), row(*ODD, hidden=True)])
    data = ak.read(file, leave_out=["hidden", "errors"])
    assert specimens_of(data) == SPECIMENS
    assert "#DIV/0!" in data.origin.omitted[0].reason


def test_a_password_is_named():
    with pytest.raises(ak.InputError, match="password"):
        ak.read(ods([], "<manifest:encryption-data></manifest:encryption-data>"))


@pytest.mark.parametrize(("row", "column"), [(1, 2100), (1_048_576, 16_384)])
def test_a_huge_sheet_does_not_block_another(row, column):
    file = workbook(
        {"Data": [HEADER, *ROWS], "Logger": [[1]]}, lambda b: b["Logger"].cell(row, column, 1)
    )
    assert specimens_of(ak.read(file, sheet="Data")) == SPECIMENS


def test_other_formats_are_named():
    Path("lot.xls").write_text('<?xml version="1.0"?>\n<?mso-application progid="Excel.Sheet"?>')
    with pytest.raises(ak.InputError, match="XML Spreadsheet 2003"):
        ak.read("lot.xls")
