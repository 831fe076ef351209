"""`addt status`: its JSON, a study, and the report."""

import io
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import addt_kit as ak
from addt_kit.programme.results_json import status_results
from addt_kit.report import workbook
from addt_kit.report.kinds import KINDS
from addt_kit.report.request import restore_report
from addt_kit.report.sheets import tabulate_status
from addt_kit.report.templating import render_terminal
from addt_kit.report.verification.agreement import Matcher
from addt_kit.report.views.status import list_answers
from addt_kit.strict_json import dumps
from tests.programme.test_words import status_text
from tests.support import EXAMPLES, addt, pdf_pages

LOG = EXAMPLES / "polyester.csv"
PROGRAMME = str(EXAMPLES / "polyamide_programme.csv")


def log_until(hours, *, blank_rows=True):
    table = pd.read_csv(LOG, skiprows=2).drop(columns=["Date in", "Date out"])
    later = table["Time (h)"] > hours
    table.loc[later, table.columns[-1]] = None
    (table if blank_rows else table[~later]).to_csv("log.csv", index=False)
    return "log.csv"


def entry(name, **more):
    where = {"Property": name, "Thickness": 3.0}
    return {"data": PROGRAMME, "where": where, "property": name, "class": "Str", **more}


def page(status):
    return status_text(status_results(status))


def test_the_json_keeps_its_contract_and_writes_nothing():
    (analysis,) = addt("status", LOG, "--goal", 140, "--standard", "ul746b", "--json").json[
        "analyses"
    ]
    forecast, coolest = analysis["forecast"], analysis["ovens"]["170"]
    assert forecast["lower"] < forecast["median"] < forecast["upper"] and forecast["level"] == 0.9
    assert forecast["chance_of_goal"] == forecast["chances"]["140"] < forecast["chances"]["130"]
    assert 3696 < coolest["next_pull_hours"] < coolest["life_hours"]
    assert coolest["lower"] < coolest["life_hours"] < coolest["upper"]
    assert coolest["next_pull_date"] > "2025-06-09"
    assert analysis["ovens"]["200"]["next_pull_hours"] is None
    assert "rule_at_risk" in [warning["code"] for warning in analysis["warnings"]]
    assert not list(Path().iterdir())


@pytest.mark.parametrize("blank_rows", [True, False])
@pytest.mark.parametrize("hours", [0, 200, 400, 700])
def test_a_young_log_is_too_early_and_no_error(hours, blank_rows):
    file = log_until(hours, blank_rows=blank_rows)
    (analysis,) = addt("status", file, "--json").json["analyses"]
    assert analysis["stage"] == "too early" and analysis["forecast"]["median"] is None
    assert analysis["look_again_hours"] > hours
    study = ak.Study.load({"analysis": [{"data": file}]})
    assert "Too early" in page(ak.status(study))


@pytest.mark.parametrize(
    ("blank_rows", "standard"), [(True, None), (True, "ul746b"), (False, "ul746b")]
)
def test_a_report_on_an_unfinished_programme_says_so_and_points_here(blank_rows, standard):
    analysis = ak.analyse(ak.read(log_until(3000, blank_rows=blank_rows)), standard=standard)
    notice = ak.report.Report.from_analyses([analysis], {}, {}).render("page_one")
    assert "unfinished" in notice and "addt status" in notice


def test_a_plan_from_a_running_log_says_that_it_is_for_a_new_test():
    run = addt("plan", "--pilot", LOG, "--runs", 3, "--jobs", 1, "--json")
    assert run.code == 0 and "20 specimens to pull" in run.err and "addt status" in run.err


def test_the_weakest_property_governs_its_class():
    names = ["Dielectric strength", "Impact strength"]
    study = ak.Study.load({"settings": {"standard": "ul746b"}, "analysis": list(map(entry, names))})
    status = ak.status(study, now=3650, goal=140)
    (group,), (strong, weak) = status.classes, status.analyses
    assert list(group.governs) == [weak, strong] and group.governs[weak] > 0.8
    assert sum(group.governs.values()) == pytest.approx(1)
    assert group.forecast.chance_of_goal <= min(a.forecast.chance_of_goal for a in status.analyses)

    assert "Str | Impact strength (" in page(status)
    assert "Str: too early to say (chance: " in page(status)


def test_a_finished_study_says_so_and_is_no_forecast():
    study = ak.Study.load({"analysis": [entry("Impact strength"), entry("Tensile strength")]})
    results = status_results(ak.status(study, goal=130))
    opening = status_text(results).partition("There are no earlier")[0].partition("No pull")[0]
    for text in (opening, render_terminal("status", results)):
        assert "is finished" in text and "addt report" in text and "forecast" not in text.lower()


def test_a_property_that_lags_leaves_only_its_class_open():
    young = {"data": log_until(200), "property": "Young", "class": "Str"}
    old = {"lives": {"200": 1200, "170": 5232}, "property": "Old", "class": "Imp"}
    entries = [entry("Tensile strength"), young, entry("Impact strength", **{"class": "Imp"}), old]
    study = ak.Study.load({"analysis": entries})
    status = ak.status(study, now=3650)
    assert [each.stage for each in status.analyses] == [
        "running",
        "too early",
        "running",
        "finished",
    ]
    lagging, other = status.classes
    assert lagging.forecast is None and next(iter(other.governs)).name == "Old"
    assert "Look again" in page(status)


