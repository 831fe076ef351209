"""What leaves the laboratory, the workbook, and revisions."""

import csv
import io
import json
import shutil
import zipfile
from pathlib import Path

import nbformat
import openpyxl
import pandas as pd
import pypdf
import pytest

import addt_kit as ak
from addt_kit.report.folder import ReportFolder
from addt_kit.report.kinds import IndexRequest
from tests.reporting.conftest import SECRET
from tests.reporting.forgery import resealed
from tests.support import EXAMPLES, FIXTURES, addt, contents, pdf_pages

pytestmark = pytest.mark.usefixtures("recompute_once")

DATA = EXAMPLES / "polyamide.csv"


def attached(folder):
    return {
        name: each[0] for name, each in pypdf.PdfReader(folder / "report.pdf").attachments.items()
    }


def test_a_brief_copy_holds_only_what_was_analysed(revised_study):
    files = attached(revised_study.first)
    assert set(files) == {"specimens-analysed.csv", "results.json", "recipe.json"}
    listed = list(csv.DictReader(io.StringIO(files["specimens-analysed.csv"].decode("utf-8-sig"))))
    own = [float(row["response"]) for row in listed if row["role"] == "candidate"]
    assert own == ak.read(DATA).response.tolist() and len(listed) == 220
    assert attached(revised_study.second) == {}
    for folder in (revised_study.first, revised_study.second):
        book = zipfile.ZipFile(folder / "results.xlsx")
        sent = [*attached(folder).values(), *map(book.read, book.namelist())]
        sent += [
            (folder / "report.html").read_bytes(),
            " ".join(pdf_pages(folder / "report.pdf")).encode(),
        ]
        assert not any(SECRET.encode() in content for content in sent)


def test_each_copy_verifies_as_far_as_it_can(revised_study):
    assert addt("verify", revised_study.first, revised_study.second).code == 0
    run = addt("verify", revised_study.first / "report.pdf")
    assert run.code == 0 and "Not checked: how the specimens were read" in run.out
    run = addt("verify", revised_study.second / "report.pdf")
    assert run.code == 1 and "--attach none" in run.err


def test_the_terminal_names_what_is_attached_but_not_analysed(revised_study, notebook_that):
    names = ("study", "overrides", "stored_in", "attach")
    own = notebook_that("1", parameters="\n".join(f"{name} = None" for name in names))
    run = addt("report", revised_study.root / "study.toml", "--notebook", own, "--attach", "inputs")
    assert run.code == 0, run.err
    said = " ".join(run.out.split())
    assert f"{SECRET} sheet" in said and f"{SECRET} grade" in said and "--attach specimens" in said
    assert "Before you send it" not in revised_study.run.out
    assert IndexRequest(data=DATA).job().not_analysed == ()
    assert IndexRequest(data=EXAMPLES / "study.toml").job().not_analysed == ()


@pytest.mark.parametrize("flags", [["--brief"], ["--attach", "none"]])
def test_a_notebook_that_cannot_honour_a_flag_is_refused(flags, notebook_that):
    own = notebook_that("pass", parameters="data = None")
    run = addt("report", DATA, "--notebook", own, *flags)
    assert run.code == 2 and f"has no parameter {flags[0][2:]}" in run.err
    assert not Path("reports").exists()


def test_a_notebook_that_ignores_the_flag_is_refused(notebook_that):
    code = (
        "import addt_kit as ak; ak.report.Report({}, {}, {}).add_file('inputs/a.csv', 'In', b'a')"
    )
    own = notebook_that(code, parameters="data = None\nbrief = False")
    run = addt("report", DATA, "--brief", "--notebook", own)
    assert run.code == 2 and "attaches the whole inputs" in run.err


def test_a_script_is_told_of_an_unknown_option():
    with pytest.raises(ak.InputError, match=r"no option “retension”\. Did you mean “retention”"):
        ak.report.build(DATA, retension=0.7, control=DATA, control_rti=130)
    with pytest.raises(ak.InputError, match="`attach` must be specimens, inputs or none"):
        ak.report.build(DATA, attach="all")


def test_a_picture_is_kept_and_hashed(notebook_that):
    own = notebook_that("1")
    notebook = nbformat.read(own, 4)
    notebook.cells.append(nbformat.v4.new_markdown_cell("![Oven](photos/oven.png)"))
    nbformat.write(notebook, own)
    Path("photos").mkdir()
    picture = Path(shutil.copy(FIXTURES / "schema-1/study/inputs/logo.png", "photos/oven.png"))
    folder = ak.report.build(DATA, notebook=own).folder
    assert (folder / picture).read_bytes() == picture.read_bytes()
    assert "photos/oven.png" in json.loads((folder / "manifest.json").read_bytes())["outputs"]
    assert ak.report.build(DATA, notebook=own).up_to_date
    picture.write_bytes(picture.read_bytes() + b"\0")
    refusal = addt("report", DATA, "--notebook", own).err
    assert "is a different report" in refusal and "--supersedes" in refusal


