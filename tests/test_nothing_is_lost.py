"""No command destroys a file that it did not write, and --json writes nothing."""

import shutil
import threading
from pathlib import Path

import nbformat
import pandas as pd
import pytest

import addt_kit as ak
from addt_kit.report import kernel
from addt_kit.report.tutorials import tutorial_notebooks, with_solutions
from tests.support import EXAMPLES, FIXTURES, PLAN, TRUTH, addt, contents, link

DATA = EXAMPLES / "polyamide.csv"
STORED = FIXTURES / "stored-0.2.0"
SIMULATE = ["simulate", "--paper", "--method", "traditional", "--runs", 2, "--jobs", 1]


def report_running(code, *flags):
    """With a notebook that loads no library, and so is quick."""
    parameters = nbformat.v4.new_code_cell("data = None", metadata={"tags": ["parameters"]})
    cells = [parameters, nbformat.v4.new_code_cell(code)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), "own.ipynb")
    return addt("report", DATA, "--notebook", "own.ipynb", *flags)


@pytest.mark.parametrize(
    "other", [DATA, STORED / "signed" / "report.signed.pdf", STORED / "signed" / "report.html"]
)
def test_the_drawing_of_a_sheet_replaces_no_other_file(other):
    shutil.copy(other, ".")
    run = addt("read", "--html", other.name, EXAMPLES / "control.csv")
    assert contents(Path()) == {other.name: other.read_bytes()}
    assert run.code == 2 and other.name in run.err


def test_a_drawing_is_drawn_again_until_it_is_edited():
    assert [addt("read", DATA, "--html").code for _ in range(2)] == [0, 0]
    page = Path("polyamide.reading.html")
    page.write_bytes(edited := page.read_bytes() + b"<p>Checked</p>")
    assert addt("read", DATA, "--html").code == 2 and page.read_bytes() == edited


def test_a_rendered_tutorial_replaces_no_other_file(monkeypatch):
    first = Path("1_short.ipynb").resolve()
    nbformat.write(nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("1")]), first)
    monkeypatch.setattr("addt_kit.report.tutorials.tutorial_notebooks", lambda: [first])
    (page := Path(f"{first.stem}.html")).write_text("mine")
    run = addt("tutorials", "--out", ".")
    assert page.read_text() == "mine" and run.code == 1 and page.name in run.err


def test_init_writes_through_no_link():
    link(Path("study.toml"), "elsewhere.toml")
    assert addt("init").code == 0 and not Path("elsewhere.toml").exists()


@pytest.mark.parametrize(
    ("command", "code"),
    [
        ([*SIMULATE, "--out", "keep"], 0),
        ([*SIMULATE, "--out", "a/b"], 0),
        (["fit", DATA, "--method", "traditional"], 0),
        (["life", DATA, "--at", 130, "--out", "a/b"], 0),
        (["read", DATA], 0),
        (["read", DATA, "--html"], 2),
    ],
)
def test_json_writes_nothing(command, code):
    Path("keep").mkdir()
    assert addt(*command, "--json").code == code
    assert list(Path().rglob("*")) == [Path("keep")]


def test_a_checkpoint_is_added_to_no_other_file():
    shutil.copy(DATA, "lot.csv")
    with pytest.raises(ak.InputError, match=r"lot\.csv"):
        ak.simulate(ak.Experiment(TRUTH, PLAN, 2), jobs=1, checkpoint="lot.csv")
    assert Path("lot.csv").read_bytes() == DATA.read_bytes()


def test_a_failed_notebook_is_cleared_away_unless_it_was_edited():
    assert report_running("1 / 0").code == 1
    failed = Path("reports/polyamide.failed.ipynb")
    failed.write_bytes(edited := failed.read_bytes().replace(b"1 / 0", b"1 / 2"))
    run = report_running("2 / 0")
    assert failed.read_bytes() == edited
    (second,) = set(Path("reports").glob("*.ipynb")) - {failed}
    assert second.name in run.err and b"2 / 0" in second.read_bytes()
    assert report_running("1").code == 0
    assert failed.read_bytes() == edited and not second.exists()


