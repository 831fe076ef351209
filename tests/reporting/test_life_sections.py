"""What the report on a service life tells the engineer who asked for it."""

import pytest

import addt_kit as ak
from addt_kit.report.sections import life, longer_lives
from tests.service.studies import on_line, quickly
from tests.support import changed


def lasting(hours, name):
    return on_line(ak.ArrheniusLine.through(170, hours, 1.2), name=name)


@pytest.fixture(scope="module")
def lives():
    longer = lasting(6000, "Longer")
    slipped = changed(longer, response=longer.response + 40 * (longer.rows == longer.rows[30]))
    sets = [lasting(9000, "Longest"), lasting(5000, "Short"), slipped]
    return [ak.service_life(quickly(data), at=130) for data in sets]


def test_a_study_says_which_life_governs_and_gives_only_that_in_large_type(lives):
    (result,) = life.governing(lives)
    assert "that of Short" in result.text
    sections = life.each_of(lives, life.answer)
    assert [block.text for block in sections if isinstance(block, ak.report.blocks.Heading)] == [
        "Short"
    ]


def test_the_longer_lives_keep_their_cautions_tests_and_slopes(lives):
    _, cautions, left, tests = longer_lives.answer(lives)
    assert lives[2].cautions and all(c.fact in repr(cautions) for c in lives[2].cautions)
    slopes = longer_lives.superposition(lives)[-1]
    for table in (left, tests, slopes):
        assert [row[0] for row in table.rows] == [lives[2].analysis.name, "Longest"]
    assert tests.header[1:] == ["170 °C", "180 °C", "190 °C", "200 °C"]
    assert longer_lives.answer(lives[:1]) == longer_lives.superposition(lives[:1]) == []


def test_page_one_says_how_far_it_extrapolates_and_whence_its_time_comes(lives):
    page = repr(life.answer(lives[1], plotted=False))
    assert "40 K below the coolest oven" in page and "No required life was given" in page


def test_with_log_normal_errors_the_property_left_is_a_median():
    found = ak.service_life(quickly(on_line(), errors="lognormal"), at=130, required="5y")
    page = repr(life.answer(found, plotted=False))
    assert "property's median" in page and "No required life" not in page


def test_a_life_is_printed_on_the_studys_paper(lives):
    study = ak.Study.load({"report": {"paper": "Letter"}, "analysis": [{"data": "a.csv"}]})
    front, _ = life.title_block(lives, ak.report.Provenance.of({}, {}, {}), study)
    assert front.paper == "Letter"
