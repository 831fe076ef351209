"""Files past the stated limits are refused, under a cap of 2 GB of memory."""

import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest

from tests.support import finish, start_addt

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on memory")
HEADER = "Temperature (°C),Time (h),Strength\n"


def text(body):
    Path("big.csv").write_text(HEADER + body, encoding="utf-8")
    return "big.csv"


def zip_bomb():
    with (
        zipfile.ZipFile("big.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/worksheets/sheet1.xml", "w") as sheet,
    ):
        for _ in range(401):
            sheet.write(b" " * 10**6)
    return "big.xlsx"


def far_cell():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "Temperature", 1
    book.save("big.xlsx")
    return "big.xlsx"


def cap_memory():
    import resource

    resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))


@pytest.mark.parametrize(
    ("write", "message"),
    [
        (lambda: text("170,100," + "9" * 50_000_000), "50 MB"),
        (lambda: text("170,100,90\n" * 1_002_000), "1,000,000 rows"),
        (lambda: text("".join(f"{170 + n % 2},{n},90\n" for n in range(10_100))), "10,000"),
        (lambda: text("".join(f"{100 + n},50,90\n" for n in range(101))), "set point"),
        (lambda: text("1," * 5000), "2,000 columns"),
        (lambda: text("1," * 11_000_000), "10,000,000 cells"),
        (zip_bomb, "400 MB"),
        (far_cell, "stray cell"),
    ],
)
def test_refused(write, message):
    run = finish(start_addt("fit", write(), preexec_fn=cap_memory))
    assert run.code == 2 and message in run.err