def test_a_dated_study_of_specimens_and_summaries():
    table = pd.read_csv(LOG, skiprows=2)
    batches = table.groupby(list(table.columns[:4]), dropna=False)[table.columns[4]]
    batches.agg(Mean="mean", SD="std", n="size").round(2).to_csv("means.csv")
    entries = [{"data": str(LOG), "name": "Bars"}, {"data": "means.csv", "name": "Plaques"}]
    status = ak.status(ak.Study.load({"analysis": entries}), now="2025-06-09")
    figure = ak.plots.panels(ak.plots.replay, {a.name: a for a in status.analyses})
    for ax in figure.axes:
        assert "Mar 2025" in [label.get_text() for label in ax.get_xticklabels()]
    status.schedule().to_csv("schedule.csv", index=False)
    for back in ak.read_groups("schedule.csv", by=["Analysis"]):
        assert (back.specimens, sum(pull.specimens for pull in back.origin.pending)) == (90, 20)


@pytest.mark.parametrize("plot", [ak.plots.timeline, ak.plots.replay])
def test_a_plot_says_what_it_cannot_draw(plot):
    study = ak.Study.load({"analysis": [entry("Impact strength"), entry("Tensile strength")]})
    for source, words in ((ak.read(LOG), "ak.status"), (ak.status(study), "one analysis")):
        with pytest.raises(ak.InputError, match=words):
            plot(source)


def test_an_oven_that_was_emptied_too_soon_is_not_shown_as_passed():
    table = pd.read_csv(LOG, skiprows=2)
    table[(table.iloc[:, 0] != 190) | (table["Time (h)"] < 1000)].to_csv("log.csv", index=False)
    status = ak.status(ak.read("log.csv"), now="2025-06-09")
    ovens = status_results(status)["analyses"][0]["ovens"].values()
    assert [oven["end_point_state"] for oven in ovens] == ["ahead", "passed", "emptied", "passed"]
    assert "emptied without a life" in page(status)


@pytest.mark.parametrize("now", [100, 200, 2000])
@pytest.mark.parametrize("control", [None, {"rti": 135, "data": str(EXAMPLES / "control.csv")}])
def test_results_that_were_set_aside_are_not_attached(now, control):
    own = {"data": str(EXAMPLES / "polyamide.csv")} | ({"control": control} if control else {})
    request = ak.report.StatusRequest(study={"analysis": [own]}, now=now)
    report = ak.report.Report.from_request(request, request.run())
    if control and now < 2000:
        assert not report.specimens and not report.recipe
        return
    attached = pd.read_csv(io.BytesIO(report.specimens))
    assert attached.empty if now < 2000 else attached["hours"].max() <= now
    recipe = json.loads(dumps(report.recipe)) | {"addt_kit": ak.__version__}
    again = KINDS["status"].recompute(restore_report(recipe, report.specimens, Path(), ()))
    assert not list(Matcher(same_version=True).mismatches(report.results, again.results))


def test_the_report_has_two_pages_and_verifies():
    shutil.copy(LOG, "$x_1$ &amp;.csv")
    run = addt(
        "status", "$x_1$ &amp;.csv", "--goal", 140, "--standard", "ul746b", "--until", "2026-01-31"
    )
    assert run.code == 0, run.err
    (folder,) = Path("reports").glob("*-status-2025-06-09")
    pages = pdf_pages(folder / "report.pdf")
    (analysis,) = json.loads((folder / "results.json").read_bytes())["analyses"]
    limits = "{lower:.1f} to {upper:.1f} °C".format(**analysis["forecast_as_advised"])
    assert len(pages) == 2 and limits in pages[0] and limits in run.out
    for words in ("FORECAST, NOT A RATING", "SIMULATED", "$x_1$ &amp;", analysis["sentence"]):
        assert words in pages[0]
    assert ak.read(folder / "pull_schedule.csv").origin.pending[0].hours > 3696
    assert ak.verify(folder).passed


@pytest.mark.parametrize("hours", [100, 4000])
def test_an_excluded_specimen_is_listed_with_its_reason(hours):
    table = pd.read_csv(log_until(hours))
    table.loc[1, "Exclude"] = "slipped in the grips"
    table.to_csv("log.csv", index=False)
    request = ak.report.StatusRequest(data="log.csv")
    report = ak.report.Report.from_request(request, request.run())
    (specimen,) = report.results["analyses"][0]["excluded"]
    assert specimen["row"] == 3 and "slipped in the grips" in specimen["reason"]
    sheets = workbook.tables(json.dumps(report.results).encode(), tabulate_status, ())
    assert sheets["Exclusions"]["Reason"] == [specimen["reason"]]
    assert "slipped in the grips" in status_text(report.results)
    recipe = json.loads(dumps(report.recipe)) | {"addt_kit": ak.__version__}
    again = KINDS["status"].recompute(restore_report(recipe, report.specimens, Path(), ()))
    assert again.results["analyses"][0]["excluded"] == [specimen]


def test_a_study_counts_no_pull_after_its_deadline_and_says_so_once():
    status = ak.status(ak.Study.load(EXAMPLES / "study.toml"), now=3650, until=4100, goal=120)
    group = next(group for group in status.classes if group.forecast.verdict == "on course")
    advised = group.forecast_as_advised
    assert advised is None or advised.median != group.forecast.median
    results = status_results(status)
    leading = [answer["forecast"] for answer in list_answers(results)]
    assert all(group["forecast_as_advised"] in leading for group in results["classes"])
    assert page(status).count("The log plans pulls after") == 1


def test_another_oven_says_which_properties_need_specimens():
    study = ak.Study.load({"analysis": [entry("Impact strength"), entry("Tensile strength")]})
    status = ak.status(study, now=3650, until=40_000)
    sentence = status.extra_oven.sentence(status.calendar)
    assert "of each material for Impact strength and for Tensile strength" in sentence
