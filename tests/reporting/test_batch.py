"""Many inputs in one command."""

import csv
import json
import os
import shutil
import sys
from pathlib import Path

import pytest

from tests.support import CLEAN, EXAMPLES, addt


def summary():
    with Path("reports/summary.csv").open(encoding="utf-8-sig", newline="") as stream:
        return {row["report"]: row for row in csv.DictReader(stream)}


def test_a_folder_with_namesakes_and_one_bad_file():
    for folder, source in (("may", CLEAN), ("june", EXAMPLES / "polyamide.csv")):
        Path("data", folder).mkdir(parents=True)
        shutil.copy(source, Path("data", folder, "lot.csv"))
    Path("data/=1+1.csv").write_text("Temp C,Hours,Load\n170,0,9\n170,5,<img src=x>\n190,5,4\n")
    command = ("report", "data", "--jobs", 2, "--method", "traditional")

    run, rows = addt(*command), summary()
    assert run.code == 2 and "2 of 3 reports done" in run.out
    statuses = {name: row["status"] for name, row in rows.items()}
    assert statuses == {"lot-may": "written", "lot-june": "written", "'=1+1": "failed"}
    assert round(float(rows["lot-may"]["ti"]), 3) == 133.491 != float(rows["lot-june"]["ti"])
    page = Path("reports/index.html").read_text(encoding="utf-8")
    assert 'href="./lot-may/report.html"' in page and "&lt;img src=x&gt;" in page

    # One file is run again, alone and to another end point. The other rows stay.
    shutil.copy(CLEAN, "lot-may.csv")
    assert addt("report", "lot-may.csv", *command[2:], "--retention", 70, "--force").code == 0
    after = summary()
    assert [row["status"] for row in after.values()] == ["failed", "earlier", "written"]
    assert after["'=1+1"] == rows["'=1+1"] and after["lot-june"]["ti"] == rows["lot-june"]["ti"]
    results = json.loads(Path("reports/lot-may/results.json").read_bytes())["analyses"][0]
    assert float(after["lot-may"]["ti"]) == pytest.approx(results["headline"]["ti"])
    page = Path("reports/index.html").read_text(encoding="utf-8")
    assert "70 %" in page and "50 %" in page and after["lot-may"]["created"][:10] in page

    Path("data/=1+1.csv").unlink()
    assert addt(*command).code == 2  # lot-may is now a different report
    assert summary()["lot-june"]["status"] == "up to date" and "'=1+1" not in summary()


def test_wildcards_and_a_latin_1_name():
    def latin_1(name):  # only on Linux can a name be any bytes
        return Path(os.fsdecode(name.encode("latin-1")) if sys.platform == "linux" else name)

    latin_1("prüfung[1].csv").write_bytes(CLEAN.read_bytes())
    latin_1("prüfung[1] böse.csv").write_text("no table")
    Path("~$pruefung[1].csv").write_text("Excel's")
    run = addt("report", "*[1]*.csv", "--method", "traditional")
    assert run.code == 2 and "1 of 2 reports done" in run.out, run.err
    assert [row["status"] for row in summary().values()] == ["written", "failed"]
    assert addt("verify", "reports/pr?fung[1]").code == 0
    assert "Nothing matches" in addt("report", "*.xlsx").err


def test_a_summary_that_a_spreadsheet_holds_open(report, monkeypatch):
    Path("data").mkdir()
    shutil.copy(EXAMPLES / "polyamide.csv", "data")
    assert addt("report", "data").code == 0
    replace = Path.replace

    def as_on_windows(path, target):
        if Path(target).name == "summary.csv":
            raise PermissionError(13, "Access is denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    run = addt("report", "data")
    assert run.code == 1 and "summary.csv could not be written" in run.err and "close it" in run.err
    assert sorted(path.name for path in Path("reports").iterdir()) == [
        "index.html",
        "polyamide",
        "summary.csv",
    ]
