"""The examples of the README and the manual, run as a reader would, and their links."""

import contextlib
import io
import re
import shlex
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import addt_kit as ak
from addt_kit.options import SECTIONS
from tests.support import ROOT, addt, specimens_of

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    """(language, file name or "", text) of each fenced block."""
    return re.findall(r"(?ms)^```(\w+) ?(\S*)\n(.*?)^```", page.read_text(encoding="utf-8"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings}


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name
)
def test_the_examples_run(page):
    addt("init", "--example")
    names = {}
    for language, file, text in blocks(page):
        if file:
            Path(file).write_text(text, encoding="utf-8")
        elif language == "python":
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                exec(text, names)
            for shown in re.findall(r"(?m)^print\(.*\)  # (\d.*|\w+)$", text):
                assert shown in printed.getvalue().splitlines()
        else:
            for line in text.replace("\\\n", "").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                run = addt(*arguments)
                assert (program, run.code) == ("addt", 0), run.err
    plt.close("all")


def test_the_layouts_hold_the_same_specimens():
    found = {}
    for language, file, text in blocks(ROOT / "docs" / "data-files.md"):
        if language == "csv":
            Path(file).write_text(text, encoding="utf-8")
            found[file] = ak.read(file)
    lives, first = found.pop("failures.csv"), found["specimens.csv"]
    assert (lives.specimens, lives.failures) == (6, 5)
    assert len(first) == 6 and len(found) == 3
    assert all(specimens_of(data) == specimens_of(first) for data in found.values())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"(?m)^    .*|`[^`\n]*`", "", page.read_text(encoding="utf-8"))  # without code
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), anchor


def test_every_key_of_a_study_file_is_documented():
    manual = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    keys = {key for heading in SECTIONS if "[" in heading for key in SECTIONS[heading].key_names()}
    assert {key for key in keys if f"`{key}`" not in manual} <= {"control", "exclude"}  # tables
