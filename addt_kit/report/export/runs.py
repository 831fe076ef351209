"""The words of a paragraph or a table's cell, as runs that each have one set of marks."""

import re
from collections.abc import Iterable, Iterator
from urllib.parse import urlsplit

from bs4.element import NavigableString, PageElement, Tag

from addt_kit.errors import InputError
from addt_kit.report.export.markdown import MATHS_TAG
from addt_kit.report.export.pictures import Pictures
from addt_kit.report.export.styles import MARKS, is_hidden, marks_of, style_of
from addt_kit.report.maths import typeset
from addt_kit.strict_json import Json

_PLAIN = {"span", "font", "small", "big", "abbr", "time", "nobr", "wbr", "label", "q"}
INLINE = {"a", "br", "img", MATHS_TAG, *MARKS, *_PLAIN}
_LINES = {"p", "div", "center", "ul", "ol", "li", "pre", "h1", "h2", "h3", "h4", "h5", "h6"}
_ADDRESS = re.compile(r"(https?://[^\s<>]*[^\s<>.,;:!?)\]'\"”])")


def runs(nodes: Iterable[PageElement], pictures: Pictures, marks: Json | None = None) -> list[Json]:
    """With white space as a browser shows it. A line break is "\\n"."""
    found: list[Json] = []
    for run in (run for node in nodes for run in _runs(node, pictures, marks or {})):
        if _is_words(run):
            starts_line = not found or (_is_words(found[-1]) and found[-1]["text"][-1] in " \n")
            run["text"] = run["text"].lstrip(" ") if starts_line else run["text"]
        if run["text"] or not _is_words(run):
            found.append(run)
    while found and _is_words(found[-1]) and not found[-1]["text"].strip(" \n"):
        found.pop()
    if found and _is_words(found[-1]):
        found[-1]["text"] = found[-1]["text"].rstrip(" \n")
    return found


def _is_words(run: Json) -> bool:
    return not ("maths" in run or "picture" in run or run.get("numbered"))


def _runs(node: PageElement, pictures: Pictures, marks: Json) -> Iterator[Json]:
    if type(node) is NavigableString:  # and not a comment
        text = re.sub(r"[ \t\r\n]+", " ", node)
        is_linked = "href" in marks or "to" in marks or "code" in marks
        for place, part in enumerate([text] if is_linked else _ADDRESS.split(text)):
            yield {"text": part, **marks} | ({"href": part} if place % 2 else {})
    if not isinstance(node, Tag) or is_hidden(node):
        return
    marks = marks | marks_of(node)
    if node.name == "br":
        yield {"text": "\n"}
    elif node.name == MATHS_TAG:
        yield {
            "text": node.text,
            "maths": typeset(node.text, not node.has_attr("display")),
            **marks,
        }
    elif node.name == "img":
        width = str(node.get("width") or style_of(node).get("width", ""))
        picture = pictures.block(str(node.get("src", "")), str(node.get("alt", "")), width)
        yield {"text": picture["alt"], "picture": picture, **marks}
    elif node.name == "a" and node.get("href"):
        yield from _link(node, pictures, marks)
    elif node.name in INLINE or node.name in _LINES:
        before, after = {"q": ("“", "”"), "li": (_bullet(node), "")}.get(node.name, ("", ""))
        if node.name in _LINES and any(each.text.strip() for each in node.previous_siblings):
            before = f"\n{before}"
        yield {"text": before, **marks}
        for child in node.children:
            yield from _runs(child, pictures, marks)
        yield {"text": after, **marks}
    else:
        raise InputError(
            f"It holds <{node.name}>, which a page cannot show there. If that is meant as text, "
            'put it in backticks, or give a Styler .format(escape="html"). Otherwise tag the cell '
            "notebook-only."
        )


def _bullet(item: Tag) -> str:
    if item.name == "li" and item.parent and item.parent.name == "ol":
        return f"{len(item.find_previous_siblings('li')) + 1}. "
    return "• "


def _link(node: Tag, pictures: Pictures, marks: Json) -> Iterator[Json]:
    address = str(node["href"]).strip()
    if address.startswith("#"):
        link = {"to": address[1:], "numbered": not node.contents, "required": True}
    elif urlsplit(address).scheme in ("", "http", "https", "ftp", "mailto", "tel", "doi"):
        link = {"href": address}
    else:
        raise InputError(f"Its link to {address[:40]} is no web address or file name. Remove it.")
    inner = [run for child in node.children for run in _runs(child, pictures, marks | link)]
    yield from inner or [{"text": link.get("href", ""), **marks, **link}]
    if "href" in link and inner and node.text.strip() != address.removeprefix("mailto:"):
        yield {"text": f" ({address})", "address": True}  # paper cannot be clicked
