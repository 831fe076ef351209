"""Whether a report's PDF, page and workbook belong to its results, and to each other.

The PDF and the page are not drawn again, since another version would draw them otherwise.
"""

import json
import math
import re
import threading
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from addt_kit.analysis.records import migrate_results
from addt_kit.errors import ReportError
from addt_kit.formatting import listed
from addt_kit.options import SettingOptions
from addt_kit.report import workbook
from addt_kit.report.attachments import is_customers_copy
from addt_kit.report.export.elements import parse
from addt_kit.report.manifest import (
    CONTENTS,
    HTML,
    INPUTS,
    MANIFEST,
    PDF,
    RECIPE,
    RESULTS,
    WORKBOOK,
    describe_contents,
    sha256,
)
from addt_kit.report.request import Request
from addt_kit.report.verification import Verification, claim
from addt_kit.report.verification.agreement import PROVISIONAL, Figure, leading_figures
from addt_kit.strict_json import Json

_MOST_ROWS = 2000  # searching is quadratic, and part one comes first
_LONGEST_ROW = 500  # a longer one may run over a page, and so be split by the footer
_HEADLINE_START = 30  # characters, which reach the figure that a rating was rounded from
_RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff]")  # a PDF gives such text back in another order
_NUMBER = re.compile(r"−?\d+(?:,\d{3})*(?:\.\d+)?(?:e[−+]?\d+)?")
_HOURS_IN_UNITS = (1, 24, 8760, 8766)
_UNCHECKED = "Not checked: that the plots, sentences and other figures follow from the results."

PDFIUM_LOCK = threading.Lock()  # PDFium may not be called from two threads at once
_HYPHEN_AT_LINE_END = "\ufffe"  # as PDFium gives it

_PRINTED = re.compile(r"and settings\s+Settings (.*?)\s+Software addt_kit (0\.1\.\d+)", re.DOTALL)
_TEXT = ("temperature", "time", "response", "status", "sheet")


@dataclass(frozen=True)
class Pdf:
    text: str
    attachments: dict[str, bytes]
    subject: str

    @property
    def recipe(self) -> Json:
        """How to recompute the results. It is empty where none is attached."""
        return json.loads(self.attachments.get(RECIPE, b"{}"))


@dataclass(frozen=True)
class Page:
    text: str
    rows: list[str]  # of its numbered tables, and the lines of its headlines
    headlines: list[tuple[str, str]]  # the figure in large type, and the flag or line after it


def read_pdf(content: bytes) -> Pdf:
    import pypdfium2

    try:
        with PDFIUM_LOCK, pypdfium2.PdfDocument(content) as document:
            text = "\n".join(map(_extract_text, document))
            attachments: dict[str, bytes] = {}
            for file in map(document.get_attachment, range(document.count_attachments())):
                attached = b""
                with suppress(pypdfium2.PdfiumError):  # which an empty file raises
                    attached = bytes(file.get_data())
                attachments.setdefault(file.get_name(), attached)
            return Pdf(text, attachments, document.get_metadata_value("Subject"))
    except (pypdfium2.PdfiumError, UnicodeError) as error:
        raise ReportError(f"The PDF cannot be read. {error}") from None


def _extract_text(page: Any) -> str:
    with closing(page):
        text = page.get_textpage().get_text_range()
    return text.replace("\r\n", "\n").replace(_HYPHEN_AT_LINE_END, "-\n")


def read_page(content: bytes) -> Page:
    page = parse(f"<html>{content.decode(errors='replace')}")
    for style in page.findall(".//style"):
        style.drop_tree()
    printed = "//figure[starts-with(@id, 'table')]//tbody/tr | //*[@class='headline']//p"
    rows = [" ".join(row.itertext()) for row in page.xpath(printed)]
    rows = [row for row in rows if len(row) < _LONGEST_ROW and not _RIGHT_TO_LEFT.search(row)]
    headlines = [
        (value.text_content(), following.text_content())
        for value in page.xpath("//*[@class='headline']//*[@class='value']")
        for following in value.xpath("following::p[1]")
    ]
    return Page(" ".join(page.itertext()), rows[:_MOST_ROWS], headlines)


def check_documents(folder: Path, manifest: Json, pdf: Pdf) -> Verification:
    """Check the PDF and the page of a folder whose files match their hashes."""
    results, page = (folder / RESULTS).read_bytes(), read_page((folder / HTML).read_bytes())
    made_with = manifest["versions"]["addt_kit"]
    may_be_own = bool(pdf.recipe.get("customised", manifest.get("customised", True)))
    faults = list(_foreign_files(pdf, manifest))
    attached = json.loads(pdf.attachments.get(RESULTS, results))
    if not is_customers_copy(attached, json.loads(results)):
        faults.append(
            f"The {RESULTS} that is attached to {PDF} holds other results than the folder's."
        )
    for name, text in ((PDF, pdf.text), (HTML, page.text)):
        faults += _misprints(name, text, results, made_with, may_be_own)
    faults += _false_headlines(page, json.loads(results))
    # A laboratory's own templates may give the two documents different contents.
    both_whole = all(sha256(results) in _squeeze(text) for text in (pdf.text, page.text))
    if both_whole and not pdf.recipe.get("customised"):
        faults += _lost_rows(PDF, pdf, page.rows)
        faults += _lost_headlines(pdf, page)
        agreed = f"{PDF} and {HTML} print the hash of these results and their leading figures"
        return claim(faults, f"{agreed}, and their tables agree. {_UNCHECKED}")
    own = (
        "Not checked: the documents' text, which is the laboratory's own, but for leading figures."
    )
    return claim(faults, own)


