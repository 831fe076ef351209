"""The little CSS that HTML and PDF can both keep: bold, italic, lines and colours."""

from lxml.html import HtmlElement as Element
from PIL import ImageColor

from addt_kit.errors import InputError
from addt_kit.report.export.elements import style_of


def apply_style_sheets(root: Element) -> None:
    """Move the rules that name single elements, as a Styler's do, onto those elements."""
    by_id = {f"#{element.get('id')}": element for element in root.iterfind(".//*[@id]")}
    for sheet in root.findall(".//style"):
        for rule in (sheet.text or "").split("}"):
            selectors, _, declarations = rule.partition("{")
            for selector in selectors.split(","):
                if (element := by_id.get(selector.strip())) is not None:
                    element.set("style", f"{declarations};{element.get('style', '')}")
        sheet.drop_tree()


def is_hidden(element: Element) -> bool:
    style = style_of(element)
    hidden = style.get("display") == "none" or style.get("visibility") == "hidden"
    return hidden or "hidden" in element.attrib


def allowed_style(element: Element) -> str:
    style = style_of(element)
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
