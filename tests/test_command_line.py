"""`addt fit`, `addt init`, and exit codes."""

import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest

import addt_kit as ak
from tests.support import CLEAN, EXAMPLES, FIXTURES, addt, contents, public


def test_json_holds_the_promised_keys():
    results = addt("fit", CLEAN, "--json").json
    (found,) = results["analyses"]
    assert results["schema"] == 2
    assert (found["name"], found["retention"], found["target_hours"]) == ("loglogistic", 0.5, 1e5)
    assert (found["data"]["specimens"], found["data"]["batches"]) == (110, 21)
    assert (found["recommended"], found["rating"]) == ("parametric", None)
    for method in found["methods"].values():
        assert method["lower"] < method["lower_limit"] < method["ti"] < method["upper"]
        assert {"beta0", "beta1", "lives"} <= set(method)
    assert list(found["methods"]["traditional"]["lives"]) == ["170", "180", "190", "200"]
    parametric = found["methods"]["parametric"]
    assert {"alpha", "sigma", "rho"} <= set(parametric["params"])
    assert parametric["aic"] == pytest.approx(12 - 2 * parametric["loglik"])
    assert len(parametric["paths"]) == len(parametric["without_oven"]) == 4


def test_plain_output_leads_with_the_answer():
    run = addt("fit", CLEAN)
    assert run.out.startswith("loglogistic: thermal index at 100,000 h is 134.5 °C (parametric;")


@pytest.mark.parametrize("spelling", ["0.7", "70", "70%"])
def test_retention_spellings(spelling):
    run = addt("fit", CLEAN, "--json", "--method", "traditional", "--retention", spelling)
    assert run.json["analyses"][0]["retention"] == 0.7


def test_model_options_reach_the_fit():
    options = ("--path", "stretched-exponential", "--shape", 0.8, "--errors", "lognormal")
    run = addt("fit", EXAMPLES / "seal.csv", "--json", "--limit", 60, "--independent", *options)
    expected = ak.fit_parametric(
        ak.datasets.example("seal"),
        path="stretched-exponential",
        shape=0.8,
        errors="lognormal",
        independent=True,
    )
    assert run.json["analyses"][0]["methods"]["parametric"]["params"] == expected.params


def test_one_method_without_an_answer_does_not_stop_the_others():
    (found,) = addt("fit", public("polymer_y.csv"), "--json").json["analyses"]
    for name in ("traditional", "semiparametric"):
        assert found["methods"][name]["ti"] is None
        assert "Continue ageing" in found["methods"][name]["reason"]
    assert found["recommended"] == "parametric" and found["warnings"]


@pytest.mark.parametrize("command", ["fit", "report"])
@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["gone.csv"], "gone.csv does not exist"),
        (["flat.csv"], "no degradation"),
        ([FIXTURES / "lab-files" / "ask_one_oven.csv"], "one oven"),
        ([CLEAN, "--response", "Modulus"], "Modulus"),
        ([CLEAN, "--retention", "150"], "--retention"),
        ([CLEAN, "--target-hours", "nan"], "--target-hours"),
        ([CLEAN, "--method", "magic"], "--method"),
        ([CLEAN, "--retension", "50"], "--retension"),
        ([CLEAN, "--control", CLEAN], "--control-rti"),
        ([CLEAN, "--standard", "ul746b", "--target-hours", "100000"], "conflicts"),
        ([EXAMPLES / "seal.csv"], "--limit"),
        ([EXAMPLES / "study.toml", "--sheet", "1"], "[[analysis]]"),
    ],
)
def test_bad_input_gets_exit_2_and_its_cause(command, arguments, cause):
    rows = (f"{c},{h},{99 + (h + c) % 3}" for c in (170, 190) for h in (0, 100, 200, 400, 800))
    Path("flat.csv").write_text("\n".join(["Temp C,Hours,Strength", *rows]))
    run = addt(command, *arguments)
    assert (run.code, run.out) == (2, "")
    assert cause in run.err and "Traceback" not in run.err
    assert not Path("reports").exists()


def test_a_users_text_cannot_steer_the_terminal():
    name = "a.csv" if sys.platform == "win32" else "a\x1b[2J.csv"  # Windows forbids such a name
    Path(name).write_text("Temp C,Hours,Load\n170,0,9\n170,5,\x1b[31mred\n190,5,4\n")
    run = addt("fit", name)
    assert "red" in run.err and "\x1b" not in run.err


def test_init_writes_a_study_that_runs_once_it_is_filled_in():
    assert addt("init", "lab").code == 0
    assert addt("fit", "lab/study.toml").code == 2
    book = openpyxl.load_workbook("lab/ageing.xlsx")
    for row in ak.read(CLEAN).to_frame().fillna(23).itertuples():
        book["Candidate"].append([f"S{row.row}", row.celsius, row.hours, row.response])
    book.save("lab/ageing.xlsx")
    assert addt("fit", "lab/study.toml", "--json").json["analyses"][0]["rating"]["assigned"] == 130


def test_init_copies_on_request_and_overwrites_nothing():
    addt("init", "lab")
    Path("lab/study.toml").write_text("mine")
    assert addt("init", "lab", "--customise", "--tutorials", "--example").code == 0
    files = contents(Path("lab"))
    assert files["study.toml"] == b"mine"
    assert {"notebooks/study_report.ipynb", "templates/layout.typ"} <= set(files)
    assert sum(name.startswith("tutorials/") for name in files) == 11
    assert "examples/study.toml" in files


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("ak.fit_parametric(ak.datasets.example())", {"matplotlib", "IPython", "nbconvert"}),
        ("from addt_kit.cli import build_parser; build_parser()", {"numpy", "pydantic"}),
        ("from addt_kit.cli import build_parser; build_parser('report')", {"numpy"}),
    ],
)
def test_imports_stay_light(code, absent):
    program = f"import sys, addt_kit as ak; {code}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not absent & set(loaded)
