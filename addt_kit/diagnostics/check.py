"""The outcome of one check."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

Status = Literal["ok", "note", "caution", "untested"]

# A handful of tests at this level keep false cautions on sound studies well under 10 %.
SERIOUS_P = 0.01


@dataclass(frozen=True)
class Check:
    """What one check found. A caution goes on page one.

    Attributes
    ----------
    fact
        What is so. A signed document prints only this.
    remedy
        What the analyst might do about it, with options spelt as on the command line.
    statistical
        A test that sound data can fail by chance, as against a plain fact about the study, such
        as a wide interval.
    statistic, p_value
        The figure that was judged, in the unit that the fact names, and its test's p.
    rows
        The specimens concerned, by their rows in the source.
    unsettles
        As a caution, it makes a rating provisional.
    control
        It is about the control.
    """

    code: str
    title: str
    status: Status
    fact: str
    remedy: str = ""
    _: KW_ONLY
    statistical: bool = False
    statistic: float | None = None
    p_value: float | None = None
    rows: tuple[int, ...] = ()
    unsettles: bool = False
    control: bool = False

    def __str__(self) -> str:
        return f"{self.title} ({self.status}): {self.message}"

    @property
    def message(self) -> str:
        return f"{self.fact} {self.remedy}".strip()
