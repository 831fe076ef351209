"""What the reports say, and the files that they consist of."""

import csv
import getpass
import html
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pypdf
import pytest
from PIL import Image

import addt_kit as ak
from tests.reporting.conftest import EPOCH
from tests.support import CLEAN, EXAMPLES, ROOT, TRUTH, addt, contents, pdf_pages, public

HOSTILE = "=1+1 <b>&amp; $5_$ #(2+2) {7} *Ж* \\ // `x`"


def text_of(page):
    return " ".join(html.unescape(re.sub(r"(?s)<style.*?</style>|<[^>]+>", "", page)).split())


def reported(*arguments):
    run = addt(*arguments, "--out", "out")
    assert run.code == 0, run.err
    (folder,) = (path for path in Path("out").iterdir() if path.is_dir())
    assert ak.verify(folder).passed
    return folder


def test_the_folder_holds_what_is_promised(built_report):
    files = contents(built_report)
    assert set(files) == {
        *("report.html", "report.pdf", "report.ipynb", "results.json", "results.xlsx"),
        *("manifest.json", "manifest.sha256", "inputs/polyamide.csv"),
    }
    assert files["inputs/polyamide.csv"] == (EXAMPLES / "polyamide.csv").read_bytes()
    assert (
        json.loads(files["results.json"]) == addt("fit", EXAMPLES / "polyamide.csv", "--json").json
    )


def test_page_one_answers_the_question_in_both_formats(built_report):
    analysis = ak.analyse(ak.datasets.example())
    lower, upper = analysis.headline.interval
    expected = [f"{result.index.celsius:.1f}" for result in analysis.results.values()]
    expected += [f"{lower:.1f} to {upper:.1f}", "100,000 h", "SIMULATED DATA"]
    page = text_of((built_report / "report.html").read_text(encoding="utf-8"))
    for text in (pdf_pages(built_report / "report.pdf")[0], page):
        assert [phrase for phrase in expected if phrase not in text] == []
    assert not re.search(r"\b(nan|None|inf)\b|import |<addt_kit", page)


def test_the_html_is_self_contained(built_report):
    page = (built_report / "report.html").read_text(encoding="utf-8")
    assert not re.search(r"<script|<link|@import|url\(", page)
    targets = re.findall(r'(?:src|href)="([^"]*)', page)
    assert targets and all(target.startswith(("data:", "#")) for target in targets)


def test_the_pdf_is_archival_and_carries_its_data(built_report):
    reader = pypdf.PdfReader(built_report / "report.pdf")
    assert b"<pdfaid:part>3<" in reader.root_object["/Metadata"].get_data()
    attached = {Path(name).name: content for name, (content,) in reader.attachments.items()}
    assert set(attached) == {"specimens-analysed.csv", "results.json", "recipe.json"}


def test_no_path_or_user_name_enters_a_report(built_report):
    for name, content in contents(built_report).items():
        for private in (ROOT, built_report.parent, sys.prefix, f"/{getpass.getuser()}/"):
            assert str(private).encode() not in content, name


