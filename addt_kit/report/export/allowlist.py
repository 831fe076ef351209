"""The one pass over all HTML that enters a report. It keeps what both HTML and PDF can show."""

import re
from itertools import groupby
from urllib.parse import urlsplit

from lxml.html import HtmlElement as Element
from PIL import ImageColor

from addt_kit.errors import InputError
from addt_kit.report.export.elements import HEADINGS, make, parse, read_style, wrap
from addt_kit.report.export.markdown import MATHS_TAG, UNCLOSED_COMMENT
from addt_kit.report.export.pictures import Pictures
from addt_kit.report.export.tables import regularise_table
from addt_kit.report.templating import load_macros

_INLINE = set("a br img span small q strong em code s u sub sup mark".split())
_BLOCKS = {*HEADINGS, *"p div ul ol li pre hr blockquote figure figcaption table".split()}
_TABLE_PARTS = set("caption thead tbody tfoot tr th td colgroup col".split())
_OF_MACROS = set("header section aside nav dl dt dd".split())  # in a user's HTML, mere synonyms
_SYNONYMS = {
    synonym: tag
    for tag, synonyms in {
        "strong": "b dt summary",
        "em": "i cite var dfn",
        "code": "kbd samp tt",
        "s": "del strike",
        "u": "ins",
        "span": "font big abbr time nobr wbr label",
        "div": "center section article main header footer nav details address dl",
        "blockquote": "aside dd",
    }.items()
    for synonym in synonyms.split()
}
_ATTRIBUTES = ("colspan", "rowspan", "start", "href")
_ATTRIBUTES_OF_MACROS = ("class", "data-identifier", "data-paper")
_SCHEMES = ("", "http", "https", "ftp", "mailto", "tel", "doi")
_ADDRESS = re.compile(r"(https?://[^\s<>]*[^\s<>.,;:!?)\]'\"”])")
_ANCHOR = re.compile(r" *\{#([\w.:-]+)\}\s*$")
_CAPTION = re.compile(r"\s*(Table|Figure): +")


def clean_html(html: str, pictures: Pictures) -> list[Element]:
    """Return the blocks of a Markdown cell or an output, or raise for what a page cannot keep.

    What the macros made keeps its classes. An id becomes a `data-anchor`, which links may name.
    """
    if html.rfind("<!--") > html.rfind("-->"):  # it would hide all that follows
        raise InputError(UNCLOSED_COMMENT)
    body = parse(f"<body>{html}").body
    _apply_style_sheets(body)
    for element in list(filter(_is_hidden, body.iterdescendants())):
        element.drop_tree()
    outputs = body.xpath("div[contains(@class, 'addt in-notebook')]")
    for output in outputs:
        output.drop_tag()
    _name_headings(body)
    for element in list(body.iterdescendants()):
        _clean_element(element, pictures, from_macros=bool(outputs))
    for table in body.findall(".//table"):
        regularise_table(table)
    for items in list(body.iter("ul", "ol")):
        _wrap_loose_text(items, "li")
    _flatten(body)
    if not outputs:
        _link_addresses(body)
        _find_figures_and_captions(body)
    return list(body)


def _name_headings(body: Element) -> None:
    """An `<a id=…>` is the older way to name the heading next to it."""
    for mark in body.xpath(".//a[@id or @name]"):
        near = (mark.xpath(f"{axis}::*") for axis in ("ancestor", "following", "preceding"))
        around, after, before = near
        headings = [other for other in [*around, *after, *before[::-1]] if other.tag in HEADINGS]
        if headings:
            headings[0].set("id", mark.attrib.pop("id", None) or mark.get("name"))


