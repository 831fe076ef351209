"""The words of a status, from stored results."""

import pytest

import addt_kit as ak
from addt_kit.report.templating import render_terminal
from tests.words import as_text, assert_golden, stored_results

PART_ONE = ("title", "answer", "cautions", "lives", "advice", "movement", "assumptions")


def status_text(results):
    report = ak.report.Report({"log.csv": b""}, {}, results, kind="status")
    page = report.render(*PART_ONE, schedules=["pull_schedule.csv"])
    if len(results["analyses"]) > 1:
        for number in range(len(results["analyses"])):
            page += report.render("analysis_in_annex", number=number)
    return as_text(page)


@pytest.mark.parametrize("name", ["status", "status-study"])
def test_a_status_reads_as_it_did(name, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1767225600")
    results = stored_results(name)
    assert_golden(name, f"{status_text(results)}\n{render_terminal('status', results)}\n")


def test_the_answer_is_that_of_the_advised_pulls_and_its_limits_have_a_width():
    results = stored_results("status")
    (analysis,) = results["analyses"]
    analysis["forecast_as_advised"] |= {"median": 150.63, "lower": 150.63, "upper": 150.63}
    specimen = {"row": 24, "name": "A013", "control": False, "reason": "Slipped"}
    analysis["excluded"] = [specimen]
    assert "Heading for 150.6 °C (90 %: 150.6 to 150.7 °C)" in render_terminal("status", results)
    opening = status_text(results).partition("Chance of each")[0]
    assert "150.6 to 150.7 °C" in opening and "limits around 150.6 °C" in opening
    assert "1 specimen, A013, in row 24" in status_text(results)


@pytest.mark.parametrize(("months", "until", "said"), [(27, None, 1), (1, None, 0), (27, 9e4, 0)])
def test_a_long_delay_is_said_with_the_option_that_avoids_it(months, until, said):
    results = stored_results("status") | {"until_hours": until}
    (analysis,) = results["analyses"]
    analysis["ends_as_advised_hours"] = analysis["ends_hours"] + 730.5 * months
    for text in (status_text(results), render_terminal("status", results)):
        text = " ".join(text.split())
        assert text.count(f"{months} months later than the log's own schedule") == said
        assert text.count(f"--until {analysis['ends_date']}") == said
