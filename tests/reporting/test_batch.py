"""Many inputs in one command."""

import csv
import json
import os
import shutil
import sys
from pathlib import Path

import pytest

import addt_kit as ak
from tests.support import CLEAN, EXAMPLES, FIXTURES, addt


def summary():
    with Path("reports/summary.csv").open(encoding="utf-8-sig", newline="") as stream:
        return {row["report"]: row for row in csv.DictReader(stream)}


def test_a_folder_with_namesakes_and_one_bad_file():
    for folder, source in (("may", CLEAN), ("june", EXAMPLES / "polyamide.csv")):
        Path("data", folder).mkdir(parents=True)
        shutil.copy(source, Path("data", folder, "lot.csv"))
    Path("data/=1+1.csv").write_text("Temp C,Hours,Load\n170,0,9\n170,5,<img src=x>\n190,5,4\n")
    command = ("report", "data", "--jobs", 2, "--method", "traditional", "--brief")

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
    run = addt("report", "*[1]*.csv", "--method", "traditional", "--brief")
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
    assert sorted(path.name for path in Path("reports").glob("[!.]*")) == [
        "index.html",
        "polyamide",
        "summary.csv",
    ]


@pytest.fixture
def batch(report):
    """An index of one good report, and a later batch that starts no kernel."""
    for folder in ("data", "later"):
        Path(folder).mkdir()
    shutil.copy(EXAMPLES / "polyamide.csv", "data")
    Path("later/empty.csv").write_text("no table")
    assert addt("report", "data").code == 0 and shows_the_figure()


def shows_the_figure():
    in_page = "134.6" in Path("reports/index.html").read_text(encoding="utf-8")
    assert in_page == bool(summary()["polyamide"]["ti"])
    return in_page


def change_a_result():
    data = Path("data/polyamide.csv")
    data.write_bytes(data.read_bytes().rstrip() + b"1\n")


@pytest.mark.parametrize("again", ["data", "data/polyamide.csv"])
@pytest.mark.parametrize(
    "spoil", [change_a_result, lambda: Path("data/polyamide.csv").write_text("broken")]
)
def test_a_failure_hides_the_old_figure_until_it_is_mended(batch, spoil, again):
    spoil()
    assert addt("report", again).code == 2 and not shows_the_figure()
    failure = summary()["polyamide"]
    assert failure["status"] == "failed" and failure["message"]
    addt("report", "later")
    assert summary()["polyamide"] == failure and not shows_the_figure()
    shutil.copy(EXAMPLES / "polyamide.csv", "data")
    assert addt("report", again).code == 0 and shows_the_figure()


def test_a_failure_in_python_reaches_the_index(batch):
    change_a_result()
    with pytest.raises(ak.InputError):
        ak.report.build("data/polyamide.csv")
    assert not shows_the_figure()


@pytest.mark.parametrize(
    ("change", "status"),
    [
        (change_a_result, "out of date"),
        (lambda: Path("reports/polyamide/report.html").write_text("edited"), "altered"),
        (lambda: Path("data/polyamide.csv").unlink(), "earlier"),
    ],
)
def test_a_later_batch_looks_at_the_earlier_reports_again(batch, change, status):
    change()
    addt("report", "later")
    assert summary()["polyamide"]["status"] == status
    assert shows_the_figure() == (status == "earlier")


def test_a_revision_in_another_folder_withdraws_the_figure(batch):
    revision = {"supersedes": "reports/polyamide", "reason": "A slip", "method": "traditional"}
    ak.report.build("data/polyamide.csv", "elsewhere", brief=True, **revision)
    assert summary()["polyamide"]["status"] == "superseded" and not shows_the_figure()


def test_an_edited_summary_is_kept_aside(batch):
    edited = Path("reports/summary.csv").read_bytes().replace(b",", b";") + b"My own row"
    Path("reports/summary.csv").write_bytes(edited)
    run = addt("report", "data")
    assert Path("reports/summary.replaced-1.csv").read_bytes() == edited
    assert "summary.replaced-1.csv" in run.out and shows_the_figure()


@pytest.mark.parametrize("name", ["index.html", "summary.csv"])
def test_a_first_batch_replaces_no_file(report, name):
    Path("data").mkdir()
    shutil.copy(EXAMPLES / "polyamide.csv", "data")
    own = b'report,input,<meta content="addt_kit">'
    Path("reports", name).write_bytes(own)
    assert name in addt("report", "data").err and Path("reports", name).read_bytes() == own


def test_an_earlier_versions_figure_is_marked_as_such():
    shutil.copytree(FIXTURES / "stored-0.2.0" / "poor_control_cubics", "reports/lot")
    Path("data").mkdir()
    Path("data/empty.csv").write_text("no table")
    addt("report", "data")
    assert summary()["lot"]["status"] == "other version"
    assert "Other version" in Path("reports/index.html").read_text(encoding="utf-8")
