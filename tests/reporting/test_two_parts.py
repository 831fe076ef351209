"""The example study's report, as its readers get it."""

import re

import pytest
from bs4 import BeautifulSoup

import addt_kit as ak
from tests.jupyter.lab import browser_page
from tests.support import EXAMPLES, pdf_pages

RELEASED_ANNEX_PAGES = 39  # all that followed page one in 0.1.0


def build_full_study(out):
    return ak.report.build(EXAMPLES / "study.toml", out)


@pytest.fixture(scope="module")
def full(build_once):
    return build_once(build_full_study)


@pytest.fixture(scope="module")
def page(full):
    return BeautifulSoup(full.html.read_text(encoding="utf-8"), "html.parser")


def part_one(pages):
    return pages[: next(n for n, text in enumerate(pages) if "Authorised by" in text) + 1]


def test_part_one_is_short_and_the_annex_a_third_smaller(full):
    pages = pdf_pages(full.pdf)
    first = part_one(pages)
    assert len(first) <= 5 and pages[len(first)].startswith("Annex")
    assert len(pages) - len(first) <= RELEASED_ANNEX_PAGES * 2 / 3
    for phrase in ("Control PA66", "RTI of 135", "130 °C*", "SD of", "assumed straight"):
        assert phrase in pages[0].replace("\u00a0", " ")
    assert [text for text in pages if len(text.split()) < 110 and "Figure" not in text] == []
    assert "Add a cooler oven" not in " ".join(pages)
    assert "Add a cooler oven" in (full.folder / "report.ipynb").read_text(encoding="utf-8")


def test_a_brief_copy_is_part_one(full, tmp_path):
    brief = pdf_pages(ak.report.build(EXAMPLES / "study.toml", tmp_path, brief=True).pdf)
    whole = part_one(pdf_pages(full.pdf))
    assert len(brief) == len(whole) and "End of report" in brief[-1]
    captions = [re.findall(r"(?:Table|Figure) \d+\.", " ".join(each)) for each in (brief, whole)]
    assert captions[0] == captions[1] and "Semiparametric." not in " ".join(brief)


def test_every_caption_is_its_own_and_names_the_material(page):
    captions = [each.get_text().split(". ", 1)[1] for each in page.find_all("figcaption")]
    assert len(set(captions)) == len(captions) > 30
    unnamed = [text for text in captions if "PA66-GF30" not in text]
    assert unnamed == [
        "Relative thermal index by thickness and class",
        "Life against temperature",  # each of its panels has the name
        "Files behind this report",
    ]


def test_a_rating_leads_to_its_chapter_and_its_specimens_and_back(page):
    def target(link):
        return page.find(id=link["href"].removeprefix("#"))

    ratings = page.find("table").find_all("a")
    assert len({link["href"] for link in ratings}) == 6
    for link in ratings:
        chapter, thickness = target(link), link.find_parent("tr").find_all("td")[1].get_text()
        governing = link.find_parent("td").get_text().removeprefix(link.get_text()).strip()
        name = f"{governing}, {thickness}"
        assert name in chapter.get_text()
        results, specimens = map(target, chapter.find_next("p").find_all("a"))
        assert results.find("a", href=link["href"])
        assert f"Specimens of PA66-GF30, {name}" in specimens.get_text()
        assert target(specimens.find("a")) is chapter


def test_nothing_in_part_one_is_cut_on_a_phone(full):
    with browser_page(390, 800) as phone:
        phone.goto(full.html.as_uri())
        seen, cut = phone.evaluate(
            """() => {
                const annex = document.querySelector("header.annex");
                const own = [...document.querySelectorAll(
                    "main :is(td, dd, li, p, figure, img:not(.plot))"
                )].filter(
                    e => e.compareDocumentPosition(annex) & Node.DOCUMENT_POSITION_FOLLOWING);
                const out = own.filter(e => e.getBoundingClientRect().right > 390);
                return [own.length, out.map(e => e.textContent)];
            }"""
        )
    assert seen > 100 and cut == []
