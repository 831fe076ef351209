"""Whether a report's PDF, HTML page and notebook are those of its results and its inputs."""

import json
import re
from collections.abc import Collection, Sequence
from pathlib import Path

from addt_kit.analysis.cases import Case
from addt_kit.reporting import attachments
from addt_kit.reporting.manifest import (
    HTML,
    INPUTS,
    MANIFEST,
    NOTEBOOK,
    PDF,
    RECIPE,
    RESULTS,
    first_revision,
    sha256,
)
from addt_kit.reporting.stored_notebook import attached_files, printed
from addt_kit.reporting.verification import history, printed_text
from addt_kit.reporting.verification.printed_text import Pdf
from addt_kit.reporting.verification.verdict import Verification, claim
from addt_kit.strict_json import Json

_TIED = (
    "the hash of these results, each rating or index, and the tables as the notebook gave them. "
    "Not checked: that the plots and sentences follow from the results."
)
_UNTIED = (
    "Not checked: the documents' text, since the laboratory's own notebook or templates do not "
    "print all that would be compared."
)


def recipe_in(notebook: Json, manifest: Json) -> Json:
    """The recipe that the PDF was given. 0.1.0 gave none, so that is judged from the manifest."""
    if stated := attached_files(notebook).get(RECIPE):
        return json.loads(stated)
    is_own = history.is_customised(manifest)
    return {"fingerprint": manifest["fingerprint"], "customised": is_own, "tied": not is_own}


def loose_ends(
    notebook: Json, pdf: Pdf, html: bytes, results: bytes, inputs: Collection[str], made_with: str
) -> list[str]:
    """What the documents should show, and do not. `inputs` holds the hashes of the inputs."""
    blocks, page, given = printed(notebook), printed_text.html_text(html), attached_files(notebook)
    rows = printed_text.rows_of(blocks)
    lines = [*rows, *printed_text.sentences_of(blocks)]
    large = [block["value"] for block in blocks if block["kind"] == "headline"]
    faults = [] if RESULTS in given else [f"{NOTEBOOK} gave no {RESULTS}."]
    if any(name.startswith(f"{INPUTS}/") and sha256(given[name]) not in inputs for name in given):
        faults.append(f"The inputs are not those from which {PDF} was made.")
    for name, text, lost in (
        (PDF, pdf.text, printed_text.lost_lines(rows, pdf.text, printed_text.digits)),
        (HTML, page, printed_text.lost_lines(lines, page, printed_text.characters)),
    ):
        faults += printed_text.unprinted(name, text, results, made_with, lost)
        faults += printed_text.wrong_headlines(name, text, large, json.loads(results))
    return faults


def check_documents(
    folder: Path, manifest: Json, notebook: Json, cases: Sequence[Case]
) -> Verification:
    results, html = ((folder / name).read_bytes() for name in (RESULTS, HTML))
    pdf, recipe = Pdf(first_revision((folder / PDF).read_bytes())), recipe_in(notebook, manifest)
    if faults := _wrong_attachments(pdf, notebook, manifest, recipe, cases):
        return Verification(faults)
    made_with = manifest["versions"]["addt_kit"]
    faults = loose_ends(notebook, pdf, html, results, manifest["inputs"].values(), made_with)
    if recipe.get("html", sha256(html)) != sha256(html):
        return Verification([f"{HTML} is not the page that was made with {PDF}.", *faults[:3]])
    if faults and not recipe["tied"]:
        texts = {PDF: pdf.text, HTML: printed_text.html_text(html)}
        others = (name for name, text in texts.items() if _names_other_results(text, results))
        return claim([f"{name} shows other results than {RESULTS}." for name in others], _UNTIED)
    made_together = (
        f" {HTML} is the very page that was made with the PDF." if "html" in recipe else ""
    )
    return claim(faults, f"{PDF} and {HTML} print {_TIED}{made_together}")


def _names_other_results(text: str, results: bytes) -> bool:
    hashes = re.findall(rf"{RESULTS}:?([0-9a-f]{{64}})", "".join(text.split()))
    return bool(hashes) and sha256(results) not in hashes


def _wrong_attachments(
    pdf: Pdf, notebook: Json, manifest: Json, recipe: Json, cases: Sequence[Case]
) -> list[str]:
    given, faults = attached_files(notebook), []
    if RESULTS in given and sha256(given[RESULTS]) != manifest["outputs"][RESULTS]:
        return [f"{RESULTS} is not the one that {NOTEBOOK} gave, from which {PDF} was made."]
    expected = set() if manifest["parameters"].get("attach") == "none" else set(given.values())
    attached = set(pdf.attachments.values())
    if attached - expected:
        faults.append(f"{PDF} has attachments that are not this report's: it is another report.")
    elif expected - attached and not recipe["customised"]:
        faults.append(f"{PDF} has lost attachments.")
    if recipe["fingerprint"] != manifest["fingerprint"]:
        faults.append(f"{MANIFEST} describes another report than {PDF} does.")
    if "cases" in recipe and attachments.SPECIMENS in given:
        listed = attachments.recorded_cases(recipe["cases"], given[attachments.SPECIMENS])
        if not attachments.same_specimens(listed, cases):
            faults.append(f"The specimens attached to {PDF} are not those of the inputs.")
    return faults


def check_pages(name: str, pdf: Pdf, recipe: Json) -> Verification:
    """For a PDF alone, whose recipe holds its first rows."""
    if not recipe["tied"]:
        return Verification([], [_UNTIED])
    results = pdf.attachments[RESULTS]
    lost = printed_text.lost_lines(recipe["rows"], pdf.text, printed_text.digits)
    faults = printed_text.unprinted(name, pdf.text, results, recipe["addt_kit"], lost)
    faults += printed_text.wrong_headlines(name, pdf.text, [], json.loads(results))
    return claim(faults, f"{name} prints {_TIED}")