def test_force_moves_no_folder_of_another_program():
    Path("reports/polyamide").mkdir(parents=True)
    Path("reports/polyamide/manifest.json").write_text("{}")
    assert "not a report" in report_running("1", "--force").err
    assert contents(Path("reports")) == {"polyamide/manifest.json": b"{}"}


@pytest.mark.parametrize("name", [".gitattributes", ".ipynb_checkpoints/notes-checkpoint.ipynb"])
def test_force_keeps_hidden_files_that_hold_a_users_work(name):
    own = shutil.copytree(STORED / "life", Path("reports/polyamide")) / name
    own.parent.mkdir(exist_ok=True)
    own.write_text("mine")
    assert report_running("1", "--force").code == 0
    assert Path("reports/polyamide.replaced-1", name).read_text() == "mine"


def test_a_revision_keeps_what_its_note_already_said():
    first = ak.report.build(DATA, brief=True, method="traditional").folder
    (note := Path("reports/polyamide.superseded.txt")).write_text("Customer told by phone.")
    ak.report.build(DATA, brief=True, method="traditional", supersedes=first, reason="A slip")
    assert "Customer told by phone." in note.read_text() and "A slip" in note.read_text()
    assert "polyamide-rev2" in addt("verify", first).out


@pytest.mark.parametrize("summarised", [False, True])
def test_a_schedule_keeps_the_exclusions_however_often_it_is_read_back(summarised):
    log = pd.read_csv(DATA, skiprows=2).iloc[:, -3:]
    log.columns = ["Temperature (°C)", "Time (h)", "Strength (MPa)"]
    if summarised:
        batches = log.groupby(list(log.columns[:2]), dropna=False)["Strength (MPa)"]
        log = batches.agg(**{"Mean strength (MPa)": "mean", "SD": "std", "n": "count"})
        log = log.reset_index()
    log.iloc[(log["Time (h)"] > 3000).to_numpy(), 2 : 4 if summarised else 3] = None
    row = log.dropna().index[6]
    log.loc[row, "Exclude"] = "Broke in the grip"
    log.to_csv("log.csv", index=False)
    reasons = []
    for _ in range(2):
        ak.status(ak.read("log.csv")).schedule().to_csv("log.csv", index=False)
        (excluded,) = ak.read("log.csv").origin.excluded
        specimen = [excluded.celsius, excluded.hours, excluded.response]
        assert specimen == pytest.approx(log.loc[row].tolist()[:3])
        reasons.append(excluded.reason)
    assert reasons[0] == reasons[1] and reasons[0].endswith(": Broke in the grip")


def test_tutorial_6_keeps_an_edit_and_shows_no_report_after_a_failure(tmp_path):
    notebook = with_solutions(kernel.load(tutorial_notebooks()[5]))
    code = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    writing, building, showing = (
        next(source for source in code if word in source)
        for word in ("[analysis.control]", "ak.report.build", "IFrame(")
    )
    steps = [
        *code,
        "edited = folder / 'study.toml'; edited.write_text(study + exclusion, encoding='utf-8')",
        building,
        "assert 'The tray was dropped' in (report / 'report.html').read_text(encoding='utf-8')",
        writing,
        "assert 'The tray was dropped' in edited.read_text(encoding='utf-8')",
        "workbook.write_text('broken')",
        f"try: exec({building!r})\nexcept ak.InputError: pass",
        showing,
    ]
    notebook.cells = [nbformat.v4.new_code_cell(step) for step in steps]
    done = kernel.execute(notebook, {}, tmp_path, lambda _: None, threading.Event())
    assert "iframe" in str(done.cells[code.index(showing)].outputs)
    assert "iframe" not in str(done.cells[-1].outputs)


def test_a_schedule_keeps_an_excluded_results_bound():
    log = pd.read_csv(DATA, skiprows=2).iloc[:, -3:].astype(object)
    log.iloc[(log.iloc[:, 1] > 3000).to_numpy(), 2] = None
    row = log.dropna().index[6]
    log.loc[row, [log.columns[2], "Exclude"]] = [">140", "Slipped in the grip"]
    log.to_csv("log.csv", index=False)
    ak.status(ak.read("log.csv")).schedule().to_csv("log.csv", index=False)
    (excluded,) = ak.read("log.csv").origin.excluded
    assert (excluded.response, excluded.censoring) == (140, 1)
