"""Where a signature's stamp may stand. A stamp can show anything, so it must cover nothing."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pypdfium2
from pyhanko.pdf_utils.reader import PdfFileReader
from scipy.ndimage import binary_opening

from addt_kit.report.verification.appended_to_pdf import field_entry, list_pages, list_widgets
from addt_kit.report.verification.documents import PDFIUM_LOCK

_LINES = "Signature lines: "  # the last of the keywords, as layout.typ writes it
_MARGIN_SIDE, _MARGIN_TOP, _MARGIN_BOTTOM = 56, 17, 45  # points from the edges of a page
_SLACK = 1  # point, since programs round a box
_LARGEST_SHARE = 0.1  # of a page, in a PDF that does not say where its lines are
_NO_ZOOM = 8  # an annotation's flag, by which it outgrows its box as the reader zooms out
_BY_A_LINE = 72  # points that a stamp may reach above the label "Signature"


@dataclass(frozen=True)
class Place:
    """A box, in points from the bottom left of a page. The first page is 1."""

    page: int
    left: float
    bottom: float
    right: float
    top: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.top - self.bottom

    def holds(self, other: "Place") -> bool:
        sides = (other.left - self.left, self.right - other.right)
        ends = (other.bottom - self.bottom, self.top - other.top)
        return self.page == other.page and min(*sides, *ends) >= -_SLACK

    def overlaps(self, other: "Place") -> bool:
        across = min(self.right, other.right) - max(self.left, other.left)
        down = min(self.top, other.top) - max(self.bottom, other.bottom)
        return self.page == other.page and min(across, down) > _SLACK


class Paper:
    """A PDF's pages as they were issued, and the stamps that they bear now."""

    def __init__(self, pdf: PdfFileReader, content: bytes) -> None:
        first = pdf.get_historical_resolver(0)
        end = content.index(b"%%EOF", pdf.xrefs.get_startxref_for_revision(0))
        self._as_issued = content[:end] + b"%%EOF"
        self.pages = [
            _read_place(number, page["/MediaBox"])
            for number, page in enumerate(list_pages(first), 1)
        ]
        keywords = first.trailer_view["/Info"].get("/Keywords", "")
        _, marker, lines = keywords.rpartition(_LINES)
        self.is_marked = bool(marker)
        self.lines: list[tuple[str, Place]] = []  # each with its role
        for role, page, left, top, right, bottom in json.loads(lines) if marker else ():
            height = self.pages[page - 1].top
            self.lines.append((role or "", Place(page, left, height - bottom, right, height - top)))
        latest = pdf.get_historical_resolver(pdf.xrefs.total_revisions - 1)
        self.stamps = [
            (place, widget)
            for number, page in enumerate(list_pages(latest), 1)
            for widget in list_widgets(page)
            if (place := _read_place(number, widget["/Rect"])).width and place.height
        ]

    @property
    def top_margins(self) -> list[Place]:
        return [
            Place(
                page.page,
                _MARGIN_SIDE,
                page.top - _MARGIN_BOTTOM,
                page.right - _MARGIN_SIDE,
                page.top - _MARGIN_TOP,
            )
            for page in self.pages
        ]

    def is_blank(self, place: Place) -> bool:
        """Whether nothing is printed there, but for a thin rule such as one signs on."""
        page = self.pages[place.page - 1]
        crop = (place.left, place.bottom, page.right - place.right, page.top - place.top)
        with PDFIUM_LOCK, pypdfium2.PdfDocument(self._as_issued) as document:
            picture = document[place.page - 1].render(2, crop=crop, grayscale=True)
            grey = picture.to_numpy().squeeze().astype(int)
        ink = abs(grey - np.median(grey)) > 8  # the paper may be tinted
        long, thick = (binary_opening(ink, np.ones(shape)) for shape in ((1, 60), (5, 1)))
        return not (ink & (thick | ~long)).any()

    def is_on_unmarked_line(self, place: Place) -> bool:
        """People have signed earlier versions' reports across the lines' labels, but no figure."""
        with PDFIUM_LOCK, pypdfium2.PdfDocument(self._as_issued) as document:
            text = document[place.page - 1].get_textpage()
            covered = text.get_text_bounded(place.left, place.bottom, place.right, place.top)
            near = text.get_text_bounded(bottom=place.top - _BY_A_LINE, top=place.top)
        return not self.is_marked and "Signature" in near and not any(map(str.isdigit, covered))

    def is_free(self, place: Place) -> bool:
        return not any(place.overlaps(taken) for taken, _ in self.stamps) and self.is_blank(place)


def _read_place(page: int, box: Any) -> Place:
    x1, y1, x2, y2 = (float(edge.get_object()) for edge in box)
    return Place(page, min(x1, x2), min(y1, y2), max(x1, x2), max(y1, y2))


def find_misplaced_stamps(paper: Paper) -> Iterator[str]:
    """Yield a phrase for each stamp that hides something, or might pass for the report's text."""
    allowed = [place for _, place in paper.lines] + paper.top_margins
    for place, widget in paper.stamps:
        page, stamp = paper.pages[place.page - 1], f"a stamp on page {place.page}"
        on_page = [other for other, _ in paper.stamps if other.page == place.page]
        share = sum(other.width * other.height for other in on_page) / (page.width * page.height)
        if paper.is_marked and not any(room.holds(place) for room in allowed):
            yield f"{stamp} is outside the space above a signature line, and the top margin"
        elif not page.holds(place):
            yield f"{stamp} runs off the page"
        elif not paper.is_marked and share > _LARGEST_SHARE:
            yield f"page {place.page} has over a tenth of it covered by a stamp"
        elif any(other is not place and other.overlaps(place) for other in on_page):
            yield f"{stamp} covers another"
        elif (field_entry(widget, "/F") or 0) & _NO_ZOOM or not (
            paper.is_blank(place) or paper.is_on_unmarked_line(place)
        ):
            yield f"{stamp} covers part of the report"
