"""A laboratory's own folder of templates replaces the shipped ones, file by file."""

from pathlib import Path

import pytest

import addt_kit as ak
from addt_kit.errors import InputError, ReportError
from addt_kit.resources import bundled
from tests.export.notebooks import exported, text
from tests.support import CLEAN


def own(name, content):
    path = Path("own", name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(content, encoding="utf-8")


def test_a_change_to_a_macro_reaches_every_section():
    shipped = (bundled("templates") / "macros.html.j2").read_text(encoding="utf-8")
    own("macros.html.j2", shipped.replace("<p>{{ label }}</p>", "<p>We find: {{ label }}</p>"))
    analysis = ak.analyse(ak.read(CLEAN), method="traditional")
    report = ak.report.Report.from_analyses([analysis], {}, {}, template="own")
    assert "We find:" in report.render("page_one")


def test_a_change_to_the_page_reaches_the_pdf():
    own("page.html.j2", "<title>T</title><main><p>Confidential</p>{{ content }}</main>")
    exported(text("Fine."), folder="own").says("Confidential", "Fine.")


def test_templates_in_the_earlier_layout_are_refused_with_the_remedy():
    own("html/style.css", "")
    with pytest.raises(InputError, match=r"html/ or pdf/.*addt init --customise"):
        ak.report.build(CLEAN, template="own")


def test_a_fault_names_the_template_and_its_line():
    own("sections/mine.html.j2", "{% macro answer() %}\n{{ r.absent }}\n{% endmacro %}")
    report = ak.report.Report.from_analyses([], {}, {}, {}, kind="mine", template="own")
    with pytest.raises(ReportError, match=r"mine\.html\.j2, line 2.*absent"):
        report.render("answer")
