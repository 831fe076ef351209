"""The schedule is the laboratory's own log with new times."""

import csv
import datetime
import io
import re
import shutil
import zipfile
from collections import defaultdict
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.chart import ScatterChart

import addt_kit as ak
from addt_kit.reading.retiming import Entry
from addt_kit.report.edited_log import edit_text, edit_xlsx
from addt_kit.report.plan_schedule import write_schedule
from addt_kit.report.status_schedules import write_schedules
from addt_kit.report.verification.documents import read_pdf
from tests.support import EXAMPLES, PLAN, TRUTH, addt, specimens_of

START = datetime.datetime(2025, 1, 6)
OVEN, TIME, RESULT = "Temperature (°C)", "Time (h)", "Strength (MPa)"
ASKED = {"until": 6000, "today": "2025-06-09"}  # the log's last pulls are later, and must move


def specimens():
    table = pd.read_csv(EXAMPLES / "polyester.csv", skiprows=2).iloc[:, [0, 3, 4]]
    return table.set_axis([OVEN, TIME, RESULT], axis=1)


def annotated():
    table = specimens()
    table.insert(0, "Specimen", [f"B-{number:03}" for number in table.index])
    table["Operator"] = "Night shift"
    table.loc[12, ["Exclude", "Notes"]] = ["yes", "Broke in the grip"]
    return table


def dated(table, form=None):
    out = START + pd.to_timedelta(table[TIME], unit="h")
    start = pd.Series(START, table.index)
    dates = {"Date in": start, "Date out": out}
    return table.assign(**{k: v.dt.strftime(form) if form else v for k, v in dates.items()})


def without_blanks():
    return annotated().dropna(subset=RESULT)


def with_spares():
    table = annotated()
    table.loc[table[RESULT].isna(), TIME] = None
    return table


def written_once():
    table = specimens().fillna({OVEN: 23})
    table.loc[table.duplicated([OVEN, TIME]), [OVEN, TIME]] = None
    return table


def summaries():
    batches = specimens().groupby([OVEN, TIME], dropna=False)[RESULT]
    return batches.agg(Mean="mean", SD="std", n="size").round(2).reset_index()


def with_control():
    materials = {"Candidate": annotated(), "Control": annotated(), "Secret resin": annotated()}
    table = pd.concat(materials, names=["Material"]).reset_index(level=0)
    return dated(table.reset_index(drop=True)).drop(columns=TIME)


def times_across():
    table = specimens().fillna({OVEN: 23})
    table["Specimen"] = table.groupby([OVEN, TIME]).cumcount() + 1
    table = table.dropna().pivot(index=[OVEN, "Specimen"], columns=TIME, values=RESULT)
    return table.rename(columns="{} h".format).reset_index()


CONTROL = {"where": {"Material": "Candidate"}, "control_where": {"Material": "Control"}}
CONTROL |= {"control_rti": 130}
LAYOUTS = {
    "annotated": (annotated, {}),
    "hours and dates": (lambda: dated(annotated()), {}),
    "month first": (lambda: dated(annotated(), "%m/%d/%Y").drop(columns=TIME), {}),
    "weeks": (lambda: annotated().assign(Weeks=lambda t: t[TIME] / 168).drop(columns=TIME), {}),
    "units in cells": (
        lambda: annotated().assign(**{TIME: lambda t: t[TIME].map("{} h".format)}),
        {},
    ),
    "no blank rows": (lambda: dated(without_blanks()), {}),
    "spares": (with_spares, {}),
    "written once": (written_once, {}),
    "summaries": (summaries, {}),
    "with a control": (with_control, CONTROL),
    "three materials": (with_control, {"by": "Material"}),
}


LAB_LOGS = """commented_out.csv condition_labels.csv dates_and_downtime.xlsx
dates_day_first.csv exclude_column.csv hours_and_minutes.csv oven_above_each_block.xlsx
set_and_actual.csv sheet_per_oven.xlsx shown_as_per_cent.xlsx temperature_logged_per_pull.csv
unit_in_number_format.xlsx""".split()


