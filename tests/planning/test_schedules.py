"""A plan's schedule, filled in as a laboratory would, is read as it stands."""

import csv
import datetime
import io
import json
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import addt_kit as ak
from addt_kit.report.plan_schedule import write_schedule
from tests.support import TRUTH, addt
from tests.words import as_text

START = "2025-01-06"
WEEKS = {170: (15, 24, 34, 44, 54), 180: (7, 14, 21, 28, 35), 190: (4, 7, 11, 14, 18)}
WEEKS[200] = (2, 4, 6, 8, 10)
PLAN = ak.AgeingPlan([(oven, 168 * week, 5) for oven, weeks in WEEKS.items() for week in weeks])
TRUTHS = {"Candidate": TRUTH, "Control": ak.TrueModel.from_life(4500, 170, 1.2, 0.03, shape=1.8)}
CONTROL = ("--where", "Material=Candidate", "--control-where", "Material=Control")
CONTROL += ("--control-rti", 140)


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def hours_of(row):
    if "Time (h)" in row:
        return float(row["Time (h)"])
    loaded, pulled = (datetime.datetime.fromisoformat(row[key]) for key in ("Date in", "Date out"))
    return (pulled - loaded).total_seconds() / 3600


def fill_in(rows, until=np.inf, result="Result", truths=TRUTHS):
    rng = np.random.default_rng(0)
    for row in rows:
        if (hours := hours_of(row)) <= until and not row[result]:
            celsius = float(row["Temperature (°C)"])
            truth = truths[row.get("Material", "Candidate")]
            mean = truth.value(np.array([celsius]), np.array([hours]))[0]
            row[result] = f"{rng.normal(mean, 2):.1f}"
    return rows


def typed(cell):
    """As Excel takes a cell of a CSV file."""
    for read in (float, datetime.datetime.fromisoformat):
        try:
            return read(cell)
        except ValueError:
            pass
    return cell or None


def save(rows, how="csv"):
    table = [list(rows[0]), *(list(row.values()) for row in rows)]
    if how == "xlsx":
        book = openpyxl.Workbook()
        for row in table:
            book.active.append(list(map(typed, row)))
        book.save("log.xlsx")
        return "log.xlsx"
    day, point = {"csv": (None, "."), "us": ("%m/%d/%Y", "."), "german": ("%d.%m.%Y", ",")}[how]

    def shown(cell):
        if day and isinstance(value := typed(cell), datetime.datetime):
            return value.strftime(f"{day} %H:%M" if ":" in cell else day)
        return cell.replace(".", point)

    with Path("log.csv").open("w", encoding="cp1252" if day else "utf-8-sig", newline="") as file:
        writer = csv.writer(file, delimiter=";" if point == "," else ",")
        writer.writerows([shown(cell) for cell in row] for row in table)
    return "log.csv"


def test_each_specimen_has_its_own_name_and_the_control_shares_every_pull():
    rows = rows_of(write_schedule(PLAN, "Result", START, list(TRUTHS)))
    names = [row.pop("Specimen") for row in rows]
    assert len(set(names)) == 2 * PLAN.specimens and max(map(len, names)) == 4
    candidate, control = (
        [row | {"Material": ""} for row in rows if row["Material"] == material]
        for material in TRUTHS
    )
    assert candidate == control and rows[-1]["Date out"] == "2026-01-19"


@pytest.mark.parametrize("how", ["csv", "xlsx", "us", "german"])
@pytest.mark.parametrize("start", [None, START])
@pytest.mark.parametrize("plan", [PLAN, ak.AgeingPlan.grid([170, 192.5], [500, 1000, 6000])])
def test_a_filled_schedule_is_the_plan_however_it_was_saved(plan, start, how):
    alone = save(fill_in(rows_of(write_schedule(plan, "Result", start))), how)
    assert ak.AgeingPlan.of(ak.read(alone)) == plan
    both = save(fill_in(rows_of(write_schedule(plan, "Result", start, list(TRUTHS)))), how)
    for material in TRUTHS:
        assert ak.AgeingPlan.of(ak.read(both, where={"Material": material})) == plan


@pytest.mark.parametrize("start", [None, START])
@pytest.mark.parametrize("blank", [slice(0, 3), slice(7, 10), slice(7, 20)])
def test_unaged_specimens_without_a_result_are_counted_as_missing(blank, start):
    rows = fill_in(rows_of(write_schedule(PLAN, "Result", start, list(TRUTHS))), 168 * 15)
    for row in rows[blank]:
        row["Result"] = ""
    assert len(ak.read(save(rows), where={"Material": "Candidate"}).origin.omitted) == 3


