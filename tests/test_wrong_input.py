"""A wrong path or type gets one line that says what to do."""

import pytest
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

import addt_kit as ak
from tests.support import EXAMPLES

FILE = EXAMPLES / "polyamide.csv"
DATA = ak.datasets.example()
TRUTH = ak.TrueModel.from_life(5000, 170, activation_ev=1.2, scatter=0.05)
REMEDIES = {
    "ak.fit_traditional(wrong)": "ak.read",
    "ak.fit_parametric(wrong)": "ak.read",
    "ak.fit_semiparametric(wrong)": "ak.read",
    "ak.analyse(wrong)": "ak.read",
    "ak.analyse(DATA, wrong)": "ak.Settings",
    "ak.analyse(DATA, control=wrong)": "ak.Control",
    "ak.service_life(wrong, at=100)": "ak.read",
    "ak.status(wrong)": "ak.read",
    "ak.compare([wrong])": "ak.fit_parametric",
    "ak.compare_materials(wrong)": "ak.read",
    "ak.compare_materials({'A': DATA, 'B': wrong})": "ak.read",
    "ak.Endurance.measured(wrong)": "ak.read",
    "ak.Control(wrong, 130)": "ak.Endurance",
    "ak.AgeingPlan.of(wrong)": "ak.read",
    "ak.TrueModel.from_fit(wrong)": "ak.fit_parametric",
    "ak.forecast(wrong, TRUTH)": "ak.AgeingPlan",
    "ak.propose_plan(ak.AgeingPlan.of(DATA), wrong)": "ak.TrueModel",
    "ak.Experiment(TRUTH, wrong, 10)": "ak.AgeingPlan",
    "ak.simulate(wrong)": "ak.Experiment",
    "ak.relative_thermal_index(wrong, wrong, 130)": "thermal_index",
    "ak.plots.pulls(wrong, TRUTH)": "ak.AgeingPlan",
    "ak.plots.fits(wrong)": "ak.analyse",
}


@pytest.mark.parametrize("wrong", [FILE, DATA.to_frame()], ids=["path", "frame"])
@pytest.mark.parametrize("call", REMEDIES)
def test_a_function_says_what_makes_its_argument(call, wrong):
    with pytest.raises(ak.InputError, match=REMEDIES[call]):
        eval(call)


@pytest.mark.parametrize("data", [FILE, DATA.to_frame()], ids=["path", "frame"])
def test_a_notebooks_data_may_be_a_path_or_a_frame(data):
    request = ak.report.Parameters({"data": data}).request(ak.report.AnalysisRequest)
    assert request.case.data.response.tolist() == DATA.response.tolist()


def test_other_data_are_refused():
    with pytest.raises(ak.InputError, match="`data` must be a file's path or a DataFrame"):
        ak.report.AnalysisRequest(data=DATA)


@pytest.mark.parametrize(
    ("call", "shown"),
    [
        ("ak.read('absent.csv')", "InputError: The file absent.csv does not exist."),
        ("ak.read(ak.report.EXAMPLES / 'resins.csv')", 'where="Resin=Current"'),
        ("ak.fit_traditional(aged).thermal_index()", "or give `baseline`."),
    ],
)
def test_a_notebook_shows_one_line_in_keywords(call, shown, tmp_path, capsys):
    quiet = Config({"HistoryManager": {"enabled": False}})
    names = {"ak": ak, "aged": DATA.select(DATA.hours > 0)}
    shell = InteractiveShell(config=quiet, ipython_dir=str(tmp_path), user_ns=names)
    shell.run_cell(call)
    shell.restore_sys_module_state()
    (line,) = capsys.readouterr().out.splitlines()
    assert shown in line and "--" not in line
