"""What leaves the laboratory holds only what was analysed, and verifies.

A marked word stands wherever a file has something that was not analysed.
"""

import io
import json
import shutil
import zipfile

import nbformat
import openpyxl
import pandas as pd
import papermill
import pypdf
import pytest
from nbconvert import get_exporter
from openpyxl.comments import Comment

import addt_kit as ak
from addt_kit.resources import bundled
from tests.support import EXAMPLES, addt

MARK = "Zanzibar"
OURS = ("--where", "Customer=Ours", "--ignore", f"{MARK} ignored")
STUDY = f"""# {MARK} comment
[settings]
method = "traditional"
[[analysis]]
data = '{{data}}'
where = {{{{ Customer = "Ours" }}}}
ignore = ["{MARK} ignored"]
"""


def write_workbook(path, example, *, shared=True):
    """Simulated specimens of two customers. The other's are weaker, and one has a footnote."""
    lines = (EXAMPLES / example).read_text(encoding="utf-8-sig").splitlines()
    top = next(number for number, line in enumerate(lines) if line.count(",") > 1 and "°C" in line)
    table = pd.read_csv(io.StringIO("\n".join(lines[top:])))
    result = next(name for name in table if "MPa" in name or "kV" in name)
    column = list(table).index(result) + 2
    book = openpyxl.Workbook()
    book.properties.creator = book.properties.title = f"{MARK} author"
    sheet = book.active
    sheet.title = "Results"
    sheet.append(["Customer", *table, "Notes"])
    theirs = table.assign(**{result: (table[result] * 0.9).round(2)})
    for customer, rows in (("Ours", table), (f"{MARK} Ltd", theirs)):
        for row in rows.astype(object).where(rows.notna(), None).to_numpy().tolist():
            sheet.append([customer, *row, f"{MARK} hidden column"])
    if shared:
        marked = sheet.cell(len(table) + 3, column)
        marked.value = f"{marked.value}*"
        sheet.cell(sheet.max_row + 2, 1, f"* {MARK} cracked in the oven")
    else:
        sheet.delete_rows(len(table) + 2, len(table))
    sheet.column_dimensions[sheet.cell(1, sheet.max_column).column_letter].hidden = True
    sheet.cell(3, column).comment = Comment(f"{MARK} thread", f"{MARK} reviewer")
    for name in ("prices", "hidden", "ignored"):
        book.create_sheet(f"{MARK} {name}").append([f"{MARK} cell"])
    book[f"{MARK} hidden"].sheet_state = "hidden"
    book.save(path)


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp(MARK)  # so that an absolute path is marked too
    write_workbook(folder / "finished.xlsx", "polyamide.csv")
    write_workbook(folder / "running.xlsx", "polyester.csv")
    write_workbook(folder / "pilot.xlsx", "polyamide.csv", shared=False)  # a plan has no --where
    study = STUDY.format(data=folder / "finished.xlsx")
    (folder / "study.toml").write_text(study, encoding="utf-8")
    control = f"[[analysis]]\ndata = '{EXAMPLES / 'control.csv'}'\n"
    (folder / "two.toml").write_text(study + control, encoding="utf-8")
    return folder


def texts(name, content):
    """Every text in a file, and in the files within it, by place."""
    if content.startswith(b"%PDF"):
        pdf = pypdf.PdfReader(io.BytesIO(content))
        yield name, f"{pdf.metadata} {' '.join(page.extract_text() for page in pdf.pages)}"
        for attached, (inner, *_) in pdf.attachments.items():
            yield from texts(f"{name}/{attached}", inner)
    elif content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            for member in archive.namelist():
                yield from texts(f"{name}/{member}", archive.read(member))
    else:
        yield name, content.decode(errors="replace")


def places_with(word, *paths):
    everything = (text for path in paths for text in texts(path.name, path.read_bytes()))
    return [place for place, text in everything if word.casefold() in (place + text).casefold()]


def outgoing(folder):
    return [folder / name for name in ("report.pdf", "report.html", "results.xlsx")]


def build(out, *arguments):
    run = addt(*arguments, "--out", out)
    assert run.code == 0, run.err
    (manifest,) = out.glob("*/manifest.json")
    return manifest.parent


def assert_verifies(*reports):
    for report in reports:
        verification = ak.verify(report)
        assert verification.passed, verification.faults


@pytest.mark.parametrize(
    "command",
    [
        ("report", "study.toml"),
        ("compare", "two.toml"),
        ("status", "running.xlsx", *OURS, "--standard", "ul746b"),
        ("plan", "--pilot", "pilot.xlsx", "--runs", "10"),
    ],
    ids=lambda command: command[0],
)
def test_a_command_sends_only_what_it_analysed(command, inputs, tmp_path):
    arguments = [inputs / word if word.endswith((".xlsx", ".toml")) else word for word in command]
    folder = build(tmp_path, *arguments)
    assert places_with(MARK, *outgoing(folder)) == []
    assert places_with(MARK, *(folder / "inputs").iterdir())
    assert_verifies(folder, folder / "report.pdf")