def save(table, file):
    (table.to_csv if file.endswith("csv") else table.to_excel)(file, index=False)
    return file


def load(file):
    return pd.read_csv(file) if file.endswith("csv") else pd.read_excel(file, engine="openpyxl")


def ask(file, **options):
    request = ak.report.StatusRequest(data=file, **ASKED | options)
    return request, request.run()


def schedule_of(file, **options):
    request, status = ask(file, **options)
    files = write_schedules(status, request.programme).items()
    ((name, content),) = (file for file in files if "new_oven" not in file[0])
    Path(name).write_bytes(content)
    return name, status


def assert_read_back(name, status, **options):
    for (_, first), (_, back) in zip(
        status.materials, ask(name, **options)[1].materials, strict=True
    ):
        assert specimens_of(back.log.data) == specimens_of(first.log.data)
        gone = [
            [(e.hours, e.response, e.name) for e in m.log.origin.excluded] for m in (first, back)
        ]
        assert gone[0] == gone[1]
        assert back.log.timed == first.advised != first.log.timed


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_only_the_times_to_come_change_and_the_same_options_read_it(layout, suffix):
    make, options = LAYOUTS[layout]
    file = save(make(), f"log{suffix}")
    name, status = schedule_of(file, **options)
    assert name == f"pull_schedule{suffix}"
    assert_read_back(name, status, **options)

    before, after = load(file), load(name)
    result = "Mean" if layout == "summaries" else RESULT
    tested, kept = before[result].notna(), after[: len(before)]
    pd.testing.assert_frame_equal(kept[tested], before[tested], check_dtype=False)
    others = before.columns.difference([TIME, "Weeks", "Date out", "n"])
    pd.testing.assert_frame_equal(kept[others], before[others], check_dtype=False)

    blank = after[result].isna() & (after[TIME].notna() if layout == "spares" else True)
    after.loc[blank, result] = np.random.default_rng(0).normal(70, 5, blank.sum()).round(1)
    if layout == "summaries":
        after.loc[blank, "SD"] = 5.0
    cases = ak.report.IndexRequest(data=save(after, name), **options).cases
    made = {*zip(cases[0].data.celsius, cases[0].data.hours, strict=True)}
    assert made >= {(pull.celsius, pull.hours) for pull in status.materials[0][1].advised}


@pytest.mark.parametrize("file", LAB_LOGS)
def test_laboratories_layouts_are_changed_in_place(file):
    source = Path(__file__).parents[1] / "fixtures" / "lab-logs" / file
    data = ak.read(source)
    sheets, edits = data.origin.interpretation.sheets, defaultdict(dict)
    for entry in np.flatnonzero(data.hours > 3700):
        sheet = data.origin.sheet if data.sheets is None else data.sheets[entry]
        edits[sheet][data.rows[entry] - 1, data.columns[entry]] = Entry()
    is_text = sheets[0].delimiter
    content = (
        edit_text(sheets[0], edits[""], None) if is_text else edit_xlsx(source.read_bytes(), edits)
    )
    Path(file).write_bytes(content)
    name, status = schedule_of(file, today="2025-01-01")
    assert Path(name).stem == "pull_schedule"
    assert_read_back(name, status, today="2025-01-01")


