"""Numbers for headings and captions, the links that lead to them, and the contents."""

from collections import Counter
from collections.abc import Mapping
from string import ascii_uppercase
from urllib.parse import unquote

from lxml.html import HtmlElement as Element

from addt_kit.errors import InputError
from addt_kit.report.export.elements import HEADINGS, make, prepend, words_of

References = dict[Element, str]  # how the text refers to an element, such as "Table 3"

_DEEPEST = 3


def number_page(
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
        name = words_of(heading).replace(" ", "-")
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
        description = "" if caption is None else words_of(caption)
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
        number, _, title = words_of(heading).partition(" ")
        link = make("a", make("span", number, classes="number"), f" {title}")
        link.set("href", f"#{heading.get('id')}")
        entries.append(make("li", link))
    contents.append(entries)
    if not len(entries):
        contents.drop_tree()