def test_a_life_sends_only_its_specimens_and_the_steps_of_its_profile(inputs, tmp_path):
    (duty := tmp_path / "duty.csv").write_text("Temperature (C),Duration (h)\n150,100\n120,900\n")
    service = ("--profile", duty, "--required", "5y", "--test", 190, "--method", "parametric")
    folder = build(tmp_path, "life", inputs / "finished.xlsx", *OURS, *service)
    assert places_with(MARK, *outgoing(folder)) == []
    assert places_with(MARK, folder / "inputs" / "finished.xlsx")
    assert_verifies(folder)
    attached = pypdf.PdfReader(folder / "report.pdf").attachments
    assert set(attached) == {"specimens-analysed.csv", "results.json", "recipe.json"}
    assert json.loads(attached["recipe.json"][0])["parameters"]["profile"]["celsius"] == [150, 120]
    alone = ak.verify(shutil.copy(folder / "report.pdf", "alone.pdf"))
    assert alone.passed and "how the specimens and the profile were read" in repr(alone)


def test_an_export_sends_only_what_it_analysed(inputs, tmp_path):
    """The Jupyter menu and nbconvert run these same exporters."""
    parameters = {
        "data": str(inputs / "finished.xlsx"),
        "where": {"Customer": "Ours"},
        "ignore": [f"{MARK} ignored"],
        "method": "traditional",
        "retention": 70,
    }
    source = bundled("notebooks") / "thermal_index_report.ipynb"
    papermill.execute_notebook(source, tmp_path / "run.ipynb", parameters, progress_bar=False)
    pdf, page = tmp_path / "run.pdf", tmp_path / "run.html"
    pdf.write_bytes(get_exporter("addt-pdf")().from_filename(str(tmp_path / "run.ipynb"))[0])
    html = get_exporter("addt-html")().from_filename(str(tmp_path / "run.ipynb"))[0]
    page.write_text(html, encoding="utf-8")
    assert places_with(MARK, pdf, page) == []
    assert_verifies(pdf)


def test_a_notebook_with_its_own_settings_verifies(tmp_path):
    notebook = nbformat.read(bundled("notebooks") / "thermal_index_report.ipynb", 4)
    (cell,) = (cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", ()))
    cell.source += '\nretention = 70\nmethod = "traditional"'
    nbformat.write(notebook, tmp_path / "own.ipynb")
    built = ak.report.build(EXAMPLES / "polyamide.csv", tmp_path, notebook=tmp_path / "own.ipynb")
    assert built.results["analyses"][0]["retention"] == 0.7
    assert_verifies(built.folder, built.pdf)


def test_the_inputs_are_attached_for_those_who_ask(inputs, tmp_path):
    options = ("--method", "traditional", "--attach", "inputs")
    folder = build(tmp_path, "report", inputs / "finished.xlsx", *OURS, *options)
    attached = pypdf.PdfReader(folder / "report.pdf").attachments
    assert attached["finished.xlsx"] == [(inputs / "finished.xlsx").read_bytes()]
    assert places_with(f"{MARK} thread", folder / "report.html", folder / "results.xlsx") == []
    assert_verifies(folder, folder / "report.pdf")


def test_only_the_folder_keeps_remedies_and_reading_notes(inputs, tmp_path):
    options = ("--retention", "0.1", "--standard", "ul746b", "--method", "traditional", "--brief")
    folder = build(tmp_path, "report", inputs / "finished.xlsx", *OURS, *options)
    (analysis,) = json.loads((folder / "results.json").read_bytes())["analyses"]
    assert MARK in " ".join(analysis["data"]["notes"])
    remedies = [warning["remedy"] for warning in analysis["warnings"] if warning["remedy"]]
    assert any(remedy in analysis["rating"]["reason"] for remedy in remedies)
    for word in (MARK, *(remedy[:30] for remedy in remedies)):
        assert places_with(word, *outgoing(folder)) == []
    assert_verifies(folder, folder / "report.pdf")


def test_a_revision_is_silent_on_the_wrong_customers_rows(inputs, tmp_path):
    common = ("--method", "traditional", "--brief")
    wrong_file = shutil.copy(inputs / "finished.xlsx", tmp_path / f"{MARK}.xlsx")
    wrong = build(tmp_path / "1", "report", wrong_file, "--where", f"Customer={MARK} Ltd", *common)
    revising = ("--supersedes", wrong, "--reason", "Wrong rows", "--retention", "60")
    right = build(tmp_path / "2", "report", inputs / "finished.xlsx", *OURS, *common, *revising)
    index = json.loads((wrong / "results.json").read_bytes())["analyses"][0]["headline"]["ti"]
    assert places_with(MARK, *outgoing(right)) == []
    assert places_with(f"{index:.1f} °C at", *outgoing(right)) == []


def test_a_caution_names_only_the_chosen_rows(tmp_path):
    table = pd.read_csv(EXAMPLES / "polyamide.csv", skiprows=2)
    both = pd.concat([table.assign(Customer="A"), table.assign(Customer="B")], ignore_index=True)
    both["Verdict"] = ["not OK" if row in (20, 150) else "OK" for row in both.index]
    both.to_csv(tmp_path / "log.csv", index=False)
    (caution,) = ak.read(tmp_path / "log.csv", where={"Customer": "A"}).origin.cautions
    assert caution.rows == (22,)
    assert "152" not in caution
