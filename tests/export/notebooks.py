"""Notebooks as a kernel would leave them, made without one, and what their exports say."""

import base64
import io
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from unittest.mock import patch

import pypdf
from bs4 import BeautifulSoup
from markupsafe import Markup
from nbformat import v4
from PIL import Image

from addt_kit.report import Report, outputs
from addt_kit.report.export.freshness import stamp_run
from addt_kit.report.exporters import HtmlExporter, PdfExporter
from addt_kit.report.templating import _environment, load_macros


def text(source, *tags, **fields):
    return v4.new_markdown_cell(source, metadata={"tags": list(tags)}, **fields)


def output(data, *tags, source="shown"):
    shown = [v4.new_output("display_data", data)] if data else []
    return v4.new_code_cell(source, outputs=shown, metadata={"tags": list(tags)})


def shown_by(*calls):
    """A cell with the outputs of these functions."""
    cell = output(None)
    with patch("IPython.display.display") as display:
        for call in calls:
            call()
    cell.outputs = [v4.new_output("display_data", each.args[0]) for each in display.call_args_list]
    return cell


def showing(template, **context):
    """A cell that shows a section with this source."""
    report = Report.from_analyses([], {}, {}, {})
    macros = load_macros(context={"report": report, "about": report.about})
    html = _environment(None).from_string(template).render(macros | context)
    return shown_by(lambda: outputs.display_html(Markup(html)))


def table(frame):
    return output({"text/html": frame._repr_html_(), "text/plain": "a table"})


def picture(kind="PNG", colour="teal", size=(120, 60)):
    content = io.BytesIO()
    Image.new("RGB", size, colour).save(content, kind)
    return content.getvalue()


def encoded(content):
    return base64.b64encode(content).decode()


def notebook_of(*cells):
    for count, cell in enumerate((cell for cell in cells if cell.cell_type == "code"), 1):
        cell.execution_count = count
    notebook = v4.new_notebook(cells=list(cells))
    stamp_run(notebook)
    return notebook


@dataclass
class Exported:
    """Each format is made when it is first asked for."""

    notebook: object
    options: dict

    def _as(self, exporter):
        resources = {"metadata": {"path": str(Path.cwd())}}
        return exporter(**self.options).from_notebook_node(self.notebook, resources)[0]

    @cached_property
    def html(self):
        return BeautifulSoup(self._as(HtmlExporter), "lxml").main

    @cached_property
    def pdf(self):
        return pypdf.PdfReader(io.BytesIO(self._as(PdfExporter)))

    @cached_property
    def pages(self):
        return ["".join(page.extract_text().split()) for page in self.pdf.pages]

    def says(self, *phrases):
        """Asserts that both formats hold the phrases, in this order. White space is ignored."""
        for whole in ("".join(self.html.text.split()), "".join(self.pages)):
            place = 0
            for phrase in ("".join(phrase.split()) for phrase in phrases):
                assert phrase in whole[place:]
                place = whole.index(phrase, place) + len(phrase)

    def omits(self, *words):
        for whole in (str(self.html), "".join(self.pages)):
            assert [word for word in words if word in whole] == []

    def pdf_links(self):
        links = [each.get_object() for page in self.pdf.pages for each in page.get("/Annots", [])]
        return [link.get("/A", {}).get("/URI", "#") for link in links]


def exported(*cells, **options):
    return Exported(notebook_of(*cells), options)