def test_the_workbook_holds_numbers_and_text_as_such(revised_study):
    path = revised_study.second / "results.xlsx"
    (analysis,) = json.loads((revised_study.second / "results.json").read_bytes())["analyses"]
    sheets = pd.read_excel(path, sheet_name=None, engine="openpyxl")
    assert {"Ratings", "Indices", "Lives", "Batches", "Specimens", "Exclusions"} < set(sheets)
    rating, lives = sheets["Ratings"].iloc[0], sheets["Lives"].set_index(["Role", "Where"])
    assert rating["Rating (°C)"] == analysis["rating"]["assigned"]
    assert rating["Calculated (°C)"] == pytest.approx(analysis["rating"]["calculated"], rel=1e-14)
    assert (rating["End point (% of initial)"], rating["Control's RTI (°C)"]) == (70, 135)
    assert lives.sort_index().loc[("control", "oven"), "Life (h)"].tolist() == pytest.approx(
        list(analysis["rating"]["control"]["lives"].values())
    )
    specimens, unaged = sheets["Specimens"], sheets["Batches"].iloc[0]
    assert specimens["Role"].value_counts().to_dict() == {"candidate": 109, "control": 110}
    assert (unaged["Mean"], unaged["Unit"]) == (pytest.approx(ak.read(DATA).unaged_mean), "MPa")
    cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row]
    formulas = {(cell.value, cell.data_type) for cell in cells if str(cell.value).startswith("=")}
    assert formulas == {("=1+1", "s"), ("=Broke in the grip", "s")}


def test_a_revision_names_the_old_report_and_what_changed(revised_study):
    assert contents(revised_study.first) == revised_study.as_issued
    old = pypdf.PdfReader(revised_study.first / "report.pdf").metadata["/Keywords"].split(", ")[0]
    pages = pdf_pages(revised_study.second / "report.pdf")
    assert f"This report supersedes {old}" in pages[0] and "A slip was #found." in pages[0]
    was, now = (
        json.loads((folder / "results.json").read_bytes())["analyses"][0]["rating"]
        for folder in (revised_study.first, revised_study.second)
    )
    data, text = ak.read(DATA), " ".join(pages)

    def specimen(number, change=0):
        return f"{data.response[number] + change:g} (170 °C, {data.hours[number]:,.0f} h)"

    for change in (
        f"calculated {was['calculated']:.2f} °C",
        f"calculated {now['calculated']:.2f} °C",
        f"Specimens {specimen(20)} {specimen(20, 1.5)}",
        f"Specimen with the result {specimen(15)} included excluded: =Broke in the grip",
        "Setting: retention 0.5 0.7",
        "Input file: log.xlsx",
    ):
        assert change in text
    assert "Input file: control.csv" not in text
    assert "SUPERSEDED by study-rev2" in ak.verify(revised_study.first).notes[-1]


def test_a_revision_needs_a_reason_and_a_sound_report(report):
    assert "go together" in addt("report", DATA, "--supersedes", report).err
    assert "go together" in addt("report", DATA, "--reason", "A slip").err
    revise = ("report", DATA, "--reason", "A slip", "--supersedes")
    assert "is no report" in addt(*revise, "elsewhere").err
    assert "one input" in addt("report", DATA, EXAMPLES / "seal.csv", *revise[2:], report).err
    resealed(report, "results.json", lambda results: results["analyses"][0].update(seed=1))
    run = addt(*revise, report)
    assert run.code == 2 and "does not verify" in run.err


def test_force_keeps_a_superseded_report(revised_study, notebook_that):
    root = shutil.copytree(revised_study.root, Path("copy"))
    own = notebook_that("1", parameters="study = None\noverrides = {}\nstored_in = None")
    command = ("report", root / "study.toml", "--out", root / "reports", "--notebook", own)
    assert "has been superseded" in addt(*command).err
    assert "has been superseded, so it is kept" in addt(*command, "--force").out
    assert contents(root / "reports" / "study.replaced-1") == revised_study.as_issued
    assert (root / "reports" / "study.replaced-1.superseded.txt").is_file()


def test_a_second_successor_does_not_erase_the_first(report):
    old = ReportFolder(report)
    for successor, reason in (("polyamide-rev2", "A slip"), ("../customer/polyamide", "Brief")) * 2:
        old.mark_superseded(report.parent / successor, reason)
    assert "SUPERSEDED by polyamide-rev2 and ../customer/polyamide." in ak.verify(report).notes[-1]
    assert (report.parent / "polyamide.superseded.txt").read_text().count("Reason: A slip") == 1
