"""The reports on a life and on a comparison, built once each, and their sections."""

import json
import shutil

import nbformat
import openpyxl
import pytest

import addt_kit as ak
from addt_kit.formatting import duration
from addt_kit.options import Identification
from addt_kit.report.kinds import ComparisonRequest, IndexRequest, LifeRequest
from addt_kit.report.revision import describe_superseded
from tests.service.studies import on_line
from tests.support import EXAMPLES, FIXTURES, ROOT, addt, pdf_pages

STORED = FIXTURES / "stored-0.2.0"


def test_a_life_under_a_logged_profile_verifies_without_its_original_files(tmp_path):
    (tmp_path / "logs").mkdir()
    namesake = shutil.copy(EXAMPLES / "housing_log.csv", tmp_path / "logs" / "rubber.csv")
    arguments = (EXAMPLES / "rubber.csv", "--profile", namesake, "--required", "1y", "--test", 120)
    printed, run = (
        addt("life", *arguments, "--json").json,
        addt("life", *arguments, "--out", tmp_path),
    )
    folder = tmp_path / "rubber-life"
    assert run.code == 0 and "life under the profile is" in run.out, run.err
    assert json.loads((folder / "results.json").read_bytes()) == printed
    assert "A test at 120 °C stands for 8,760 h after" in run.out
    shutil.rmtree(tmp_path / "logs")
    assert addt("verify", folder, folder / "report.pdf").code == 0
    pages = pdf_pages(folder / "report.pdf")
    assert "Equivalent temperature" in pages[0] and "hotter than the hottest oven" in pages[0]
    assert "No conformity with ISO 11346" in " ".join(pages) and "--" not in " ".join(pages[:2])
    assert "Authorised by" in " ".join(pages) and "Specimens of rubber" in " ".join(pages)
    workbook = openpyxl.load_workbook(folder / "results.xlsx")
    assert workbook["Life"]["B2"].value == pytest.approx(printed["analyses"][0]["life"]["hours"])


def test_five_materials_are_judged_on_page_one_and_verify(tmp_path):
    run = addt(
        "compare",
        EXAMPLES / "resins.csv",
        "--by",
        "Resin",
        "--margin",
        5,
        "--service-celsius",
        100,
        "--out",
        tmp_path,
    )
    folder = tmp_path / "resins-comparison"
    assert run.code == 0 and addt("verify", folder).code == 0, run.err
    first, *rest = pdf_pages(folder / "report.pdf")
    for words in (
        "Second source is equivalent",
        "The lines cross",
        "Figure 1",
    ):
        assert words in first
    for words in ("each shared oven", "Authorised by", "Bonferroni", "Specimens of"):
        assert words in " ".join([first, *rest])
    assert "At 100 °C, Stabilised lasts 1.9" in run.out and "inside ±5 °C" in run.out


def test_no_two_documents_of_a_study_share_a_number_or_a_conclusion():
    own = {"identifier": "TR-1", "revision": "B", "issued": "May", "conclusion": "Rated."}
    about = Identification(**own, customer="Buyer", life={"identifier": "TR-2"})
    for kind, expected in {
        "study": own,
        "analysis": own,
        "life": {"identifier": "TR-2"},
        "comparison": {},
        "status": {},
    }.items():
        assert about.select_for(kind).given() == expected | {"customer": "Buyer"}


def test_a_stored_life_is_revised_in_a_brief_copy(tmp_path):
    old = shutil.copytree(STORED / "life", tmp_path / "old")
    (before,) = json.loads((old / "results.json").read_bytes())["analyses"]
    study = tmp_path / "lot.toml"
    study.write_text(
        '[report]\nidentifier = "TR-1"\nconclusion = "Rated."\nlife.identifier = "TR-2"\n'
        f"[[analysis]]\ndata = '{next((old / 'inputs').glob('*.csv'))}'\n"
    )
    revision = ("--supersedes", old, "--reason", "Hotter", "--brief", "--out", tmp_path)
    run = addt("life", study, "--at", 155, "--required", "50y", *revision)
    assert run.code == 0 and addt("verify", tmp_path / "lot-life").code == 0, run.err
    pages = pdf_pages(tmp_path / "lot-life" / "report.pdf")
    assert "TR-2 · Revision 2" in pages[0] and "This report supersedes" in pages[0]
    text = " ".join(pages)
    assert (
        f"Life {duration(before['life']['hours'])}" in text
        and "Question: service temperature" in text
    )
    assert "No conformity" in text and "% lower there would make the life" in text
    assert not any(words in text for words in ("TR-1", "Rated.", "Specimens of"))


def test_a_report_supersedes_only_its_own_kind():
    data = EXAMPLES / "polyamide.csv"
    for old, request in (
        ("life", IndexRequest(data=data)),
        ("comparison", LifeRequest(data=data, at=120)),
        ("report", LifeRequest(data=data, at=120)),
    ):
        with pytest.raises(ak.InputError, match="cannot supersede"):
            describe_superseded(STORED / old, "A slip", request.job(), {})


def test_a_revision_on_other_specimens_quotes_neither_figures_nor_question():
    job = LifeRequest(data=EXAMPLES / "rubber.csv", at=50).job()
    told = describe_superseded(STORED / "life", "Wrong file", job, {})
    assert told["figures"] == [] and ["Analyses withdrawn", "1", "–"] in told["changes"]
    asked = [before for what, before, _ in told["changes"] if what.startswith("Question")]
    assert "another" in asked and set(asked) <= {"another", "–"}


def test_a_comparison_without_a_material_does_not_name_it_or_quote_verdicts(tmp_path):
    old = STORED / "comparison"  # of polyamide with control
    study = tmp_path / "lots.toml"
    study.write_text(
        f"[[analysis]]\ndata = '{EXAMPLES / 'resins.csv'}'\nwhere.Resin = 'Current'\n"
        f"[[analysis]]\ndata = '{old / 'inputs' / 'polyamide.csv'}'\n"
    )
    job = ComparisonRequest(data=study).job()
    told = describe_superseded(old, "Wrong reference", job, {})
    assert [figure[:2] for figure in told["figures"]] == [["polyamide", "index"]]
    assert "control" not in json.dumps(told)


def test_the_life_notebook_runs_as_it_is_shipped_and_records_no_local_path():
    namespace = {}
    for cell in nbformat.read(ROOT / "notebooks" / "service_life.ipynb", 4).cells:
        if cell.cell_type == "code" and cell.metadata.get("tags"):
            exec(cell.source, namespace)
    assert namespace["report"].settings["profile"] == "profile/housing_log.csv"


@pytest.mark.parametrize(
    "plot", "life_on_line decline superposition shift_factors overlaid_lines differences".split()
)
def test_a_plot_says_what_it_takes(plot):
    with pytest.raises(ak.InputError, match=r"ak\.(service_life|compare_materials)"):
        getattr(ak.plots, plot)(on_line())
