"""A study too large to print its data keeps them in a file, and says so."""

import csv
import io
from dataclasses import replace

import pytest

import addt_kit as ak
from addt_kit.data.dataset import Excluded
from addt_kit.report.attachments import FILES_MIME, Attachment
from tests.export.notebooks import shown_by
from tests.support import sound_study
from tests.words import as_text

DATA = sound_study()


@pytest.fixture(scope="module")
def analyses():
    one = ak.analyse(DATA, method="traditional")
    return [replace(one, name=f"Grade {number}") for number in range(100)]


def report_on(analyses, **copy):
    return ak.report.Report.from_analyses(analyses, {}, {}, **copy)


def test_a_small_study_prints_its_batches_and_specimens(analyses):
    text = as_text(report_on(analyses[:10]).render("batches", "specimens", name="Grade 3"))
    assert "Batches of Grade 3" in text and text.count("Specimens of") == 10
    assert "specimens-listed.csv" not in text


def test_a_long_study_lists_every_specimen_in_one_file(analyses):
    report = report_on(analyses)
    page = report.render("chapter", "batches", "specimens", name="Grade 0")
    assert "Batches of" not in page and "Specimens of" not in page
    assert 'href="#specimens"' in page and 'id="specimens"' in page
    (stored,) = shown_by(lambda: report.show("specimens")).outputs[-1].data[FILES_MIME]["blocks"]
    file = Attachment.unpack(stored)
    assert file.saved
    assert all(part in as_text(page) for part in (file.name, "results.xlsx", "attached to the PDF"))
    rows = list(csv.DictReader(io.StringIO(file.content.decode("utf-8-sig"))))
    assert [row["analysis"] for row in rows] == [a.name for a in analyses for _ in DATA.response]
    assert [float(row["response"]) for row in rows] == pytest.approx(DATA.response.tolist() * 100)


@pytest.mark.parametrize(
    ("attach", "where"), [("inputs", "attached to the PDF."), ("none", "in the report's folder.")]
)
def test_a_long_data_set_is_said_to_be_where_it_is(attach, where):
    columns = (column.tolist() * 20 for column in (DATA.celsius, DATA.hours, DATA.response))
    long = ak.analyse(ak.AgeingData.from_arrays(*columns), method="traditional")
    assert as_text(report_on([long], attach=attach).render("specimens")).strip().endswith(where)


def with_exclusions(analysis, count):
    excluded = tuple(Excluded(n, 170, 1008, 50, f"{analysis.name}: void {n}") for n in range(count))
    data = replace(DATA, origin=replace(DATA.origin, excluded=excluded))
    return replace(analysis, endurance=replace(analysis.endurance, data=data))


@pytest.mark.parametrize("count", [1, 100])
def test_thousands_of_exclusions_print_a_few_pages_and_are_all_stored(analyses, count):
    report = report_on([with_exclusions(one, 2000 // count) for one in analyses[:count]])
    page = report.render("exclusions", "specimens")
    assert page.count("void") <= 250 and page.count("Excluded from") == (count == 1)
    assert ("excluded specimens are too many" in page) == (count == 100)
    assert "1,950 more results, for 1,950 other reasons" in as_text(page)
    assert sum(len(one["data"]["excluded"]) for one in report.results["analyses"]) == 2000
