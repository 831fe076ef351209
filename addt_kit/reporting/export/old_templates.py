"""A document in the terms of the 0.1.0 templates, of which users hold edited copies.

Those know plain strings, one level of list, and PNG pictures without captions. Links, indents and
colours give way to words. What would change its meaning stops the export.
"""

import base64
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from addt_kit.errors import InputError
from addt_kit.reporting.blocks import Heading, Paragraph
from addt_kit.reporting.export.cells import naming
from addt_kit.reporting.export.pictures import as_png
from addt_kit.reporting.export.text import runs_of
from addt_kit.reporting.export.widths import column_names
from addt_kit.reporting.maths import typeset
from addt_kit.strict_json import Json

_MARK = "addt_kit blocks, version 2"
_SPELLINGS = {"maths": "${}$", "sub": "_({})", "sup": "^({})"}
_INDENT = "\u2003\u2003"


def is_old(layout: Path) -> bool:
    return layout.is_file() and _MARK.encode() not in layout.read_bytes()


def for_old_templates(blocks: list[Json]) -> list[Json]:
    found: list[Json] = []
    for block in blocks:
        with naming(block["cell"]):
            found += [each | {"cell": block["cell"]} for each in _blocks([block])]
    return found


def _blocks(blocks: list[Json], indent: str = "") -> Iterator[Json]:
    for block in blocks:
        kind = block["kind"]
        if kind == "prose":
            yield {"kind": "prose", "runs": [{"text": indent}, *map(_run, block["runs"])]}
        elif kind == "list":
            yield from _list(block, indent)
        elif kind in ("beside", "quote", "solution"):
            yield from _blocks(block["blocks"], indent + _INDENT if kind == "quote" else indent)
        elif kind == "annex":
            yield Heading(block["title"], new_page=True).as_json() | {"number": ""}
            yield from [Paragraph(block["text"]).as_json()] if block["text"] else []
        elif kind == "picture":
            yield from _picture(block)
        elif kind == "table":
            yield _table(block)
        else:
            texts = {key: _string(block[key]) for key in ("text", "caption") if key in block}
            if kind in ("bullets", "callout", "headline"):
                key = "lines" if kind == "headline" else "entries"
                yield block | {key: list(map(_string, block[key]))}
            elif kind == "facts":
                yield block | {"pairs": [list(map(_string, pair)) for pair in block["pairs"]]}
            else:
                yield block | texts


def _list(block: Json, indent: str) -> Iterator[Json]:
    for number, entry in enumerate(block["entries"], block["start"]):
        marker = {"text": f"{indent}{number}. " if block["ordered"] else f"{indent}• "}
        inner = list(_blocks(entry["blocks"], indent + _INDENT))
        first = inner.pop(0)["runs"][1:] if inner and inner[0]["kind"] == "prose" else []
        yield {"kind": "prose", "runs": [marker, *first]}
        yield from inner


def _table(block: Json) -> Json:
    return block | {
        "caption": _string(block["caption"]),
        "header": column_names(block, _string),
        "rows": [list(map(_string, row)) for row in block["rows"]],
        "align": block["align"].replace("c", "l"),
        "note": _string(block["note"]),
    }


def _picture(block: Json) -> Iterator[Json]:
    content = base64.b64decode(block["base64"])
    if block["format"] == "svg":
        yield {"kind": "figure", "caption": "", "svg": content.decode(errors="replace")}
    else:
        png = (
            block["base64"]
            if block["format"] == "png"
            else base64.b64encode(as_png(content)).decode()
        )
        yield {"kind": "picture", "png": png}
    if block["caption"]:
        yield Paragraph(_string(block["caption"]), f"{block['reference']}.").as_json()


def _run(run: Json) -> Json:
    if "maths" not in run and (run.get("sub") or run.get("sup")) and run["text"].isalnum():
        latex = f"{{}}{'_' if run.get('sub') else '^'}\\mathrm{{{run['text']}}}"
        return run | {"maths": typeset(latex, True)}
    return run | {"text": _string(run)}


def _string(text: Any) -> str:
    found = ""
    for run in runs_of(text):
        if run.get("strike") or "picture" in run:
            what = "struck-out text" if run.get("strike") else "a picture inside text or a table"
            raise InputError(
                f"Your templates are copies of those of addt_kit 0.1.0, which cannot show {what}. "
                "Make new copies with `addt init NEW_FOLDER --customise`, and carry your changes "
                "over."
            )
        found += next((form for mark, form in _SPELLINGS.items() if mark in run), "{}").format(
            run["text"]
        )
    return found
