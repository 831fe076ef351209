"""HTML, from a Markdown cell or an output, as blocks. None of the HTML itself is passed on."""

import re
from collections.abc import Iterable, Iterator
from itertools import groupby

from bs4 import BeautifulSoup
from bs4.element import PageElement, Tag

from addt_kit.errors import InputError
from addt_kit.report.blocks import Equation, Heading
from addt_kit.report.export.markdown import MATHS_TAG, UNCLOSED_COMMENT
from addt_kit.report.export.pictures import Pictures
from addt_kit.report.export.runs import runs
from addt_kit.report.export.styles import apply_style_sheets, is_hidden, marks_of, style_of
from addt_kit.report.export.tables import table_block
from addt_kit.report.export.text import words
from addt_kit.report.maths import typeset
from addt_kit.strict_json import Json

_HEADINGS = {f"h{level + 1}": level for level in range(6)}
_WRAPPERS = set(
    "html body p div center section article main header footer details summary figcaption address "
    "li dl dt".split()
)
_QUOTES = {"blockquote", "aside", "dd"}
_BLOCKS = {"ul", "ol", "pre", "hr", "table", "figure", *_HEADINGS, *_WRAPPERS, *_QUOTES}
_ANCHOR = re.compile(r" *\{#([\w.:-]+)\}$")
_CAPTION = re.compile(r"(Table|Figure): +")


def html_blocks(html: str, pictures: Pictures) -> list[Json]:
    if html.rfind("<!--") > html.rfind("-->"):  # it would hide all that follows
        raise InputError(UNCLOSED_COMMENT)
    page = BeautifulSoup(f"<body>{html}", "lxml")
    apply_style_sheets(page)
    for mark in page.select("a[id], a[name]"):  # the older way to name a heading
        near = (
            find(list(_HEADINGS)) for find in (mark.find_parent, mark.find_next, mark.find_previous)
        )
        if heading := next(filter(None, near), None):
            heading["id"] = mark.get("id") or mark["name"]
    return list(_blocks(page.children, pictures, {}))


def _stands_alone(node: PageElement) -> bool:
    if not isinstance(node, Tag):
        return False
    return node.name in _BLOCKS or (node.name == MATHS_TAG and node.has_attr("display"))


def _blocks(nodes: Iterable[PageElement], pictures: Pictures, marks: Json) -> Iterator[Json]:
    for alone, group in groupby(nodes, _stands_alone):
        if not alone:
            yield from _paragraph(runs(group, pictures, marks))
            continue
        for element in group:
            if isinstance(element, Tag) and not is_hidden(element):
                yield from _element(element, pictures, marks | marks_of(element))


def _element(element: Tag, pictures: Pictures, marks: Json) -> Iterator[Json]:
    def inside(parent: Tag) -> list[Json]:
        return list(_blocks(parent.children, pictures, marks | marks_of(parent)))

    name = element.name
    if name in _HEADINGS:
        text, anchor = _without_anchor(runs(element.children, pictures))
        heading = Heading("", _HEADINGS[name], anchor=anchor or str(element.get("id", "")))
        if text:
            yield heading.as_json() | {"text": text}
    elif name in ("ul", "ol"):
        yield _list(element, pictures, marks)
    elif name == MATHS_TAG:
        yield Equation(element.text, element.text).as_json() | {"maths": typeset(element.text)}
    elif name == "pre":
        yield {"kind": "verbatim", "text": element.text.rstrip()}
    elif name == "hr":
        yield {"kind": "rule"}
    elif name == "table":
        yield from filter(None, [table_block(element, pictures)])
    elif name == "figure":
        yield from _figure(element, pictures, marks)
    elif name in _QUOTES or "alert" in element.get_attribute_list("class"):
        yield {"kind": "quote", "blocks": inside(element)}
    else:
        marks = marks | ({"strong": True} if name in ("dt", "summary") else {})
        centred = "center" in (name, element.get("align"), style_of(element).get("text-align"))
        yield from (block | {"centred": True} if centred else block for block in inside(element))


def _list(element: Tag, pictures: Pictures, marks: Json) -> Json:
    if element.name == "ol" and (
        element.get("type", "1") != "1"
        or element.has_attr("reversed")
        or element.select(":scope > li[value]")
    ):
        raise InputError(
            "A list in it counts in letters, backwards or with gaps. Use plain numbers, and start "
            "a new list at each gap."
        )
    start = str(element.get("start", ""))
    items = ((each, list(_blocks([each], pictures, marks))) for each in element.children)
    return {
        "kind": "list",
        "ordered": element.name == "ol",
        "start": int(start) if start.isdecimal() else 1,
        "entries": [
            {"blocks": blocks} for each, blocks in items if blocks or isinstance(each, Tag)
        ],
    }


def _figure(element: Tag, pictures: Pictures, marks: Json) -> list[Json]:
    caption = element.find("figcaption")
    blocks = list(_blocks((each for each in element if each is not caption), pictures, marks))
    if not caption or not blocks or blocks[-1].get("caption") != "":
        return list(_blocks(element.children, pictures, marks))
    blocks[-1] |= {"caption": runs(caption.children, pictures), "anchor": element.get("id", "")}
    return blocks


def _paragraph(text: list[Json]) -> list[Json]:
    if not text:
        return []
    shown = [run for run in text if "picture" in run or run["text"].strip() or "to" in run]
    if len(shown) == 1 and "picture" in shown[0] and "to" not in shown[0]:
        return [shown[0]["picture"]]
    if "picture" in text[0] and _CAPTION.match(words(text[1:]).lstrip()):  # on the next line
        return [text[0]["picture"], *_paragraph(_stripped(text[1:]))]
    block: Json = {"kind": "prose", "runs": text}
    if start := _CAPTION.match(text[0]["text"]):
        caption, anchor = _without_anchor(
            [text[0] | {"text": text[0]["text"][start.end() :]}, *text[1:]]
        )
        block["as_caption"] = {"word": start[1], "text": caption, "anchor": anchor}
    return [block]


def _stripped(text: list[Json]) -> list[Json]:
    first, *rest = text
    return [first | {"text": first["text"].lstrip()}, *rest] if first["text"].strip() else rest


def _without_anchor(text: list[Json]) -> tuple[list[Json], str]:
    """A heading or a caption may end with its name, as {#name}."""
    if text and len(text[-1]) == 1 and (found := _ANCHOR.search(text[-1]["text"])):
        return [*text[:-1], {"text": text[-1]["text"][: found.start()]}], found[1]
    return text, ""