def test_a_rerun_elsewhere_gives_the_same_bytes_even_without_forking(built_report, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", EPOCH)
    monkeypatch.setattr("addt_kit.report.kernel.CAN_FORK", False)
    folder = reported("report", shutil.copy(EXAMPLES / "polyamide.csv", "."))
    assert contents(folder) == contents(built_report)


def test_plain_papermill_and_nbconvert():
    notebook = ROOT / "notebooks" / "thermal_index_report.ipynb"
    for command in (
        ["papermill", notebook, "run.ipynb", "-p", "data", CLEAN, "-p", "retention", "70"],
        ["nbconvert", "--to", "addt-html", "run.ipynb"],
        ["nbconvert", "--to", "addt-pdf", "run.ipynb"],
    ):
        subprocess.run([sys.executable, "-m", *command], check=True, capture_output=True)
    assert "129.0 °C" in pdf_pages("run.pdf")[0]
    assert "129.0 °C" in text_of(Path("run.html").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("name", "phrases"),
    [
        ("adhesive_bond_b", ["32.8 °C", "38.9"]),
        ("seal_strength", ["very uncertain"]),
        ("formulation_k", ["The methods disagree"]),
        ("polymer_y", ["48.3 °C", "No batch reached the end point"]),
    ],
)
def test_published_data_give_a_full_report(name, phrases):
    pages = pdf_pages(reported("report", public(f"{name}.csv")) / "report.pdf")
    assert [phrase for phrase in phrases if phrase not in pages[0]] == []
    assert "End of report" in pages[-1]


def test_a_users_text_stays_text():
    file = Path("lot{7} $x$ #1 <i>.csv" if sys.platform != "win32" else "lot{7} $x$ #1.csv")
    with file.open("w", encoding="utf-8", newline="") as stream:
        rows = list(csv.reader(CLEAN.read_text(encoding="utf-8").splitlines()))
        header = [*rows[0][:2], HOSTILE]
        csv.writer(stream).writerows([["<script>alert(x)</script>"], header, *rows[1:]])
    # A file's title lines are printed only where the file itself is sent.
    folder = reported("report", file, f"--response={HOSTILE}", "--attach", "inputs")
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "<script" not in page and "<b>&" not in page
    for text in (text_of(page), " ".join(pdf_pages(folder / "report.pdf"))):
        for phrase in ("=1+1 <b>&amp; $5_$ #", "{7} *Ж* \\ // `x`", "lot{7} $x$ #1", "<script>"):
            assert phrase in text


def test_a_study_with_its_own_logo_notebook_and_template():
    addt("init", ".", "--customise", "--example")
    Image.new("RGB", (300, 100), "teal").save("examples/logo.png")
    study, style = Path("examples/study.toml"), Path("templates/style.css")
    first_three = "[[analysis]]".join(study.read_text(encoding="utf-8").split("[[analysis]]")[:4])
    extra = f"[report]\nlogo = 'logo.png'\npaper = 'Letter'\ncustomer = '{HOSTILE}'\n"
    study.write_text(first_three.replace("[report]\n", extra), encoding="utf-8")
    style.write_text(style.read_text(encoding="utf-8") + "/* our colours */", encoding="utf-8")
    notebook = nbformat.read("notebooks/study_report.ipynb", 4)
    notebook.cells.insert(
        -1, nbformat.v4.new_markdown_cell("## Remarks\n\nOvens were **calibrated**.")
    )
    nbformat.write(notebook, "own.ipynb")

    folder = reported("report", study, "--notebook", "own.ipynb", "--template", "templates")
    pages, page = pdf_pages(folder / "report.pdf"), (folder / "report.html").read_text("utf-8")
    for number, text in enumerate(pages, 1):
        assert "EXAMPLE-001" in text and f"age {number} of {len(pages)}" in text
    for phrase in (HOSTILE, "Not stated", "Elec", "0.75 mm"):
        assert phrase in pages[0]
    assert "Ovens were calibrated." in " ".join(pages) and "/* our colours */" in page
    first = pypdf.PdfReader(folder / "report.pdf").pages[0]
    assert (first.mediabox.width, len(first.images)) == (612, 1)


def test_a_lone_analysis_is_identified_on_page_one():
    with pd.ExcelWriter("lab.xlsx") as book:
        for sheet, name in {"New": "polyamide", "Old": "control"}.items():
            table = pd.read_csv(EXAMPLES / f"{name}.csv", skiprows=2)
            table.to_excel(book, sheet_name=sheet, index=False)
    Path("one.toml").write_text(
        "[[analysis]]\nmaterial = 'PBT 7'\nclass = 'Str'\nthickness = 1.5\nmethod = 'traditional'\n"
        "data = 'lab.xlsx'\nsheet = 'New'\n"
        "control = { rti = 135, data = 'lab.xlsx', sheet = 'Old' }"
    )
    first, *_ = pdf_pages(reported("report", "one.toml") / "report.pdf")
    for phrase in ("Material PBT 7", "Class Str", "Property Tensile strength", "Thickness 1.5 mm"):
        assert phrase in first
    assert "lab, sheet “Old”, with an RTI of 135 °C" in first


def test_a_plans_schedule_is_read_once_it_is_filled_in():
    model = ("--life", 5000, "--life-celsius", 170, "--activation-ev", 1.2, "--scatter", 0.03)
    plan = ("--ovens", 170, 180, 190, 200, "--hours", 504, 1008, 2016, 5040, 10_080)
    folder = reported("plan", *model, *plan, "--shape", 1.8, "--runs", 20, "--jobs", 1)
    assert "End of report" in pdf_pages(folder / "report.pdf")[-1]
    assert addt("fit", folder / "pull_schedule.csv").code == 2

    proposed = json.loads((folder / "results.json").read_bytes())["proposed"]
    pulls = [(pull["celsius"], pull["hours"], pull["specimens"]) for pull in proposed["pulls"]]
    data = TRUTH.draw(ak.AgeingPlan(pulls, proposed["unaged"]))
    results = {
        key: list(part.response)
        for key, part in data.to_frame().fillna(0).groupby(["celsius", "hours"])
    }
    rows = list(csv.reader((folder / "pull_schedule.csv").read_text("utf-8-sig").splitlines()))
    start = next(number for number, row in enumerate(rows) if "Specimen" in row)
    oven, time, result = (
        next(column for column, name in enumerate(rows[start]) if word in name)
        for word in ("°C", "(h)", "Result")
    )
    for row in rows[start + 1 :]:
        row[result] = results[float(row[oven]) if float(row[time]) else 0, float(row[time])].pop()
    with Path("filled.csv").open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows(rows)
    found = addt("fit", "filled.csv", "--json").json["analyses"][0]["methods"]["parametric"]
    assert found["ti"] == pytest.approx(ak.fit_parametric(data).thermal_index().celsius)


def test_a_simulation_report():
    folder = reported("simulate", "--paper", "--setting", "II", "--runs", 4, "--jobs", 1)
    assert len(json.loads((folder / "results.json").read_bytes())["cells"]) == 24
    assert "Cramér–Rao" in " ".join(pdf_pages(folder / "report.pdf"))
