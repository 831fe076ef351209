"""Numbers for headings and captions, and the links that lead to them."""

from string import ascii_uppercase
from urllib.parse import unquote

from addt_kit.errors import InputError
from addt_kit.report.export.text import within, words
from addt_kit.strict_json import Json

_DEEPEST = 3
_CAPTION_WORDS = {"table": "Table", "figure": "Figure", "picture": "Figure"}


def number_blocks(blocks: list[Json]) -> None:
    """Gives each heading and caption its `number`, and each link its `target`."""
    every = list(within(blocks, "kind"))
    _number_headings(every)
    _number_captions(every)
    targets = _identify(every)
    for block in blocks:
        for link in within(block, "to"):
            _resolve(link, targets, block["cell"])
    for place, block in enumerate(blocks):
        if block["kind"] == "contents":
            block["entries"] = [
                {"number": each["number"], "text": words(each["text"]), "target": each["id"]}
                for each in blocks[place:]
                if each["kind"] == "heading" and each["level"] == 1
            ]


def _number_headings(blocks: list[Json]) -> None:
    section, series = [0], "main"
    for block in blocks:
        if block["kind"] == "annex":
            section, series = [0], "annex"
        if block["kind"] != "heading":
            continue
        if block["appendix"] and block["level"] == 1 and series == "main":
            section, series = [0], "appendix"
        deepest = min(len(section) + 1, _DEEPEST) if section[0] else 1
        level = block["level"] = min(max(block["level"], 1), deepest)
        section = [*section, 0][:level]
        section[-1] += 1
        first = str(section[0]) if series == "main" else f"A{section[0]}"
        if series == "appendix" and section[0] <= len(ascii_uppercase):
            first = ascii_uppercase[section[0] - 1]
        block["number"] = ".".join([first, *map(str, section[1:])])
        block["reference"] = f"section {block['number']}"


def _number_captions(blocks: list[Json]) -> None:
    counts = dict.fromkeys(_CAPTION_WORDS.values(), 0)
    for block in blocks:
        word = _CAPTION_WORDS.get(block["kind"])
        if word and block["caption"]:
            counts[word] += 1
            block["number"] = str(counts[word])
            block["reference"] = f"{word} {counts[word]}"
        if word == "Figure":
            block["alt"] = block.get("alt") or words(block["caption"]) or word


def _identify(blocks: list[Json]) -> dict[str, Json]:
    """The block that each name leads to. Of two with one name, that is the first."""
    targets: dict[str, Json] = {}
    for place, block in enumerate(blocks):
        if "reference" in block or block.get("anchor"):
            block["id"] = block.get("reference", f"block {place}").lower().replace(" ", "-")
        if block.get("anchor"):
            targets.setdefault(block["anchor"], block)
    for block in blocks:
        if block["kind"] == "heading":  # by JupyterLab's name for it, and GitHub's
            name = words(block["text"]).replace(" ", "-")
            targets = dict.fromkeys((name, name.lower()), block) | targets
    return targets


def _resolve(link: Json, targets: dict[str, Json], cell: str) -> None:
    name = link["to"]
    if block := targets.get(name) or targets.get(unquote(name)):
        link["target"] = block["id"]
        if link["numbered"] and (reference := block.get("reference")):
            link["text"] = f"{link['text']} ({reference})" if link["text"] else reference
    if link.get("required") and not (block and link["text"]):
        raise InputError(
            f"{cell} cannot be exported. Its link to #{name} leads to no heading or caption in "
            f"this document. Put {{#{name}}} at the end of one, or correct the link."
        )
