"""The report notebooks: their parameters, and what they import."""

import ast

import nbformat
import papermill
import pytest
from papermill.translators import translate_parameters

import addt_kit as ak
from addt_kit.report.kinds import KINDS
from tests.support import ROOT

COPY = {"brief", "attach", "supersedes", "template"}
NOTEBOOKS = sorted(path.stem for path in (ROOT / "notebooks").glob("*.ipynb"))


def code_cells(name):
    cells = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4).cells
    return [cell for cell in cells if cell.cell_type == "code"]


def defaults(name):
    found = {}
    exec(code_cells(name)[0].source, None, found)
    return found


def names(*classes):
    return {name for options in classes for name in options.key_names()}


def run_start(name, history=None, **passed):
    """The namespace after a notebook's first cells, as papermill and IPython would leave it."""
    declared, opening = (cell.source for cell in code_cells(name)[:2])
    namespace = {"In": history or [""]}
    injected = [translate_parameters("python3", "python", passed)] if passed else []
    for source in (declared, *injected, opening):
        namespace["In"].append(source)
        exec(source, namespace)
    return namespace


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_imports_only_the_package(name):
    nodes = (node for cell in code_cells(name) for node in ast.walk(ast.parse(cell.source)))
    imports = [ast.unparse(n) for n in nodes if isinstance(n, ast.Import | ast.ImportFrom)]
    assert imports == ["import addt_kit as ak"]
    assert code_cells(name)[0].metadata.tags == ["parameters"]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_every_notebook_has_the_same_steps(name):
    cells = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", 4).cells
    guides = (cell for cell in cells if "notebook-only" in cell.metadata.get("tags", []))
    steps = [cell.source.splitlines()[0] for cell in guides if cell.source.startswith("## ")]
    assert steps == ["## The request", "## The data", "## The calculation", "## The report"]


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_papermill_finds_every_parameter(name):
    """It skips a line with a second equals sign, and then warns of that parameter as unknown."""
    listed = papermill.inspect_notebook(ROOT / "notebooks" / f"{name}.ipynb")
    assert set(listed) == set(defaults(name))


def test_the_parameters_are_the_librarys_options():
    options = names(ak.ReadOptions, ak.Settings) - {"rules"}  # those come from a study file
    assert set(defaults("thermal_index_report")) == {"data", "where", *options, *COPY}
    in_reading = names(ak.ReadOptions)
    for name, kind in (("test_plan", "plan"), ("simulation_study", "simulation")):
        assert set(defaults(name)) == names(KINDS[kind]) - in_reading | {"attach", "template"}


@pytest.mark.parametrize(
    ("name", "kind", "options"),
    [
        ("thermal_index_report", ak.report.AnalysisRequest, ak.Settings),
        ("thermal_index_report", ak.report.AnalysisRequest, ak.ReadOptions),
        ("test_plan", ak.report.PlanRequest, ak.Limits),
    ],
)
def test_the_defaults_are_the_librarys(name, kind, options):
    own = ak.report.Parameters(defaults(name)).request(kind)
    for option in names(options) - {"rules"}:
        assert (getattr(own, option) or None) == (getattr(options(), option) or None), option


@pytest.mark.parametrize(
    ("name", "passed", "meant"),
    [
        ("service_celsius", 120, (120,)),
        ("service_celsius", "120 130", (120, 130)),
        ("service_celsius", "[120, 130.5]", (120, 130.5)),
        ("target_hours", "2e4", 20_000),
        ("retention", "70%", 0.7),
        ("retention", 70, 0.7),
        ("independent", "true", True),
        ("independent", "false", False),
        ("seed", "1e3", 1000),
        ("seed", 7.0, 7),
        ("response", 2024, "2024"),
        ("ignore", "Lot 7, left", ("Lot 7, left",)),
        ("baseline", "1e2", 100),
    ],
)
def test_a_parameter_is_taken_as_papermill_passes_it(name, passed, meant):
    given = run_start("thermal_index_report", **{name: passed})["given"]
    assert getattr(given.request(ak.report.AnalysisRequest), name) == meant
    options = ak.Settings if name in names(ak.Settings) else ak.ReadOptions
    assert getattr(options(**given.of(options)), name) == meant


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_an_unknown_parameter_is_refused(name):
    with pytest.raises(ak.InputError, match="no parameter colour"):
        run_start(name, colour="red")


def test_the_refusal_says_what_to_do_and_does_not_outlast_its_cause():
    history = [""]
    with pytest.raises(ak.InputError, match=r"no parameter control\..*study_report\.ipynb"):
        run_start("thermal_index_report", history, control="old.csv")
    with pytest.raises(ak.InputError, match="Did you mean “retention”"):
        run_start("thermal_index_report", history, retension=0.7)
    assert run_start("thermal_index_report", history)["given"].value("seed", int) == 0


def test_an_empty_file_name_does_not_mean_the_example():
    with pytest.raises(ak.InputError, match="data is empty"):
        run_start("thermal_index_report", data="")["given"].value("data", str)
    with pytest.raises(ak.InputError, match="pilot is empty"):
        run_start("test_plan", pilot="")
