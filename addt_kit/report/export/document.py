"""An executed notebook as one page: ordered, captioned, numbered and linked."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

import lxml.html
from lxml.html import HtmlElement as Element
from markupsafe import Markup
from nbformat import NotebookNode

from addt_kit.report.export.cells import read_cells
from addt_kit.report.export.elements import make, words_of
from addt_kit.report.export.numbering import number_page
from addt_kit.report.export.tables import fit_table
from addt_kit.report.manifest import LABORATORY, RECIPE
from addt_kit.report.outputs import Attachment
from addt_kit.report.templating import load_macros, render

_TITLE = "header[@class='title']"


@dataclass(frozen=True)
class Document:
    html: str
    files: dict[str, Attachment]  # all that the notebook gave
    cells: Mapping[Element, str]  # the name of each block's cell, for messages

    @property
    def attachments(self) -> list[Attachment]:
        """The files that the PDF is to carry."""
        if RECIPE in self.files and json.loads(self.files[RECIPE].content).get("attach") == "none":
            return []
        return [file for name, file in self.files.items() if not name.startswith(LABORATORY)]


def compose_document(
    notebook: NotebookNode, folder: Path | None, templates: Path | None, *, with_code: bool
) -> Document:
    """`folder` is the notebook's own. Pictures are read from it, and from nowhere else."""
    cells, files = read_cells(notebook, folder, with_code=with_code)
    main, labels = make("main", *cells), load_macros(folder=templates)["labels"]
    _attach_captions(main, cells)
    _put_in_order(main)
    _ensure_title(main, labels["untitled"])
    _keep_introductions(main)
    references = number_page(main, labels, cells)
    for table in main.findall(".//table"):
        name = references.get(table.getparent().getparent(), labels["table"])
        fit_table(table, f"{name}, {labels['continued']}")
    title = main.find(_TITLE)
    html = render(
        "page.html.j2",
        folder=templates,
        title=words_of(title.find(".//h1")),
        identifier=title.get("data-identifier", ""),
        content=Markup("\n".join(lxml.html.tostring(block, encoding=str) for block in main)),
    )
    return Document(html, {file.name: file for file in files}, cells)


def _attach_captions(main: Element, cells: Mapping[Element, str]) -> None:
    """A paragraph that starts "Table:" or "Figure:" becomes the caption of its neighbour."""
    for caption in main.findall("*[@data-caption]"):
        is_table = caption.attrib.pop("data-caption") == "Table"
        before, after = caption.getprevious(), caption.getnext()
        figures = [
            block
            for block in ((after, before) if is_table else (before, after))
            if block is not None
            and block.xpath("self::figure[not(figcaption)]")
            and (block.find("div/table") is not None) == is_table
        ]
        if not figures:
            continue
        figure = min(figures, key=lambda block: cells[block] != cells[caption])
        caption.tag, caption.text = "figcaption", caption.text.partition(":")[2].lstrip()
        if anchor := caption.attrib.pop("data-anchor", None):
            figure.set("data-anchor", anchor)
        figure.insert(0 if is_table else len(figure), caption)


def _put_in_order(main: Element) -> None:
    """What follows the end mark goes before the signatures. An omitted annex goes altogether."""
    end = main.find("p[@class='end']")
    added = [] if end is None else list(end.itersiblings())
    if (annex := main.find("header[@class='annex omitted']")) is not None:
        for block in [annex, *takewhile(lambda block: block is not end, annex.itersiblings())]:
            main.remove(block)
    signatures = main.find("div[@class='signatures']")
    closing = end if signatures is None or signatures in added else _keep_with_heading(signatures)
    for block in added:
        closing.addprevious(block)


def _keep_with_heading(signatures: Element) -> Element:
    """Keep the signatures on the page of their heading, and return where their section starts."""
    earlier = list(signatures.itersiblings(preceding=True))
    paragraphs = list(takewhile(lambda block: block.tag == "p", earlier))
    heading = next(iter(earlier[len(paragraphs) :]), None)
    if heading is None or heading.tag not in ("h2", "h3", "h4"):
        return signatures
    for paragraph in paragraphs:
        paragraph.classes.add("introduces")
    return heading


def _ensure_title(main: Element, untitled: str) -> None:
    """A notebook without a title block takes its title from its first `#` heading."""
    if main.find(_TITLE) is None:
        heading = next(main.iterchildren("h1"), make("h1", untitled))
        main.insert(0, make("header", make("div", heading), classes="title"))


def _keep_introductions(main: Element) -> None:
    """A section's opening stays on the page of the figure or table that follows it."""
    shown = (
        "self::figure or @class='beside' or @class='equation' or contains(@class, 'introduces')"
        " or img[contains(@class, 'display')]"
    )
    after_heading = "preceding-sibling::*[1][self::h2 or self::h3 or self::h4]"
    for block in main.xpath(f"(p[{after_heading}] | dl)[following-sibling::*[1][{shown}]]"):
        block.classes.add("introduces")