def _clean_element(element: Element, pictures: Pictures, *, from_macros: bool) -> None:
    tag, stated = element.tag, dict(element.attrib)
    if tag == MATHS_TAG:
        _typeset(element)
        return
    if tag == "img":
        if not (from_macros and stated.get("src", "").startswith("data:image/")):
            width = stated.get("width") or read_style(element).get("width", "")
            stated = pictures.load(stated.get("src", ""), stated.get("alt", ""), width).attrib
        kept = ("class", "src", "alt", "style", "data-sha256", "data-file")
        _set_attributes(element, {name: stated.get(name) for name in kept})
        return
    if tag == "ol":
        _require_plain_numbers(element)
    names = _ATTRIBUTES + _ATTRIBUTES_OF_MACROS if from_macros else _ATTRIBUTES
    allowed = {name: stated.get(name) for name in names}
    allowed["style"] = _allowed_style(element) if stated or tag == "center" else ""
    if tag in (*HEADINGS, "figure") or (from_macros and tag not in {"table", *_TABLE_PARTS}):
        allowed["data-anchor"] = stated.get("id")
    element.tag = _allowed_tag(element, from_macros)
    _set_attributes(element, allowed)
    if tag == "a" and element.get("href"):
        _check_link(element)
    if tag in HEADINGS and not from_macros:
        _take_anchor(element)
    if tag in ("dt", "summary") and element.tag == "strong":
        wrap(element, "p")


def _allowed_tag(element: Element, from_macros: bool) -> str:
    tag: str = element.tag
    if from_macros and tag in _OF_MACROS:
        return tag
    if "alert" in element.get("class", "").split():
        return "blockquote"
    in_table = tag in (*HEADINGS, "table") and element.xpath("ancestor::table")
    if in_table and tag != "table":
        return "p"
    tag = _SYNONYMS.get(tag, tag)
    if in_table or not (tag in _INLINE or tag in _BLOCKS or tag in _TABLE_PARTS):
        raise InputError(
            f"It holds <{tag}>, which a page cannot show there. If that is meant as text, put it "
            'in backticks, or give a Styler .format(escape="html"). Otherwise tag the cell '
            "notebook-only."
        )
    return tag


def _set_attributes(element: Element, attributes: dict[str, str | None]) -> None:
    element.attrib.clear()
    element.attrib.update({name: value for name, value in attributes.items() if value})


def _typeset(maths: Element) -> None:
    html = load_macros()["maths"](maths.text_content(), inline="display" not in maths.attrib)
    picture = parse(str(html)).find(".//img")
    picture.tail = maths.tail
    maths.getparent().replace(maths, picture)


def _require_plain_numbers(items: Element) -> None:
    if items.get("type", "1") != "1" or items.xpath("@reversed | li/@value"):
        raise InputError(
            "A list in it counts in letters, backwards or with gaps. Use plain numbers, and start "
            "a new list at each gap."
        )
    if not items.get("start", "1").isdecimal():
        items.set("start", "1")


def _check_link(link: Element) -> None:
    address = link.get("href").strip()
    link.set("href", address)
    if urlsplit(address).scheme not in _SCHEMES:
        raise InputError(f"Its link to {address[:40]} is no web address or file name. Remove it.")
    if address.startswith("#"):
        return
    if not link.text and not len(link):
        link.text = address
    if link.text_content().strip() not in (address, address.removeprefix("mailto:")):
        printed = make("small", f" ({address})")  # paper cannot be clicked
        printed.tail, link.tail = link.tail, None
        link.addnext(printed)


def _link_addresses(body: Element) -> None:
    unlinked = "not(ancestor::a or ancestor::code or ancestor::pre or ancestor::small)"
    for text in body.xpath(f".//text()[contains(., '://') and {unlinked}]"):
        first, *rest = _ADDRESS.split(text)
        owner = text.getparent()
        parent = owner.getparent() if text.is_tail else owner
        place = parent.index(owner) + 1 if text.is_tail else 0
        setattr(owner, "tail" if text.is_tail else "text", first)
        for offset, (address, after) in enumerate(zip(rest[::2], rest[1::2], strict=True)):
            link = make("a", address)
            link.set("href", address)
            link.tail = after
            parent.insert(place + offset, link)


def _take_anchor(element: Element) -> None:
    """A heading or a caption may end with its name, as {#name}."""
    owner, side = (element[-1], "tail") if len(element) else (element, "text")
    text = getattr(owner, side) or ""
    if name := _ANCHOR.search(text):
        setattr(owner, side, text[: name.start()])
        element.set("data-anchor", name[1])


