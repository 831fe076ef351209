"""An executed notebook as one page: ordered, captioned, numbered and linked."""

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from string import ascii_uppercase
from urllib.parse import unquote

import lxml.html
from lxml.html import HtmlElement as Element
from markupsafe import Markup
from nbformat import NotebookNode

from addt_kit.errors import InputError
from addt_kit.report.attachments import Attachment
from addt_kit.report.export.cells import read_cells
from addt_kit.report.export.elements import HEADINGS, make, prepend, read_words
from addt_kit.report.export.tables import fit_table
from addt_kit.report.manifest import LABORATORY, RECIPE
from addt_kit.report.templating import load_macros, render

_TITLE = "header[@class='title']"

References = dict[Element, str]  # how the text refers to an element, such as "Table 3"

_DEEPEST = 3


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
    references = _number_page(main, labels, cells)
    for table in main.findall(".//table"):
        name = references.get(table.getparent().getparent(), labels["table"])
        fit_table(table, f"{name}, {labels['continued']}")
    title = main.find(_TITLE)
    html = render(
        "page.html.j2",
        folder=templates,
        title=read_words(title.find(".//h1")),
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


# Numbers for headings and captions, the links that lead to them, and the contents


def _number_page(
    main: Element, labels: Mapping[str, str], cells: Mapping[Element, str]
) -> References:
    """Number, link and list. `labels` are the words for a table, a figure and a section."""
    targets = _find_targets(main)  # before the numbers become part of the headings
    references = _number_headings(main, labels) | _number_captions(main, labels)
    for place, element in enumerate(main.xpath(".//*[@data-anchor and not(@id)]")):
        element.set("id", f"place-{place}")
    for block in main:
        for link in block.xpath(".//a[starts-with(@href, '#')]"):
            _resolve_link(link, targets, references, cells.get(block, "The title"))
    for contents in main.findall("nav"):
        _list_headings(contents)
    return references


def _headings(main: Element) -> list[Element]:
    return [heading for heading in main.iter(*HEADINGS) if not heading.xpath("ancestor::header")]


def _find_targets(main: Element) -> dict[str, Element]:
    """The element that each name leads to. Of two with one name, that is the first."""
    targets: dict[str, Element] = {}
    for element in main.iterfind(".//*[@data-anchor]"):
        targets.setdefault(element.get("data-anchor"), element)
    for heading in _headings(main):  # by JupyterLab's name for it, and GitHub's
        name = read_words(heading).replace(" ", "-")
        targets = dict.fromkeys((name, name.lower()), heading) | targets
    return targets


def _number_headings(main: Element, labels: Mapping[str, str]) -> References:
    references, section, series = {}, [0], "main"
    in_annex = set(main.xpath("header[contains(@class, 'annex')]/following::*"))
    for heading in _headings(main):
        if series != "annex" and heading in in_annex:
            section, series = [0], "annex"
        elif series == "main" and heading.tag == "h2" and "appendix" in heading.classes:
            section, series = [0], "appendix"
        deepest = min(len(section) + 1, _DEEPEST) if section[0] else 1
        level = min(max(HEADINGS.index(heading.tag), 1), deepest)
        section = [*section, 0][:level]
        section[-1] += 1
        first = str(section[0]) if series == "main" else f"A{section[0]}"
        if series == "appendix" and section[0] <= len(ascii_uppercase):
            first = ascii_uppercase[section[0] - 1]
        number = ".".join([first, *map(str, section[1:])])
        heading.tag = HEADINGS[level]
        heading.set("id", f"section-{number.lower()}")
        prepend(heading, make("span", number, classes="number"))
        references[heading] = f"{labels['section']} {number}"
    return references


def _number_captions(main: Element, labels: Mapping[str, str]) -> References:
    references, counts = {}, Counter[str]()
    for figure in main.iter("figure"):
        kind = "figure" if figure.find("div/table") is None else "table"
        caption = figure.find("figcaption")
        description = "" if caption is None else read_words(caption)
        for picture in figure.xpath(".//img[not(@alt)]"):
            picture.set("alt", description or labels["figure"])
        if description:
            counts[kind] += 1
            references[figure] = f"{labels[kind]} {counts[kind]}"
            figure.set("id", f"{kind}-{counts[kind]}")
            prepend(caption, make("strong", f"{references[figure]}."))
    return references


def _resolve_link(
    link: Element, targets: Mapping[str, Element], references: References, cell: str
) -> None:
    name, has_words = link.get("href")[1:], bool(link.text or len(link))
    target = targets.get(name, targets.get(unquote(name)))
    if target is not None and (has_words or target in references):
        link.set("href", f"#{target.get('id')}")
        if not has_words:
            link.text = references[target]
        elif "numbered" in link.classes and target in references:
            link.append(make("span", f" ({references[target]})"))
        link.attrib.pop("class", None)
    elif "optional" in link.classes:
        link.drop_tag()
    else:
        raise InputError(
            f"{cell} cannot be exported. Its link to #{name} leads to no heading or caption in "
            f"this document. Put {{#{name}}} at the end of one, or correct the link."
        )


def _list_headings(contents: Element) -> None:
    entries = make("ol")
    for heading in contents.itersiblings("h2"):
        number, _, title = read_words(heading).partition(" ")
        link = make("a", make("span", number, classes="number"), f" {title}")
        link.set("href", f"#{heading.get('id')}")
        entries.append(make("li", link))
    contents.append(entries)
    if not len(entries):
        contents.drop_tree()
