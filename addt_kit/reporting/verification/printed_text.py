"""The text of a PDF or an HTML page, and what it lacks.

Neither is drawn again, since another version would draw it otherwise. Each must print the hash of
the results, and the text that the notebook gave it.
"""

import io
import logging
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from addt_kit.errors import ReportError
from addt_kit.reporting.manifest import RESULTS, sha256
from addt_kit.strict_json import Json

_MOST_LINES = 2000  # searching is quadratic, and part one comes first
_LONGEST_ROW = 500  # a longer one may run over a page, and so be split by the footer
_RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff]")  # a PDF gives such text back in another order
_BREAK = "\0"
_FIGURE = re.compile(r"−?\d[\d,]*(?:\.\d+)?")


@dataclass(frozen=True)
class Pdf:
    content: bytes

    def _read(self, part: Callable[[Any], Any]) -> Any:
        import pypdf

        logging.getLogger("pypdf").setLevel(logging.ERROR)
        try:
            return part(pypdf.PdfReader(io.BytesIO(self.content)))
        except Exception as error:  # a damaged file can raise almost anything
            raise ReportError(f"The PDF cannot be read ({error}).") from None

    @cached_property
    def attachments(self) -> dict[str, bytes]:
        return self._read(lambda pdf: {name: each[0] for name, each in pdf.attachments.items()})

    @cached_property
    def text(self) -> str:
        return self._read(lambda pdf: "\n".join(page.extract_text() for page in pdf.pages))


def html_text(page: bytes) -> str:
    """Without its styles and scripts."""
    from bs4 import BeautifulSoup

    return BeautifulSoup(page.decode(errors="replace"), "html.parser").get_text(" ")


def _words(text: Any) -> str:
    """A block's text, or a row of them. A break stands where the exporter adds a table's number."""
    if isinstance(text, dict):
        return str(text["text"]) + (_BREAK if text.get("numbered") else "")
    return " ".join(map(_words, text)) if isinstance(text, list) else str(text)


def _lines(texts: Iterable[Any]) -> list[str]:
    return [line for text in texts if text for line in _words(text).split(_BREAK)]


def rows_of(blocks: Iterable[Json]) -> list[str]:
    """The lines that hold figures, and that no page break divides."""
    rows = []
    for block in blocks:
        if block["kind"] in ("table", "facts"):
            rows += _lines(block.get("rows") or block.get("pairs", ()))
        elif block["kind"] == "headline":
            rows += _lines([[block["label"], block["value"]], *block["lines"]])
    return [row for row in rows if len(row) < _LONGEST_ROW and not _RIGHT_TO_LEFT.search(row)]


def sentences_of(blocks: Iterable[Json]) -> Iterator[str]:
    for block in blocks:
        if block["kind"] in ("paragraph", "callout", "bullets", "headline", "table"):
            yield from _lines(
                [*map(block.get, ("text", "flag", "note")), *block.get("entries", ())]
            )


def digits(text: str) -> str:
    return re.sub(r"[^0-9.]", "", text).strip(".")


def characters(text: str) -> str:
    return re.sub(r"[^\w.]", "", text).casefold()


def lost_lines(lines: Iterable[str], text: str, reduced: Callable[[str], str]) -> list[str]:
    """Those that `text` holds less often than it should, however it is laid out."""
    lines, whole = list(lines), reduced(text)
    wanted = Counter(filter(None, map(reduced, lines)))
    first = list(wanted)[:_MOST_LINES]
    lost = {form for form in first if whole.count(form) < wanted[form]}
    return [line for line in dict.fromkeys(lines) if reduced(line) in lost]


def unprinted(name: str, text: str, results: bytes, made_with: str, lost: list[str]) -> list[str]:
    """A fault for each thing that the document should print, and does not."""
    squeezed = "".join(text.split())
    if sha256(results) not in squeezed:
        return [f"{name} does not print the hash of this {RESULTS}: it shows other results."]
    faults = [f"{name} should read “{line[:120]}”, and does not." for line in lost[:3]]
    if f"addt_kit{made_with}" not in squeezed:
        faults.append(f"{name} does not say that addt_kit {made_with} made it.")
    return faults


def _stands_for(figure: str, celsius: float) -> bool:
    """Rounded to its own decimals, or cut short so as not to suggest the next rating."""
    step = 10.0 ** -len(figure.partition(".")[2])
    return -0.501 * step <= celsius - float(figure.replace(",", "").replace("−", "-")) < step


def wrong_headlines(name: str, text: str, headlines: Iterable[str], results: Json) -> list[str]:
    """Each rating or index must be printed, and a figure in large type must be one of them."""
    leading = {
        each["name"]: each["headline"]["ti"]
        for each in results.get("analyses", [])
        if each.get("headline", {}).get("ti") is not None
    }
    printed = set(_FIGURE.findall(text))
    faults = [
        f"{name} does not show the result of {analysis}, which is {celsius:.4g} °C."
        for analysis, celsius in leading.items()
        if not any(
            _stands_for(figure, celsius) and ("." in figure or isinstance(celsius, int))
            for figure in printed
        )
    ]
    for value in headlines if leading else ():
        figure = _FIGURE.match(value)
        if figure and not any(_stands_for(figure[0], celsius) for celsius in leading.values()):
            faults.append(f"{name} leads with {value}, which is none of the results.")
    return faults
