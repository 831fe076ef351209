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
