"""A parameter that is set is used or refused. One shell in this process runs the notebooks."""

import nbformat
import pytest
from IPython.core.interactiveshell import InteractiveShell
from papermill.parameterize import parameterize_notebook
from traitlets.config import Config

import addt_kit as ak
from tests.support import ROOT

NOTEBOOKS = sorted(path.stem for path in (ROOT / "notebooks").glob("*.ipynb"))
STUDY = str(ak.report.EXAMPLES / "study.toml")
STUDIES = ["comparison", "programme_status", "service_life", "study_report"]


@pytest.fixture
def run(tmp_path):
    """Runs a notebook's cells down to the one that holds `until`, then `own`, then its last."""
    quiet = Config({"HistoryManager": {"enabled": False}})
    shell = InteractiveShell(config=quiet, ipython_dir=str(tmp_path))

    def run_cells(name, typed="", *, until="given.request", own=(), last=False, **passed):
        notebook = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4)
        notebook.cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
        notebook.cells[0].source += f"\n{typed}"
        if passed:
            notebook.metadata.papermill = {}
            for cell in notebook.cells:
                cell.metadata.setdefault("tags", [])
            notebook = parameterize_notebook(notebook, passed)
        sources = [cell.source for cell in notebook.cells]
        end = max(index for index, source in enumerate(sources) if until in source)
        for source in [*sources[: end + 1], *own, *(sources[-1:] if last else [])]:
            shell.run_cell(source, store_history=True).raise_error()
        return shell.user_ns

    yield run_cells
    shell.restore_sys_module_state()


@pytest.mark.parametrize("name", STUDIES)
def test_a_setting_is_used_whether_typed_or_passed(run, name):
    cases = run(name, "method = 'traditional'", retention=70)["request"].cases
    assert {(c.settings.retention, c.settings.method) for c in cases} == {(0.7, "traditional")}


def test_a_service_temperature_is_used_in_a_comparison(run):
    cases = run("comparison", "service_celsius = 90")["request"].cases
    assert {case.settings.service_celsius for case in cases} == {(90,)}


def test_a_service_temperature_is_refused_in_a_life(run):
    with pytest.raises(ak.InputError, match="from `at`, and not `service_celsius`"):
        run("service_life", "service_celsius = 90", last=True)


def test_a_setting_given_twice_is_refused(run):
    with pytest.raises(ak.InputError, match="retention is both"):
        run("service_life", "retention = 70\noverrides = {'retention': 0.6}")


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_every_notebook_refuses_what_nothing_used(run, name):
    with pytest.raises(ak.InputError, match=r"colour, which nothing"):
        run(name, "colour = 'red'", until="report.Parameters", last=True)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("retension = 70", "set retension, which .* Did you mean “retention”"),
        (f"study = {STUDY!r}\nsheet = 'Lot 7'", "With a study file, `sheet` must"),
        ("programme = 'Lot 7'", "set programme, which"),
        (f"study = {STUDY!r}\ndata = ['other.csv']", "either `data` or `study`"),
    ],
)
def test_a_typed_parameter_that_is_not_used_is_refused(run, typed, message):
    with pytest.raises(ak.InputError, match=message):
        run(
            "comparison",
            typed,
            own=["print(reference, margin, separate_ovens, same_ovens, brief)"],
            last=True,
        )


def test_a_users_own_parameter_serves_their_cell_and_a_refusal_ends_with_its_cause(run):
    with pytest.raises(ak.InputError, match="set lot, which"):
        run("study_report", "lot = 1", own=["print(brief)"], last=True)
    own = ["label = f'Lot {lot}'", "print(brief)"]
    assert run("study_report", "lot = 1", own=own, last=True, lot=7)["label"] == "Lot 7"
