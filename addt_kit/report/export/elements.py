"""Small operations on lxml's HTML elements."""

import re

import lxml.html
from lxml.html import HtmlElement as Element

HEADINGS = ("h1", "h2", "h3", "h4", "h5", "h6")

_UNPRINTABLE = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")  # no tree can hold these


def parse(html: str) -> Element:
    """The root of a page. An embedded picture may be larger than lxml takes by default."""
    parser = lxml.html.HTMLParser(huge_tree=True, remove_comments=True, remove_pis=True)
    return lxml.html.document_fromstring(_UNPRINTABLE.sub("", html), parser)


def make(tag: str, *children: Element | str, classes: str = "") -> Element:
    element = lxml.html.Element(tag, {"class": classes} if classes else {})
    for child in children:
        if not isinstance(child, str):
            element.append(child)
        elif len(element):
            element[-1].tail = (element[-1].tail or "") + _UNPRINTABLE.sub("", child)
        else:
            element.text = (element.text or "") + _UNPRINTABLE.sub("", child)
    return element


def prepend(parent: Element, child: Element) -> None:
    """Put the child, and a space, before all that the parent holds."""
    child.tail, parent.text = f" {(parent.text or '').lstrip()}", None
    parent.insert(0, child)


def wrap(element: Element, tag: str, classes: str = "") -> Element:
    wrapper = make(tag, classes=classes)
    element.addprevious(wrapper)
    wrapper.tail, element.tail = element.tail, None
    wrapper.append(element)
    return wrapper


def read_words(element: Element) -> str:
    """Its text on one line, with maths and pictures as their descriptions."""
    if not len(element):
        return " ".join((element.text or "").split())
    parts = element.xpath(".//text() | .//img/@alt | .//br")
    return " ".join("".join(part if isinstance(part, str) else " " for part in parts).split())


def read_style(element: Element) -> dict[str, str]:
    declarations = (part.partition(":") for part in element.get("style", "").lower().split(";"))
    return {
        name.strip(): value.replace("!important", "").strip()
        for name, _, value in declarations
        if value
    }
