"""The reports on a life and on a comparison, built once each, and their sections."""

import json
import shutil

import nbformat
import openpyxl
import pytest

import addt_kit as ak
from tests.service.studies import on_line
from tests.support import EXAMPLES, ROOT, addt, pdf_pages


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
