"""Turning a file or a DataFrame into sheets of cells."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from addt_kit.data.text import text_of
from addt_kit.errors import InputError
from addt_kit.reading.files import read_bytes
from addt_kit.reading.sheet import Sheet
from addt_kit.reading.sources.encodings import decode
from addt_kit.reading.sources.frame import read_frame
from addt_kit.reading.sources.html import read_html
from addt_kit.reading.sources.text import read_text
from addt_kit.reading.sources.workbook import Workbook, is_workbook, read_workbook

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame"

_OTHER_FORMATS = {
    "%PDF-": "a PDF",
    r"\{\\rtf": "a Rich Text document",
    "MIME-Version:": "a web archive",
    r"<\?xml.{0,400}Excel\.Sheet": "an XML Spreadsheet 2003",
}


@dataclass(frozen=True, eq=False)
class OpenedSource:
    """A source that is opened once, however many data sets are taken from it."""

    source: Source
    column_names: Sequence[str] = ()  # that the user gave: they tell a text file's code page
    _loaded: dict[str | int | None, Workbook] = field(default_factory=dict)

    @property
    def path(self) -> Path | None:
        return Path(self.source) if isinstance(self.source, str | os.PathLike) else None

    @property
    def file(self) -> str:
        return text_of(self.path.name) if self.path else ""

    @cached_property
    def _content(self) -> bytes:
        return read_bytes(self.path) if self.path else b""

    def sheets(self, wanted: str | int | None = None) -> list[Sheet]:
        """The wanted sheet, or else every visible one."""
        return self.load(wanted).sheets

    def load(self, wanted: str | int | None) -> Workbook:
        if wanted not in self._loaded:
            self._loaded[wanted] = self._load(wanted)
        return self._loaded[wanted]

    def _load(self, wanted: str | int | None) -> Workbook:
        if not isinstance(self.source, str | os.PathLike):
            return Workbook([read_frame(self.source)])
        if is_workbook(self._content):
            return read_workbook(self._content, self.file, wanted)
        if wanted is not None:
            raise InputError(f"{self.file} is a text file and has no sheets. Leave out --sheet.")
        text, encoding = decode(self._content, self.file, self.column_names)
        for start, kind in _OTHER_FORMATS.items():
            if re.match(start, text, re.DOTALL):
                raise InputError(f"{self.file} is {kind}. Save its table as xlsx or CSV.")
        if re.match(r"\s*<[!?a-zA-Z]", text) and re.search("(?i)<table", text):
            return Workbook([read_html(text, self.file)])
        return Workbook([read_text(text, encoding, self.file)])
