"""The outcome of one check."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, asdict, dataclass, fields
from typing import Literal

from addt_kit.display import Frame, Tabular, make_frame
from addt_kit.formatting import as_keywords, counted

# A handful of tests at this level keep false cautions on sound studies well under 10 %.
SERIOUS_P = 0.01
TOO_FEW = "There are too few batches to test this."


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
    status: Literal["ok", "note", "caution", "untested"]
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


def format_cautions(cautions: Iterable[Check]) -> list[str]:
    """Word each caution for Python, with its remedy's options spelt as keywords."""
    return [f"Caution: {check.fact} {as_keywords(check.remedy)}".strip() for check in cautions]


class _Findings(Tabular, Iterable[Check]):
    """The table that a collection of checks displays as."""

    def to_frame(self) -> Frame:
        """A row per check, with a column for each of its attributes."""
        return make_frame(map(asdict, self), columns=[field.name for field in fields(Check)])

    def _title(self) -> str:
        return counted(sum(check.status == "caution" for check in self), "caution")

    def _shown(self) -> Frame:
        table = self.to_frame().set_index("title")[["status", "fact", "remedy"]]
        return table.assign(remedy=table["remedy"].map(as_keywords))


class Checks(tuple[Check, ...], _Findings):
    """A tuple that displays as a table."""


class Cautions(list[Check], _Findings):
    """The checks that belong on page one, as a list that displays as a table.

    Examples
    --------
    >>> import addt_kit as ak
    >>> data = ak.datasets.example("polyamide")
    >>> cautions = ak.analyse(data.select(data.aged), method="parametric").cautions
    >>> list(cautions.to_frame()["code"])
    ['initial_extrapolated']
    """
