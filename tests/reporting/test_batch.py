"""Many inputs in one command."""

import csv
import shutil
from pathlib import Path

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

    Path("data/=1+1.csv").unlink()
    assert addt(*command).code == 0
    assert [row["status"] for row in summary().values()] == ["up to date"] * 2