def check_pdf_alone(name: str, pdf: Pdf, recipe: Json) -> Verification:
    """Check a PDF against its attachments. Its recipe may hold the first rows of its page."""
    results, is_own = pdf.attachments[RESULTS], recipe["customised"]
    faults = list(_misprints(name, pdf.text, results, recipe["addt_kit"], is_own))
    if not is_own:
        faults += _lost_rows(name, pdf, recipe.get("rows", []))
    return claim(faults, f"{name} prints the leading figures of these results. {_UNCHECKED}")


def _foreign_files(pdf: Pdf, manifest: Json) -> Iterator[str]:
    """Yield a fault for each file of the folder that the PDF knows as another."""
    outputs = manifest["outputs"]
    if pdf.subject.startswith(CONTENTS):
        actual = describe_contents(manifest["created"], manifest["fingerprint"], outputs)
        if actual != pdf.subject:
            parts = set(actual.split("; ")) ^ set(pdf.subject.split("; "))
            changed = listed(sorted({part.rpartition(" ")[0] for part in parts}))
            yield f"The folder is not the one that was made with {PDF}. It differs in: {changed}."
    if pdf.recipe.get("fingerprint", manifest["fingerprint"]) != manifest["fingerprint"]:
        yield f"{MANIFEST} describes another report than {PDF} does."
    if pdf.recipe.get("html", outputs[HTML]) != outputs[HTML]:
        yield f"{HTML} is not the page that was made with {PDF}."
    recorded = manifest["inputs"] | outputs
    names = {PurePosixPath(name).name for name in recorded}
    for name, content in pdf.attachments.items():
        # The PDF has the customer's copy of the results, and knows the laboratory's by its hash.
        digest = pdf.recipe.get("results") if name == RESULTS else None
        if name in names and (digest or sha256(content)) not in recorded.values():
            yield f"{name} is not the one that is attached to {PDF}."


def _misprints(
    name: str, text: str, results: bytes, made_with: str, may_be_own: bool
) -> Iterator[str]:
    """A laboratory's own layout may leave out the hash, or every figure, but may alter none."""
    squeezed = _squeeze(text)
    names_a_hash = re.search(rf"{RESULTS}:?[0-9a-f]{{64}}", squeezed)
    if sha256(results) not in squeezed and (names_a_hash or not may_be_own):
        yield f"{name} does not print the hash of this {RESULTS}: it shows other results."
    if re.search(r"addt_kit\d", squeezed) and f"addt_kit{made_with}" not in squeezed:
        yield f"{name} does not say that addt_kit {made_with} made it."
    stored = json.loads(results)
    if may_be_own and not _states_temperature(text, stored):
        return
    numbers = set(_NUMBER.findall(text))
    for figure in leading_figures(stored).values():
        if figure.unit:
            is_printed = any(_stands_for(number, figure) for number in numbers)
        else:
            is_printed = figure.value != PROVISIONAL or PROVISIONAL in _letters_and_digits(text)
        if not is_printed:
            yield f"{name} does not show {figure.label}, which is {figure}."


def _states_temperature(text: str, results: Json) -> bool:
    """Whether the text has a temperature that is no oven's, and so may be taken for a result."""
    data_sets = (analysis.get("data", {}) for analysis in results.get("analyses", []))
    ovens = {round(celsius, 1) for data in data_sets for celsius in data.get("ovens", [])}
    return not ovens.issuperset(map(float, re.findall(r"(\d+(?:\.\d+)?)\s*°C", text)))


def _stands_for(number: str, figure: Figure) -> bool:
    """Whether it is the figure rounded, or cut short so as not to suggest the next rating."""
    if not figure.unit:
        return False
    printed = float(number.replace(",", "").replace("−", "-"))
    if figure.unit == "h":
        errors = (abs(printed * hours - figure.value) for hours in _HOURS_IN_UNITS)
        return bool(min(errors) <= 0.0051 * figure.value)  # three significant digits
    step = 10.0 ** -max(len(number.partition(".")[2]), isinstance(figure.value, float))
    return bool(-0.501 * step <= figure.value - printed < step)


def _false_headlines(page: Page, results: Json) -> Iterator[str]:
    """A plan leads with its precision and a status with a range, which are no leading figures."""
    figures = leading_figures(results)
    stated = [figure for place, figure in figures.items() if place[2] in ("headline", "life")]
    for value, _ in page.headlines:
        number = _NUMBER.match(value)
        if stated and number and not any(_stands_for(number[0], figure) for figure in stated):
            yield f"{HTML} leads with {value}, which is none of the results."


