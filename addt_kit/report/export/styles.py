"""What an element's tag and CSS say about its words: bold, struck through, coloured, hidden."""

from bs4 import BeautifulSoup, Tag
from PIL import ImageColor

from addt_kit.errors import InputError
from addt_kit.strict_json import Json

MARKS = {
    **dict.fromkeys(("b", "strong"), "strong"),
    **dict.fromkeys(("i", "em", "cite", "var", "dfn"), "em"),
    **dict.fromkeys(("code", "kbd", "samp", "tt"), "code"),
    **dict.fromkeys(("s", "del", "strike"), "strike"),
    **dict.fromkeys(("u", "ins"), "underline"),
    **{name: name for name in ("sub", "sup", "mark")},
}


def apply_style_sheets(page: BeautifulSoup) -> None:
    """Moves the rules that name single elements, as a Styler's do, onto those elements."""
    by_id = {f"#{element['id']}": element for element in page.find_all(id=True)}
    for sheet in page.find_all("style"):
        for rule in str(sheet.string or "").split("}"):
            selectors, _, declarations = rule.partition("{")
            for selector in selectors.split(","):
                if (element := by_id.get(selector.strip())) is not None:
                    element["style"] = f"{declarations};{element.get('style', '')}"
        sheet.decompose()


def style_of(element: Tag) -> dict[str, str]:
    pairs = (each.partition(":") for each in str(element.get("style", "")).lower().split(";"))
    return {name.strip(): value.replace("!important", "").strip() for name, _, value in pairs}


def is_hidden(element: Tag) -> bool:
    style = style_of(element)
    hidden = style.get("display") == "none" or style.get("visibility") == "hidden"
    return hidden or element.has_attr("hidden")


def marks_of(element: Tag) -> Json:
    style = style_of(element)
    lines = style.get("text-decoration", "")
    marks = {
        "strong": style.get("font-weight") in ("bold", "bolder", "600", "700", "800", "900"),
        "em": style.get("font-style") == "italic",
        "strike": "line-through" in lines,
        "underline": "underline" in lines,
        "colour": _colour(style.get("color") or str(element.get("color", ""))),
        "fill": fill_of(element) if element.name == "span" else "",
    }
    if element.name in MARKS:
        marks[MARKS[element.name]] = True
    return {name: value for name, value in marks.items() if value}


def fill_of(element: Tag) -> str:
    style = style_of(element)
    background = style.get("background-color") or style.get("background", "")
    if "gradient(" in background or "url(" in background:
        raise InputError(
            "It draws a bar or a picture behind its text, which the PDF would lose. Use a plain "
            "colour, or a plot."
        )
    return _colour(background)


def _colour(value: str) -> str:
    try:
        red, green, blue, *_ = ImageColor.getrgb(value)
    except ValueError:  # none, or such as "inherit"
        return ""
    return f"#{red:02x}{green:02x}{blue:02x}"
