"""Reports of earlier versions: 0 if their leading figures stand, 3 if not, and never 0 if forged.

Never regenerate these fixtures: they stand for what users keep. Those of misread-0.1.0 were made
with a notebook that lists only the specimens.
"""

import json
import re
import shutil
from pathlib import Path

import openpyxl
import pytest

import addt_kit as ak
from tests.reporting.forgery import reseal, resealed
from tests.support import FIXTURES, ROOT, addt

pytestmark = pytest.mark.usefixtures("recompute_once")

FIRST, MISREAD, SECOND = (FIXTURES / name for name in ("schema-1", "misread-0.1.0", "stored-0.2.0"))
STORED = [
    *sorted(path.parent for path in FIXTURES.glob("*/*/manifest.json")),
    ROOT / "reports" / "sample",
]
OUTDATED = {
    MISREAD / "operator_called_max": "operator_called_max is 134.5 °C, not 136.3 °C.",
    MISREAD / "formula_error_for_an_oven": "#REF!",
    SECOND / "poor_control_cubics": "is “provisional”, not “final”.",
}


def short(path):
    return f"{path.parent.name}/{path.name}"


@pytest.mark.parametrize("name", [".", "report.pdf"])
@pytest.mark.parametrize("folder", STORED, ids=short)
def test_a_stored_report_verifies_or_says_what_is_another_today(folder, name):
    run = addt("verify", shutil.copytree(folder, Path("moved")) / name)
    if folder in OUTDATED:
        assert run.code == 3 and OUTDATED[folder] in run.out, run.out + run.err
        assert re.search(r"is intact as issued by 0\.\d\.0\. Today .* Issue a revision\.", run.out)
    else:
        assert run.code == 0 and "moved" in run.out and " verifies." in run.out, run.out + run.err


def test_an_outdated_report_has_not_passed_and_a_failure_outranks_it():
    outdated = MISREAD / "operator_called_max"
    outcome = ak.verify(outdated)
    assert not outcome.passed and not outcome.faults and len(outcome.outdated) == 1
    Path("empty").mkdir()
    assert addt("verify", FIRST / "adhesive", outdated).code == 3
    assert addt("verify", outdated, "empty").code == 1


def test_an_outdated_report_can_be_superseded():
    old = shutil.copytree(MISREAD / "operator_called_max", Path("old"))
    data = old / "inputs" / "operator_called_max.csv"
    built = ak.report.build(data, brief=True, supersedes=old, reason="Misread")
    assert "136.3" in built.html.read_text(encoding="utf-8") and ak.verify(built.folder).passed


def raise_rating(results):
    analysis = results["analyses"][0]
    analysis["headline"]["ti"] = analysis["rating"]["assigned"] = 150


def make_final(results):
    results["analyses"][0]["rating"].update(provisional=False, provisional_reasons=[])


@pytest.mark.parametrize("version", ["0.1.0", "0.2.0", ak.__version__, "9.0.0"])
@pytest.mark.parametrize(
    ("source", "edit"),
    [(FIRST, raise_rating), (SECOND, raise_rating), (SECOND, make_final)],
    ids=["first-raised", "second-raised", "second-final"],
)
def test_forged_results_never_pass_whatever_version_is_claimed(source, edit, version):
    folder = shutil.copytree(source / "study", Path("forged"))
    resealed(folder, "results.json", edit)
    reseal(folder, lambda manifest: manifest["versions"].update(addt_kit=version))
    outcome = ak.verify(folder)
    assert outcome.exit_code == 1
    # The recomputation catches it too, and so would if the documents had been forged to match.
    if version != ak.__version__:
        assert re.search(r"not 150 °C|not “final”", " ".join(outcome.outdated))


@pytest.mark.parametrize(
    ("name", "edit", "change"),
    [
        ("life", lambda r: r["analyses"][0]["life"].update(hours=1e6), "the life of polyamide"),
        ("life", lambda r: r["analyses"][0].update(requirement="missed"), "not “missed”"),
        ("comparison", lambda r: r["comparisons"][0].update(verdict="worse"), "not “worse”"),
        ("comparison", lambda r: r["ranking"][0].update(ti=150.0), "not 150.0 °C"),
        ("status", lambda r: r["analyses"][0]["forecast"].update(median=150.0), "not 150.0 °C"),
        ("plan", lambda r: r["planning_values"].update(index=150.0), "not 150.0 °C"),
        ("simulation", lambda r: r["cells"][0].update(true_index=150.0), "not 150.0 °C"),
        ("signed", lambda r: r["analyses"][0].pop("rating"), "is 140 °C, not none"),
    ],
)
def test_every_kind_has_leading_figures(name, edit, change):
    folder = shutil.copytree(SECOND / name, Path("forged"))
    resealed(folder, "results.json", edit)
    assert change in " ".join(ak.verify(folder).outdated)


@pytest.mark.parametrize(
    ("source", "old", "new", "fault"),
    [
        (FIRST, 'value">140', 'value">150', "leads with 150"),
        (FIRST, 'value">125', 'value">140', "differ in the headline"),
        (FIRST, "140.63", "149.63", "report.pdf should read"),
        (SECOND, "(?i)provisional", "", "which is “provisional”"),
    ],
)
def test_a_forged_page_fails_even_if_it_claims_to_be_the_laboratorys_own(source, old, new, fault):
    folder = shutil.copytree(source / "study", Path("forged"))
    page = folder / "report.html"
    page.write_bytes(re.sub(old.encode(), new.encode(), page.read_bytes()))
    reseal(folder)
    assert fault in " ".join(ak.verify(folder).faults)
    reseal(folder, lambda manifest: manifest.update(customised=True))
    assert ak.verify(folder).exit_code == 1


@pytest.mark.parametrize(("heading", "value"), [("Rating (°C)", 150), ("Provisional", False)])
def test_a_forged_workbook_fails(heading, value):
    folder = shutil.copytree(SECOND / "study", Path("forged"))
    book = openpyxl.load_workbook(folder / "results.xlsx")
    (column,) = (cells for cells in book["Ratings"].columns if cells[0].value == heading)
    column[1].value = value
    book.save(folder / "results.xlsx")
    reseal(folder)
    assert heading in ak.verify(folder).faults[0]


@pytest.mark.parametrize("name", ["plan", "status"])
def test_a_schedule_must_be_the_one_attached_to_the_pdf(name):
    folder = shutil.copytree(SECOND / name, Path("forged"))
    with (folder / "pull_schedule.csv").open("a") as schedule:
        schedule.write("\n")
    reseal(folder)
    assert "pull_schedule.csv is not the one" in ak.verify(folder).faults[0]


def test_a_caution_that_the_report_lacks_comes_before_other_differences():
    notes = ak.verify(FIRST / "study").notes
    stored = json.loads((FIRST / "study" / "results.json").read_bytes())
    assert "Missing, and left out" not in json.dumps(stored)
    assert "leading figures agree" in notes[1] and "would have another caution today" in notes[2]
