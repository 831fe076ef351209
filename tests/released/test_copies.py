"""Users' copies of the 0.1.0 notebooks, templates and study file still make their reports."""

import json
import shutil
from pathlib import Path

import pytest

from tests.released.surface import PLANNING, RELEASED
from tests.support import EXAMPLES, addt, pdf_pages

POLYAMIDE = EXAMPLES / "polyamide.csv"
RATED = ["report", POLYAMIDE, "--control", EXAMPLES / "control.csv", "--control-rti", 135]
COPIES = {
    "thermal_index_report": (["report", POLYAMIDE], "134.6"),
    "study_report": (RATED, "140"),
    "test_plan": (["plan", *PLANNING], "5,500"),
    "simulation_study": (["simulate", *PLANNING], "132.6"),
}


def assert_reported(run, figure):
    assert run.code == 0, run.err
    (pdf,) = Path("reports").glob("*/report.pdf")
    text = " ".join(pdf_pages(pdf))
    assert figure in text and "End of report" in text
    assert figure in pdf.with_suffix(".html").read_text(encoding="utf-8")
    assert json.loads(pdf.with_name("results.json").read_bytes())["schema"] == 1
    assert addt("verify", pdf.parent).code == 0


@pytest.mark.parametrize("name", COPIES)
def test_a_released_notebook_runs_with_the_released_templates(name):
    command, figure = COPIES[name]
    notebook = RELEASED / "notebooks" / f"{name}.ipynb"
    run = addt(*command, "--notebook", notebook, "--template", RELEASED / "templates")
    assert_reported(run, figure)


def test_the_released_templates_lay_out_the_shipped_notebook():
    assert_reported(addt(*RATED, "--template", RELEASED / "templates"), "140")


def test_a_released_notebook_runs_with_the_shipped_templates():
    run = addt(*RATED, "--notebook", RELEASED / "notebooks" / "study_report.ipynb")
    assert_reported(run, "140")


def test_the_released_study_file_gives_the_released_ratings():
    for file in (RELEASED / "study.toml", *EXAMPLES.glob("*_programme.csv")):
        shutil.copy(file, ".")
    analyses = addt("fit", "study.toml", "--json").json["analyses"]
    assert [each["rating"]["assigned"] for each in analyses] == [140, 140, 130, 130, 140, 140]
