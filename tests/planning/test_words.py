"""The words of a plan and of a simulation, from stored results."""

import pytest

import addt_kit as ak
from addt_kit.report.templating import render_terminal
from tests.words import as_text, assert_golden, stored_results

PLAN = ("title", "answer", "cautions", "schedule", "planning_values", "plans", "ovens")
PLAN += ("checklist", "robustness")
SIMULATION = ("title", "answer", "against_the_paper", "plans", "performance")


def words(kind, command, sections, results, **context):
    page = ak.report.Report({}, {}, results, kind=kind).render(*sections, **context)
    return f"{as_text(page)}\n{render_terminal(command, results)}\n"


@pytest.mark.parametrize("name", ["plan", "plan-stands"])
def test_a_plan_reads_as_it_did(name):
    text = words("plan", "plan", PLAN, stored_results(name), request=ak.report.PlanRequest())
    assert_golden(name, text)


def test_a_plan_whose_studies_give_no_rating_names_no_likeliest():
    results = stored_results("plan")
    for plan in ("given", "by_rule", "proposed"):
        results[plan]["simulated"].update(steps={}, chance_of_none=1, chance_final=0)
    text = words("plan", "plan", PLAN, results, request=ak.report.PlanRequest())
    assert "Chance of no rating (%) | over 85 | over 85" in text and "likeliest" not in text


def test_a_simulation_reads_as_it_did():
    context = {"request": ak.report.SimulationRequest(paper=True), "setting": "I"}
    text = words("simulation", "simulate", SIMULATION, stored_results("simulation"), **context)
    assert_golden("simulation", text)


def test_page_one_claims_no_more_than_its_studies_show():
    results = stored_results("plan")
    for plan in ("given", "by_rule", "proposed"):
        results[plan]["simulated"].update(steps={"130": 1}, runs=12, chance_final=0, final_runs=12)
    text = words("plan", "plan", ["answer"], results)
    # Twelve of twelve: the lower limit is 0.025 ** (1 / 12).
    assert "a chance of over 73 %" in text and "final rating is under 27 %" in text
    assert "100 %" not in text and "from 0.2 to 5.8 °C" in text and "As proposed" not in text
    assert "reason against it is the rule “Control: life in the coolest oven”" in text