def test_a_plans_schedule_with_a_control_is_retimed_on_shared_days():
    plan = ak.AgeingPlan(tuple((c, 24 * round(h / 24), n) for c, h, n in PLAN.pulls))
    content = write_schedule(plan, RESULT, "2025-01-06", ["Candidate", "Control"])
    table = pd.read_csv(io.BytesIO(content))
    hours = (pd.to_datetime(table["Date out"]) - START).dt.total_seconds().fillna(0) / 3600
    data = TRUTH.draw(plan, rng=0)
    results = {
        batch: iter(np.tile(own.response, 2))
        for batch, own in data.to_frame().fillna({"celsius": 0}).groupby(["celsius", "hours"])
    }
    ovens = table[OVEN].where(hours > 0, 0)
    table[RESULT] = [round(next(results[batch]), 1) for batch in zip(ovens, hours, strict=True)]
    table.loc[hours > 3700, RESULT] = None
    name, status = schedule_of(save(table, "log.csv"), **CONTROL)
    assert_read_back(name, status, **CONTROL)
    after = load(name)
    pd.testing.assert_frame_equal(
        after.drop(columns="Date out"), load("log.csv").drop(columns="Date out")
    )
    assert after.groupby("Material")["Date out"].agg(frozenset).nunique() == 1


def test_a_german_log_keeps_its_separator_dates_and_encoding():
    table = dated(annotated(), "%d.%m.%Y").drop(columns=TIME).assign(Prüfer="Labor Süd")
    table.to_csv("log.csv", sep=";", decimal=",", index=False, encoding="cp1252")
    name, status = schedule_of("log.csv", encoding="cp1252")
    assert_read_back(name, status, encoding="cp1252")
    after = pd.read_csv(name, sep=";", decimal=",", encoding="cp1252")
    assert after["Date out"].str.fullmatch(r"\d\d\.\d\d\.\d{4}").all() and "Prüfer" in after


def test_text_stays_text_and_is_read_as_it_was():
    table = annotated().assign(Grade="+GF30", Offset=-1.5)
    table.loc[12, "Notes"] = "=HYPERLINK(A1)"
    name, status = schedule_of(save(table, "log.csv"), where={"Grade": "+GF30"})
    cells = {cell for row in csv.reader(io.StringIO(Path(name).read_text("utf-8"))) for cell in row}
    assert {"'=HYPERLINK(A1)", "'+GF30", "-1.5"} <= cells and "=HYPERLINK(A1)" not in cells
    back = ak.read(name, where={"Grade": "+GF30"})
    assert back.origin.excluded == status.materials[0][1].log.origin.excluded


def workbook_with_formulas(formula):
    """With the formulas' values, as a spreadsheet saves them."""
    book, table, saved = openpyxl.Workbook(), specimens(), io.BytesIO()
    book.active.append([OVEN, "Date in", "Date out", TIME, RESULT])
    for row, (oven, hours, result) in enumerate(table.replace(np.nan, None).to_numpy(), 2):
        out = START + datetime.timedelta(hours=hours)
        book.active.append([oven, START, out, formula.format(row=row, hours=hours), result])
        book.active.cell(row, 3).number_format = "d mmm yyyy"
    book.active.add_chart(ScatterChart(), "H2")
    book.save(saved)
    values = (b"</f><v>%d</v>" % hours for hours in table[TIME])
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile("log.xlsx", "w") as copy:
        for name in source.namelist():
            xml = re.sub(rb"</f>(<v ?/>|<v></v>)", lambda _: next(values), source.read(name))
            copy.writestr(name, xml)
    return "log.xlsx"


def test_a_workbook_keeps_its_formulas_formats_and_chart():
    name, status = schedule_of(workbook_with_formulas("=(C{row}-B{row})*24"))
    assert_read_back(name, status)
    rows = list(openpyxl.load_workbook(name).active.rows)[1:]
    assert all(row[3].data_type == "f" and row[2].number_format == "d mmm yyyy" for row in rows)
    assert "xl/charts/chart1.xml" in zipfile.ZipFile(name).namelist()


def test_a_formula_that_would_undo_the_new_time_gives_a_plain_log():
    name, status = schedule_of(workbook_with_formulas("={hours}+0"))
    assert name == "pull_schedule_plain.csv"
    assert_read_back(name, status)


