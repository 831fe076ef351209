"""A study too large to print its data keeps them in a file, and says so."""

import csv
import io
from dataclasses import replace

import pytest

import addt_kit as ak
from addt_kit.report.blocks import Attachment, Heading, Link, Paragraph, Table, unpack
from addt_kit.report.sections import annex, specimens
from tests.support import sound_study

DATA = sound_study()


@pytest.fixture(scope="module")
def analyses():
    one = ak.analyse(DATA, method="traditional")
    return [replace(one, name=f"Grade {number}") for number in range(100)]


def records(analyses, **copy):
    return annex.records(analyses, ak.report.Provenance.of_analyses(analyses, {}, {}, **copy))


def of_kind(kind, blocks):
    return [block for block in blocks if isinstance(block, kind)]


def captions(blocks):
    return " ".join(str(table.caption) for table in of_kind(Table, blocks))


def test_a_small_study_prints_its_batches_and_specimens(analyses):
    assert "Batches of Grade 0" in captions(next(annex.chapters(analyses[:10])))
    assert captions(records(analyses[:10])).count("Specimens of") == 10


def test_a_long_study_lists_every_specimen_in_one_file(analyses):
    chapter, blocks = next(annex.chapters(analyses)), records(analyses)
    assert "Batches of" not in captions(chapter)
    assert "Specimens of" not in captions(blocks)
    assert Link("Where to find the batches and specimens", specimens.IN_FILES) in chapter[1].text
    assert specimens.IN_FILES in [heading.anchor for heading in of_kind(Heading, blocks)]
    note, file = of_kind(Paragraph, blocks)[0].text, of_kind(Attachment, blocks)[0].as_json()
    assert file["saved"]
    assert all(part in note for part in (file["name"], "results.xlsx", "attached to the PDF"))
    rows = list(csv.DictReader(io.StringIO(unpack(file).decode("utf-8-sig"))))
    assert [row["analysis"] for row in rows] == [a.name for a in analyses for _ in DATA.response]
    assert [float(row["response"]) for row in rows] == pytest.approx(DATA.response.tolist() * 100)


def test_a_copy_without_attachments_does_not_claim_one(analyses):
    note = of_kind(Paragraph, records(analyses, attach="none"))[0].text
    assert note.endswith("Both are in the report's folder.")


@pytest.mark.parametrize(
    ("attach", "where"), [("inputs", "attached to the PDF."), ("none", "in the report's folder.")]
)
def test_a_long_data_set_is_said_to_be_where_it_is(attach, where):
    columns = (column.tolist() * 20 for column in (DATA.celsius, DATA.hours, DATA.response))
    long = ak.analyse(ak.AgeingData.from_arrays(*columns), method="traditional")
    assert of_kind(Paragraph, records([long], attach=attach))[0].text.endswith(where)
