"""The words of a plan and of a simulation, from stored results."""

import addt_kit as ak
from addt_kit.report.templating import render_terminal
from tests.words import as_text, assert_golden, stored_results

PLAN = ("title", "answer", "cautions", "planning_values", "given_plan", "ovens", "checklist")
PLAN += ("robustness", "schedule")
SIMULATION = ("title", "answer", "against_the_paper", "plans", "performance")


def words(kind, command, sections, results, **context):
    page = ak.report.Report({}, {}, results, kind=kind).render(*sections, **context)
    return f"{as_text(page)}\n{render_terminal(command, results)}\n"


def test_a_plan_reads_as_it_did():
    text = words("plan", "plan", PLAN, stored_results("plan"), request=ak.report.PlanRequest())
    assert_golden("plan", text)


def test_a_plan_whose_studies_give_no_index_is_not_called_more_precise():
    results = stored_results("plan") | {"sd_cut": None, "sd_cut_error": None}
    results["proposed"]["simulated"]["parametric"].update(sd=None, sd_with_ovens=None)
    text = words("plan", "plan", PLAN, results, request=ak.report.PlanRequest())
    assert "Too few studies" in text and "95 % limits" not in text


def test_a_simulation_reads_as_it_did():
    context = {"request": ak.report.SimulationRequest(paper=True), "setting": "I"}
    text = words("simulation", "simulate", SIMULATION, stored_results("simulation"), **context)
    assert_golden("simulation", text)