def _lost_rows(name: str, pdf: Pdf, rows: Iterable[str]) -> Iterator[str]:
    """Only digits are compared, since a PDF wraps and hyphenates words within their cells."""
    printed, seen = _digits(pdf.text), Counter[str]()
    for row in rows:
        seen[digits := _digits(row)] += 1
        if digits and printed.count(digits) < seen[digits]:
            yield f"{name} should read “{' '.join(row.split())[:120]}”, as {HTML} does."


def _lost_headlines(pdf: Pdf, page: Page) -> Iterator[str]:
    printed = _letters_and_digits(pdf.text)
    for value, following in page.headlines:
        if _letters_and_digits(value + following)[:_HEADLINE_START] not in printed:
            yield f"{PDF} and {HTML} differ in the headline {value}."


def _squeeze(text: str) -> str:
    return "".join(text.split())


def _digits(text: str) -> str:
    return re.sub(r"[^0-9.]", "", text).strip(".")


def _letters_and_digits(text: str) -> str:
    return re.sub(r"\W", "", unicodedata.normalize("NFKC", text)).casefold()


def check_workbook(content: bytes, expected: dict[str, workbook.Columns]) -> Verification:
    """Check every cell of a workbook that this version wrote."""
    sheets, faults = workbook.read_tables(content), []
    for sheet in sheets | expected:
        columns, right = sheets.get(sheet, {}), expected.get(sheet, {})
        for heading in columns | right:
            if not _same_cells(columns.get(heading, []), right.get(heading, [])):
                faults.append(f"{WORKBOOK}: “{heading}” in “{sheet}” differs from the results.")
    return claim(faults, f"Every cell of {WORKBOOK} agrees with the results and the specimens.")


def check_earlier_workbook(content: bytes, results: bytes, kind: type[Request]) -> Verification:
    """Its sheets may have been others, so only its columns of leading figures are compared."""
    sheets, faults = workbook.read_tables(content), []
    stored = migrate_results(json.loads(results))
    if sha256(results) not in sheets.get("About", {}).get("Value", []):
        faults.append(f"{WORKBOOK} does not hold the hash of this {RESULTS}.")
    leading = [None, *(figure.value for figure in leading_figures(stored).values())]
    for sheet, columns in workbook.tables(json.dumps(stored).encode(), kind.tables, ()).items():
        for heading, right in columns.items():
            cells = sheets.get(sheet, {}).get(heading, right)
            is_leading = all(isinstance(cell, bool) or cell in leading for cell in right)
            if is_leading and not _same_cells(cells, right):
                faults.append(f"{WORKBOOK}: “{heading}” in “{sheet}” differs from the results.")
    return claim(faults, f"{WORKBOOK} holds the hash of these results, and their leading figures.")


def _same_cells(cells: list[Any], expected: list[Any]) -> bool:
    return len(cells) == len(expected) and all(map(_same_cell, cells, expected))


def _same_cell(cell: Any, expected: Any) -> bool:
    if isinstance(cell, float) and isinstance(expected, int | float):
        return math.isclose(cell, expected, rel_tol=1e-9, abs_tol=1e-12)
    return bool(cell == expected)


def recipe_from_text(pdf: Pdf, results: Json) -> Json:
    if not (printed := _PRINTED.search(pdf.text)):
        raise ReportError(f"the PDF has no {RECIPE} attached. Verify the report's folder.")
    pairs = (
        pair.partition(" = ")
        for pair in " ".join(printed[1].replace("-\n", "-").split()).split("; ")
    )
    stated = {name: _value(name, text) for name, _, text in pairs}
    inputs = {f"{INPUTS}/{name}": sha256(content) for name, content in pdf.attachments.items()}
    if "analyses" in results:
        kind, parameters = "study", _study(stated, results["analyses"], list(pdf.attachments))
    else:
        kind = "simulation" if "cells" in results else "plan"
        data = (name for name in inputs if not name.endswith((".json", ".jsonl", "schedule.csv")))
        parameters = stated | {"pilot": next(data, None)}
    recipe = {"addt_kit": printed[2], "kind": kind, "parameters": parameters, "inputs": inputs}
    return recipe | {"customised": True}  # it does not say


def _value(name: str, text: str) -> Any:
    if name not in _TEXT:
        with suppress(ValueError):
            return json.loads(text)
    return text


def _study(stated: Json, analyses: list[Json], attached: list[str]) -> Json:
    if files := [name for name in attached if name.lower().endswith(".toml")]:
        # A setting that differs between analyses is printed as a list, and came from the file.
        shared = {
            name: value
            for name, value in stated.items()
            if name in SettingOptions.model_fields
            and not isinstance(value[0] if name == "service_celsius" else value, list)
        }
        if any(analysis["retention"] != analyses[0]["retention"] for analysis in analyses):
            shared.pop("limit", None)
        return {"study": files[0], "overrides": shared}
    if len(analyses) > 1:
        raise ReportError("this PDF does not say what --by was given. Verify the report's folder.")
    if control := (analyses[0]["rating"] or {}).get("control"):
        stated["control"] = control["data"]["file"]
    return stated | {"data": analyses[0]["data"]["file"]}