def _wrap_loose_text(parent: Element, tag: str) -> None:
    """Put each stretch of text and inline elements into an element of its own."""
    nodes = [parent.text or ""]
    for child in list(parent):
        nodes += [child, child.tail or ""]
        child.tail = None
        parent.remove(child)
    parent.text = None
    for is_inline, group in groupby(nodes, lambda n: isinstance(n, str) or n.tag in _INLINE):
        if not is_inline:
            parent.extend(group)
        elif (loose := make(tag, *group)).text_content().strip() or loose.xpath(".//*[@src|@href]"):
            parent.append(loose)


def _flatten(body: Element) -> None:
    """Leave the body a list of blocks, without wrappers that say nothing."""
    _wrap_loose_text(body, "p")
    while wrappers := body.xpath("div[not(@*)]"):
        for wrapper in wrappers:
            _wrap_loose_text(wrapper, "p")
            wrapper.drop_tag()
    for block in body.xpath("(p|h1|h2|h3|h4|h5|h6)[not(normalize-space() or .//*[@src|@href])]"):
        body.remove(block)


def _find_figures_and_captions(body: Element) -> None:
    """Pictures on their own are a figure. A paragraph that starts "Figure:" may be its caption."""
    for block in body.xpath("p | div"):
        pictures = block.xpath(".//img[not(contains(@class, 'maths'))]")
        text = block.text_content()
        if pictures and not text.strip():
            block.tag = "figure"
        elif start := _CAPTION.match(text):
            _mark_caption(block, start)


def _mark_caption(block: Element, start: re.Match[str]) -> None:
    figure = make("figure")
    while len(block) and not (block.text or "").strip() and block[0].tag in ("img", "br"):
        block.text, block[0].tail = block[0].tail, " "  # the caption is on the pictures' next line
        figure.append(block[0])
    if len(figure):
        block.addprevious(figure)
    if _CAPTION.match(block.text or ""):
        block.set("data-caption", start[1])
        _take_anchor(block)


# The little CSS that both can keep: bold, italic, lines and colours


def _apply_style_sheets(root: Element) -> None:
    """Move the rules that name single elements, as a Styler's do, onto those elements."""
    by_id = {f"#{element.get('id')}": element for element in root.iterfind(".//*[@id]")}
    for sheet in root.findall(".//style"):
        for rule in (sheet.text or "").split("}"):
            selectors, _, declarations = rule.partition("{")
            for selector in selectors.split(","):
                if (element := by_id.get(selector.strip())) is not None:
                    element.set("style", f"{declarations};{element.get('style', '')}")
        sheet.drop_tree()


def _is_hidden(element: Element) -> bool:
    style = read_style(element)
    hidden = style.get("display") == "none" or style.get("visibility") == "hidden"
    return hidden or "hidden" in element.attrib


def _allowed_style(element: Element) -> str:
    style = read_style(element)
    background = style.get("background-color") or style.get("background", "")
    if "gradient(" in background or "url(" in background:
        raise InputError(
            "It draws a bar or a picture behind its text, which the PDF would lose. Use a plain "
            "colour, or a plot."
        )
    lines = style.get("text-decoration", "").split()
    is_bold = style.get("font-weight") in ("bold", "bolder", "600", "700", "800", "900")
    align = style.get("text-align") or element.get("align")
    allowed = {
        "font-weight": "bold" if is_bold else "",
        "font-style": "italic" if style.get("font-style") == "italic" else "",
        "text-decoration": " ".join(way for way in ("line-through", "underline") if way in lines),
        "color": _hexadecimal(style.get("color") or element.get("color", "")),
        "background": _hexadecimal(background),
        "text-align": "center" if "center" in (align, element.tag) else "",
    }
    if element.tag in ("td", "th") and align in ("left", "right"):
        allowed["text-align"] = align
    return "; ".join(f"{name}: {value}" for name, value in allowed.items() if value)


def _hexadecimal(colour: str) -> str:
    try:
        red, green, blue, *_ = ImageColor.getrgb(colour)
    except ValueError:  # none, or such as "inherit"
        return ""
    return f"#{red:02x}{green:02x}{blue:02x}"
