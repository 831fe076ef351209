"""What a verification found."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from addt_kit.display import Tabular

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Verification(Tabular):
    """What `verify` found.

    Attributes
    ----------
    faults : list of str
        A sentence for each thing that is wrong. The report verifies only if there is none.
    notes : list of str
        What was checked, what was not, who signed, and any correction made since the report was.

    Examples
    --------
    >>> from addt_kit.reporting.verify import Verification
    >>> Verification(["report.pdf has changed."]).passed
    False
    """

    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        """Whether there is no fault."""
        return not self.faults

    def __add__(self, other: "Verification") -> "Verification":
        return Verification(self.faults + other.faults, self.notes + other.notes)

    def __repr__(self) -> str:
        verdict = "The report verifies." if self.passed else "The report DOES NOT VERIFY."
        return "\n".join([verdict, *self.faults, *self.notes])

    def to_frame(self) -> "pd.DataFrame":
        """A row for each fault and each note: kind, text."""
        import pandas as pd

        rows = [("fault", text) for text in self.faults] + [("note", text) for text in self.notes]
        return pd.DataFrame(rows, columns=["kind", "text"])


def claim(faults: list[str], otherwise: str) -> Verification:
    """The faults, or else the note that says what was found to hold."""
    return Verification(faults, [] if faults else [otherwise])
