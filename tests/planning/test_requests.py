"""What `addt plan` is asked: a standard, a start date, and what is known of a control."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import addt_kit as ak
from addt_kit.report.attachments import record_terms, restore_cases, specimens_csv
from addt_kit.report.kinds import record_question
from addt_kit.report.request import StoredReport
from addt_kit.report.views.plan import next_commands
from tests.support import EXAMPLES, addt
from tests.words import as_text

PlanRequest = ak.report.PlanRequest
GRID = {"ovens": [170, 180, 190, 200], "hours": [504, 1008, 2016, 4032, 8064], "runs": 2}
ROUGH = {"life": 5500, "life_celsius": 170, "activation_ev": 1.2, "scatter": 0.04}
PILOT, CONTROL = EXAMPLES / "polyamide.csv", EXAMPLES / "control.csv"


@pytest.fixture(autouse=True)
def one_process(monkeypatch):
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")


def results_of(request):
    return request.record(request.run(fitted_runs=1))


@pytest.mark.parametrize(("standard", "hours"), [("ul746b", 60_000), ("iec60216", 20_000)])
def test_a_standard_sets_the_time_but_not_the_index_that_earlier_reports_led_with(standard, hours):
    request = PlanRequest(**GRID, **ROUGH, standard=standard)
    results = results_of(request)
    assert results["true_figure"] == approx(request.truth.line.celsius_at(hours))
    assert results["planning_values"]["index"] == approx(132.6, abs=0.05)


def test_a_stored_plan_may_have_a_time_that_its_standard_would_now_refuse():
    asked = GRID | ROUGH | {"standard": "ul746b", "target_hours": 20_000}
    with pytest.raises(ak.InputError, match="conflicts"):
        PlanRequest(**asked).run()
    fresh = PlanRequest.recompute(StoredReport(asked, Path(), {}, "0.2.0"))
    assert fresh.results["planning_values"]["target_hours"] == 20_000


def test_a_control_is_like_the_candidate_in_all_that_is_not_known_of_it():
    control, _ = PlanRequest(**ROUGH, control_rti=130).true_control
    assert (control.line.hours_at(130), control.line.activation_ev) == approx((60_000, 1.2))
    known = {"control_rti": 130, "control_life": 3000, "control_life_celsius": 165}
    assert PlanRequest(**ROUGH, **known).true_control.truth.line.hours_at(165) == approx(3000)


@pytest.mark.parametrize("candidate", [ROUGH, {"pilot": PILOT}], ids=["rough", "pilot"])
def test_a_controls_pilot_is_fitted_and_travels_with_the_report(candidate):
    request = PlanRequest(**GRID, **candidate, control=CONTROL, control_rti=130)
    results, cases = results_of(request), request.cases_behind(None)
    life = ak.fit_parametric(ak.read(CONTROL)).thermal_index().life(130)
    assert results["control"]["life_at_rti"] == approx(life)
    attached = restore_cases(list(map(record_terms, cases)), specimens_csv(cases))
    question = record_question("plan", request.stated(), request.files)
    fresh = PlanRequest.recompute(StoredReport(question, Path(), {}, ak.__version__, attached))
    assert fresh.results["true_figure"] == approx(results["true_figure"])
    assert fresh.results["control"]["life_at_rti"] == approx(life)


def test_pilots_of_one_name_are_both_kept():
    Path("old").mkdir()
    control = shutil.copy(CONTROL, Path("old", PILOT.name))
    job = PlanRequest(pilot=PILOT, control=control, control_rti=130).job()
    assert job.inputs[Path(job.parameters["control"]).name] == control and len(job.inputs) == 2


def test_a_plan_lists_what_its_pilots_left_out():
    frame = ak.read(PILOT).to_frame()[["celsius", "hours", "response"]]
    both = [frame.assign(Material=name, Exclude="") for name in ("New", "Old")]
    both[0].loc[20, "Exclude"] = both[1].loc[[30, 31], "Exclude"] = "yes"
    Path("pilot.csv").write_text(
        both[0].to_csv(index=False) + both[1].to_csv(index=False, header=False)
    )
    rows = {"where": "Material=New", "control_where": "Material=Old"}
    request = PlanRequest(pilot="pilot.csv", **rows, control_rti=140, runs=2)
    report = ak.report.Report.from_request(request, request.run(fitted_runs=1))
    text = as_text(report.render("planning_values", request=request))
    assert "Excluded: 1 specimen in cell C22" in text and "2 specimens of the control" in text


def test_the_next_commands_ask_what_was_planned_for():
    asked = {"retention": "70%", "target_hours": 20_000, "oven_sd": 0, "pull_every": 24}
    status, report = next_commands(results_of(PlanRequest(**GRID, **ROUGH, **asked)))
    shared = "log.csv --target-hours 20000 --retention 0.7 --oven-sd 0"
    assert status == f"addt status {shared} --pull-every 24"
    assert report == f"addt report {shared}"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--control-life", 3000], "--control-rti"),
        (["--control-rti", 130, "--control-life", 3000], "--control-life-celsius"),
        (["--control-rti", 130, "--control-where", "Material=Old"], "--pilot"),
        (["--control-rti", 130, "--control", CONTROL, "--control-life", 3000], "Choose one"),
        (["--control-rti", 130, "--standard", "iec60216"], "ul746b"),
        (["--control-rti", 130, "--target-hours", 60_000], "--target-hours"),
        (["--control-rti", 130, "--control-life", 50, "--control-life-celsius", 170], "5,000 h"),
        (["--control-rti", 130, "--material", "control"], "--control-name"),
        (["--control-rti", -272], "272 °C"),
        (["--start", "1/2/2027"], "2026-03-31"),
        (["--start", "9999-12-01"], "9999"),
    ],
)
def test_bad_requests_are_named(arguments, cause):
    flags = [(f"--{name.replace('_', '-')}", value) for name, value in (ROUGH | GRID).items()]
    words = [word for flag, value in flags for word in [flag, *np.atleast_1d(value)]]
    run = addt("plan", *words, *arguments)
    assert run.code == 2 and cause in run.err, run.err


def test_a_pilots_names_are_the_default():
    pilots = {"pilot": PILOT, "control": CONTROL, "control_rti": 130}
    names = results_of(PlanRequest(**GRID, **pilots))["names"]
    assert names["materials"] == [ak.read(PILOT).name, ak.read(CONTROL).name]
    assert names["property"] == ak.read(PILOT).response_label
