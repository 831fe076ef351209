"""The outcome of one check."""

from dataclasses import dataclass
from typing import Literal

Status = Literal["ok", "note", "caution", "untested"]

# A handful of tests at this level keep false cautions on sound studies well under 10 %.
SERIOUS_P = 0.01


@dataclass(frozen=True)
class Check:
    """A caution goes on page one. `statistical` marks a test that sound data can fail by chance,
    as against a plain fact about the study, such as a wide interval."""

    code: str
    title: str
    status: Status
    message: str
    statistical: bool = False

    def __str__(self) -> str:
        return f"{self.title} ({self.status}): {self.message}"
