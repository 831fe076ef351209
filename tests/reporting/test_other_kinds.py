"""What the reports on a comparison and a status attach, and how they are verified."""

from pathlib import Path

import pandas as pd
import pypdf
import pytest

import addt_kit as ak
from tests.reporting.conftest import SECRET
from tests.support import EXAMPLES, addt, pdf_pages


def beside_a_secret(table):
    with pd.ExcelWriter("log.xlsx") as book:
        table.to_excel(book, sheet_name="Ours", index=False)
        table.to_excel(book, sheet_name=f"{SECRET} sheet", index=False)
    return "log.xlsx", "--sheet", "Ours"


def example(name):
    return pd.read_csv(EXAMPLES / f"{name}.csv", skiprows=2)


def discreet_copy(*command):
    """Its folder, which verifies, and the PDF's attachments. Nothing to be sent has the secret."""
    run = addt(*command)
    assert run.code == 0 and "Before you send it" not in run.out, run.err
    (folder,) = Path("reports").iterdir()
    pdf = folder / "report.pdf"
    attached = {name: each[0] for name, each in pypdf.PdfReader(pdf).attachments.items()}
    sent = [*attached.values(), " ".join(pdf_pages(pdf)).encode()]
    sent += [(folder / "report.html").read_bytes()]
    assert not any(SECRET.encode() in content for content in sent)
    assert ak.verify(folder).faults == []
    return folder, attached


def test_a_comparison_is_recomputed_from_its_specimens():
    resins = example("resins")
    file = beside_a_secret(resins[resins["Resin"].isin(["Current", "Stabilised"])])
    question = ("--by", "Resin", "--reference", "Stabilised", "--margin", 2.25)
    options = ("--method", "parametric", "--attach", "specimens")
    folder, _ = discreet_copy("compare", *file, *question, *options)
    alone = ak.verify(folder / "report.pdf")
    assert alone.passed and "from the attached specimens" in repr(alone)
    assert "by more than 2.25 °C" in pdf_pages(folder / "report.pdf")[0]


def test_a_status_may_attach_nothing_and_marks_its_end():
    file = beside_a_secret(example("polyester"))
    folder, attached = discreet_copy("status", *file, "--now", "2025-06-09", "--attach", "none")
    assert not attached and (folder / "pull_schedule.xlsx").is_file()
    assert "End of report" in pdf_pages(folder / "report.pdf")[-1]
    assert "--attach none" in ak.verify(folder / "report.pdf").faults[0]


@pytest.mark.parametrize("hours", [200, 10_000])
def test_a_status_names_what_it_would_disclose_however_young_the_log(hours):
    log = example("polyester")
    beside_a_secret(log[log["Time (h)"] <= hours])
    job = ak.report.StatusRequest(data="log.xlsx", sheet="Ours").job()
    assert SECRET in " ".join(job.not_analysed)
