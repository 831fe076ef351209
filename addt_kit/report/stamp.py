"""A signature's stamp: who signed, why and when. Typst sets it, so that its fonts are embedded."""

import json
import re
from dataclasses import replace
from datetime import datetime
from importlib.resources import files
from pathlib import Path
from typing import Any

import typst
from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.layout import AxisAlignment, SimpleBoxLayoutRule
from pyhanko.stamp import StaticStampStyle

from addt_kit.errors import ReportError
from addt_kit.report.export.pdf import typeset
from addt_kit.report.verification.stamps import Paper, Place

_LONGEST_TEXT = 130  # characters, which hold the longest name and organisation that X.509 allows
_MOST_PAGES = 10  # to search for a blank margin


def choose_place(paper: Paper, reason: str | None) -> tuple[Place | None, str]:
    """Return the first free place for a stamp, and a sentence that says where it is."""
    # A second preparer must not seem to have authorised the report.
    own = [line for line in paper.lines if _is_role(line[0], reason or "")]
    for role, place in own or paper.lines:
        if paper.is_free(place):
            return place, f"The signature is on page {place.page}, on the line “{role}”."
    start = paper.lines[0][1].page - 1 if paper.lines else 0
    margins = paper.top_margins
    for margin in (margins[start:] + margins[:start])[:_MOST_PAGES]:
        middle = (margin.left + margin.right) / 2
        for half in (replace(margin, right=middle), replace(margin, left=middle)):
            if paper.is_free(half):
                why = "no line is free for it" if paper.lines else "the PDF marks no line for it"
                return half, f"The signature is at the top of page {half.page}, since {why}."
    return None, "No line or top margin is free, so the signature shows only in a viewer's panel."


def _is_role(role: str, reason: str) -> bool:
    """The line “Authorised by” takes a reason such as “Authorized for issue”."""
    named, given = (
        set(re.findall(r"\w+", text.casefold().replace("iz", "is"))) - {"by"}
        for text in (role, reason)
    )
    return bool(named) and named <= given


def draw_stamp(place: Place, name: str, reason: str | None, scratch: Path) -> StaticStampStyle:
    """pyHanko reads the stamp from the folder `scratch` as it signs."""
    stamp = {
        "name": _shorten(name),
        "reason": f"Signed digitally: {_shorten(reason)}" if reason else "Signed digitally",
        "date": f"{datetime.now().astimezone():%Y-%m-%d}",
        "width": place.width,
        "height": place.height,
    }
    source = files(__package__).joinpath("stamp.typ").read_bytes()
    try:
        pdf = typeset(source, {"stamp.json": json.dumps(stamp).encode()})
    except typst.TypstError as error:
        raise ReportError(
            f"The name and reason of {name} cannot be shown: {str(error).splitlines()[0]}. "
            "Install a font that has their characters, such as one of the Noto family."
        ) from None
    (scratch / "stamp.pdf").write_bytes(pdf)
    edge_to_edge = SimpleBoxLayoutRule(AxisAlignment.ALIGN_MIN, AxisAlignment.ALIGN_MIN)
    return StaticStampStyle.from_pdf_file(
        scratch / "stamp.pdf", border_width=0, background_layout=edge_to_edge
    )


def _shorten(text: str) -> str:
    text = " ".join(text.split())
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}…"


def tag_stamp(writer: Any, field: Any) -> None:
    """Enter a visible field in the document's structure, as PDF/UA requires."""
    name, widget = generic.NameObject, field.get_object()
    tree = writer.root["/StructTreeRoot"]
    document = tree["/K"].raw_get(0)
    pointer = {name("/Type"): name("/OBJR"), name("/Obj"): field}
    form = {
        name("/Type"): name("/StructElem"),
        name("/S"): name("/Form"),
        name("/P"): document,
        name("/Pg"): widget.raw_get("/P"),
        name("/K"): generic.DictionaryObject(pointer),  # type: ignore[no-untyped-call]
    }
    element = writer.add_object(generic.DictionaryObject(form))  # type: ignore[no-untyped-call]
    document.get_object()["/K"].append(element)
    widget["/StructParent"] = key = tree["/ParentTreeNextKey"]
    tree["/ParentTree"]["/Nums"].extend([key, element])
    tree["/ParentTreeNextKey"] = generic.NumberObject(key + 1)  # type: ignore[no-untyped-call]
    widget["/P"]["/Tabs"] = name("/S")
    for changed in (tree, tree["/ParentTree"], document.get_object(), widget["/P"]):
        writer.update_container(changed)