def test_times_as_headers_give_a_plain_log_that_loses_nothing():
    table = pd.concat({"A": times_across(), "B": times_across()}, names=["Grade"])
    name, status = schedule_of(save(table.reset_index(level=0), "log.csv"), by="Grade")
    assert name == "pull_schedule_plain.csv"
    assert_read_back(name, status, by="Grade")


def test_a_studys_logs_can_be_replaced_by_their_schedules():
    save(annotated(), "new.csv"), save(annotated(), "old.xlsx")
    entry = {"data": "new.csv", "control": {"data": "old.xlsx", "rti": 130}}
    study = ak.Study.load({"analysis": [entry, entry | {"name": "Again"}]})
    status = ak.status(study, until=6000)
    files = write_schedules(status, study)
    assert list(files) == ["pull_schedule.csv", "control_pull_schedule.xlsx"]
    for log, content in zip(["new.csv", "old.xlsx"], files.values(), strict=True):
        Path(log).write_bytes(content)
    again = ak.status(ak.Study.load({"analysis": [entry]}), until=6000)
    assert [m.log.timed for _, m in again.materials] == [m.advised for _, m in status.materials[:2]]


def test_results_that_were_set_aside_leave_no_schedule():
    request, status = ask(save(annotated(), "log.csv"), now=2000)
    assert write_schedules(status, request.programme) == {}


def test_a_filled_in_schedule_is_never_replaced():
    Path("pull_schedule.csv").write_text("filled in")
    request, status = ask(save(annotated(), "log.csv"))
    report = ak.report.Report.from_request(request, status)
    for _ in range(2):
        assert ak.report.add_schedules(report, status, folder=".") == ["pull_schedule-2.csv"]
    assert_read_back("pull_schedule-2.csv", status)
    assert Path("pull_schedule.csv").read_text() == "filled in"


def test_another_customers_rows_are_only_in_the_folder_which_verifies():
    save(with_control(), "log.csv")
    flags = "--where Material=Candidate --control-where Material=Control --control-rti 130"
    run = addt("status", "log.csv", *flags.split(), "--now", "2025-06-09", "--until", 6000)
    assert run.code == 0, run.err
    (folder,) = Path("reports").glob("log-status-*")
    assert "Secret resin" in (folder / "pull_schedule.csv").read_text("utf-8")
    pdf, book = (
        read_pdf((folder / "report.pdf").read_bytes()),
        zipfile.ZipFile(folder / "results.xlsx"),
    )
    sent = [pdf.text.encode(), *pdf.attachments.values(), *map(book.read, book.namelist())]
    sent.append((folder / "report.html").read_bytes())
    assert not any(b"Secret resin" in part or b"Night shift" in part for part in sent)
    assert not any("schedule" in name for name in pdf.attachments)
    assert ak.verify(folder).passed and ak.verify(shutil.copy(folder / "report.pdf", ".")).passed
    with (folder / "pull_schedule.csv").open("a") as schedule:
        schedule.write("\n")
    assert "pull_schedule.csv" in ak.verify(folder).faults[0]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx"])
def test_an_oven_that_is_advised_has_its_rows_in_a_second_schedule(suffix):
    table = with_control()
    file = save(table[table[OVEN] != 190], f"log{suffix}")
    options = CONTROL | {"until": 12_000}
    request, status = ask(file, **options)
    name, extra = f"pull_schedule_with_new_oven{suffix}", status.extra_oven
    Path(name).write_bytes(write_schedules(status, request.programme)[name])
    new = load(name)[len(load(file)) :]
    assert len(new) == new["Specimen"].nunique() == 50 and set(new[OVEN]) == {extra.celsius}
    assert set(pd.to_datetime(new["Date in"])) == {pd.Timestamp("2025-06-16")}
    back = ask(name, **options)[1]
    for (_, first), (_, again) in zip(status.materials, back.materials, strict=True):
        assert again.log.timed == tuple(sorted(first.advised + extra.added[first]))