@pytest.mark.parametrize(
    ("weeks", "stage", "start", "how"),
    [(0, "too early", None, "csv"), (2, "too early", START, "csv"), (15, "running", START, "xlsx")],
)
def test_a_partly_filled_schedule_has_a_status(weeks, stage, start, how):
    rows = fill_in(rows_of(write_schedule(PLAN, "Result", start, list(TRUTHS))), 168 * weeks)
    now = ("--now", 168 * weeks + 24)
    run = addt("status", save(rows, how), "--standard", "ul746b", *CONTROL, *now, "--json")
    (analysis,) = run.json["analyses"]
    assert analysis["stage"] == stage
    for role in ("ovens", "control_ovens") if stage == "running" else ("ovens",):
        assert len(analysis[role]["170"]["planned"]) == sum(week > weeks for week in WEEKS[170])


def test_a_study_with_a_control_goes_from_plan_to_rating_by_the_commands_printed():
    model = ("--life", 5000, "--life-celsius", 170, "--activation-ev", 1.2, "--scatter", 0.03)
    plan = ("--ovens", 160, 170, 180, 190, "--hours", 2016, 4032, 8064, 12096, 16128)
    control = ("--control-rti", 135, "--control-life", 4500, "--control-life-celsius", 170)
    truths, result = dict(zip(["PA 66, new", "B's"], TRUTHS.values(), strict=True)), "Peel (N/mm)"
    control += ("--material", "PA 66, new", "--control-name", "B's", "--property", result)
    run = addt("plan", *model, *plan, *control, "--start", START, "--runs", 12, "--jobs", 1)
    assert run.code == 0, run.err
    status, report = (
        shlex.split(line)[1:] for line in run.out.splitlines() if line[:7] == "  addt "
    )
    assert '--where "Material=PA 66, new"' in run.out  # as Windows' command prompt needs it
    folder = Path("reports/plan")
    assert ak.verify(folder).passed
    given = save(
        fill_in(rows_of((folder / "given_schedule.csv").read_bytes()), np.inf, result, truths)
    )
    planned = ak.AgeingPlan.of(ak.read(given, where={"Material": "B's"}))
    assert planned == ak.AgeingPlan.grid(plan[1:5], plan[6:])

    rows = rows_of((folder / "pull_schedule.csv").read_bytes())
    names = sorted(row["Specimen"] for row in rows)
    for weeks in (20, 45):
        save(fill_in(rows, 168 * weeks, result, truths))
        out = Path(f"week-{weeks}")
        run = addt(*status, "--now", 168 * weeks + 24, "--out", out)
        assert run.code == 0, run.err
        (schedule,) = out.glob("*/*schedule.csv")
        rows = rows_of(schedule.read_bytes())
        assert sorted(row["Specimen"] for row in rows) == names

    save(fill_in(rows, np.inf, result, truths))
    assert addt(*status, "--now", "2030-01-01", "--json").code == 0
    (analysis,) = addt("fit", *report[1:], "--json").json["analyses"]
    rating = analysis["rating"]
    assert (analysis["name"], rating["control"]["name"]) == ("log: PA 66, new", "log: B's")
    assert (analysis["data"]["response"], analysis["data"]["unit"]) == ("Peel", "N/mm")
    true_rating = json.loads((folder / "results.json").read_bytes())["true_figure"]
    assert rating["control"]["rti"] == 135
    assert rating["calculated"] == pytest.approx(true_rating, abs=2)


def test_a_dated_log_states_the_dates_tested():
    rows = fill_in(rows_of(write_schedule(PLAN, "Result", START)))
    request = ak.report.AnalysisRequest(data=save(rows), method="traditional")
    text = as_text(ak.report.Report.from_request(request, request.run()).render("title"))
    assert "Tested | 6 Jan 2025 to 19 Jan 2026" in text and "dates tested" not in text


def test_a_lost_specimen_is_told_of_deviations_in_words_that_work():
    log = save(fill_in(rows_of(write_schedule(PLAN, "Result", START)))[:-1])
    line = 'deviations.min_batch_specimens = "your reason"'
    assert line in " ".join(addt("fit", log, "--standard", "ul746b").out.split())
    study = f'[settings]\nstandard = "ul746b"\n{line}\n[[analysis]]\ndata = "{log}"'
    Path("study.toml").write_text(study)
    out = addt("fit", "study.toml").out
    assert "1 accepted deviation" in out and line not in " ".join(out.split())
