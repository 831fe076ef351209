"""An executed notebook as one ordered, numbered list of blocks."""

import json
from pathlib import Path

from nbformat import NotebookNode

from addt_kit.report.blocks import Document, unpack
from addt_kit.report.export.cells import notebook_blocks
from addt_kit.report.export.numbering import number_blocks
from addt_kit.report.export.text import runs_of, within, words
from addt_kit.report.export.widths import fitted
from addt_kit.report.manifest import LABORATORY, RECIPE
from addt_kit.strict_json import Json

_CAPTIONED = {"Table": ("table",), "Figure": ("figure", "picture")}


def document_of(
    notebook: NotebookNode, *, with_code: bool = False, folder: Path | None = None
) -> Json:
    """`folder` is the notebook's own. Pictures are read from it, and from nowhere else."""
    blocks = notebook_blocks(notebook, with_code, folder)
    attachments = [block for block in blocks if block["kind"] == "attachment"]
    blocks = [block for block in blocks if block["kind"] not in ("attachment", "omit")]
    blocks = _with_title(_in_order(_captioned(blocks)))
    _keep_introductions(blocks)
    number_blocks(blocks)
    for parent in within(blocks, "blocks"):
        parent["blocks"] = _fitted(parent["blocks"])
    return {
        "front": next(block for block in blocks if block["kind"] == "document"),
        "blocks": _fitted(blocks),
        "attachments": _for_pdf(attachments),
        "saved": [attachment for attachment in attachments if attachment["saved"]],
    }


def _for_pdf(attachments: list[Json]) -> list[Json]:
    recipes = (json.loads(unpack(file)) for file in attachments if file["name"] == RECIPE)
    if any(recipe.get("attach") == "none" for recipe in recipes):
        return []
    return [file for file in attachments if not file["name"].startswith(LABORATORY)]


def _fitted(blocks: list[Json]) -> list[Json]:
    return [part for b in blocks for part in (fitted(b) if b["kind"] == "table" else [b])]


def _place(blocks: list[Json], kind: str) -> int | None:
    return next((place for place, block in enumerate(blocks) if block["kind"] == kind), None)


def _captioned(blocks: list[Json]) -> list[Json]:
    """A paragraph that starts "Table:" or "Figure:" becomes the caption of its neighbour."""
    used = set()
    for place, block in enumerate(blocks):
        if not (caption := block.get("as_caption")):
            continue
        before, after = blocks[max(place - 1, 0) : place], blocks[place + 1 : place + 2]
        near = after + before if caption["word"] == "Table" else before + after
        for other in sorted(near, key=lambda other: other["cell"] != block["cell"]):
            if other["kind"] in _CAPTIONED[caption["word"]] and not other["caption"]:
                other |= {"caption": runs_of(caption["text"]), "anchor": caption["anchor"]}
                used.add(place)
                break
    return [block for place, block in enumerate(blocks) if place not in used]


def _in_order(blocks: list[Json]) -> list[Json]:
    """What follows the end mark goes before the signatures. An omitted annex goes altogether."""
    end = _place(blocks, "endmark")
    body, ending, added = blocks, [], []
    if end is not None:
        body, ending, added = blocks[:end], blocks[end : end + 1], blocks[end + 1 :]
    annex = _place(body, "annex")
    if annex is not None and body[annex]["omitted"]:
        body = body[:annex]
    if (signing := _place(body, "signatures")) is None:
        return body + added + ending
    start = signing
    while start and body[start - 1]["kind"] in ("paragraph", "prose"):
        start -= 1
    if start and body[start - 1]["kind"] == "heading":
        for paragraph in body[start:signing]:
            paragraph["introduces"] = True
        signing = start - 1
    return body[:signing] + added + body[signing:] + ending


def _keep_introductions(blocks: list[Json]) -> None:
    """A section's opening paragraph stays on the page of the figure or table that follows it."""
    for heading, opening, shown in zip(blocks, blocks[1:], blocks[2:], strict=False):
        if (heading["kind"], opening["kind"]) in (("heading", "prose"), ("heading", "paragraph")):
            is_shown = shown["kind"] in ("table", "figure", "picture", "beside", "equation")
            leads_on = is_shown or shown.get("introduces", False)
            opening["introduces"] = opening.get("introduces") or leads_on


def _with_title(blocks: list[Json]) -> list[Json]:
    """A notebook without a title block takes its title from its first `#` heading."""
    if _place(blocks, "document") is not None:
        return blocks
    title = next((b for b in blocks if b["kind"] == "heading" and b["level"] == 0), None)
    front = Document("Report").as_json() | {"cell": "The title"}
    if title:
        front |= {"title": words(title["text"]), "runs": title["text"], "cell": title["cell"]}
    return [front, *(block for block in blocks if block is not title)]
