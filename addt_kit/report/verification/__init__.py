"""The outcome of `verify`. Each module here checks one claim that a report makes."""

from dataclasses import dataclass, field

from addt_kit.display import Frame, Tabular, make_frame


@dataclass(frozen=True, repr=False)
class Verification(Tabular):
    """What `verify` found.

    Attributes
    ----------
    faults : list of str
        A sentence for each thing that is wrong.
    notes : list of str
        What was checked, what was not, who signed, and what else differs today.
    outdated : list of str
        For a report of another version: each leading figure that is another today, or why its
        input is now refused. Such a report is intact, but needs a revision.
    issued_by : str
        That other version.

    Examples
    --------
    >>> from addt_kit.report.verification import Verification
    >>> Verification(["report.pdf has changed."]).passed
    False
    """

    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    outdated: list[str] = field(default_factory=list)
    issued_by: str = ""

    @property
    def passed(self) -> bool:
        """Whether the report is intact, and its leading figures are those of today."""
        return self.exit_code == 0

    @property
    def exit_code(self) -> int:
        """That of ``addt verify``: 0 if it passed, 1 for a fault, and 3 if it is only outdated."""
        if self.faults:
            return 1
        return 3 if self.outdated else 0

    @property
    def verdict(self) -> str:
        """The outcome in words, to follow the report's name."""
        if self.exit_code == 3:
            changes = " ".join(self.outdated)
            return f"is intact as issued by {self.issued_by}. {changes} Issue a revision."
        return "verifies." if self.passed else "DOES NOT VERIFY."

    def __add__(self, other: "Verification") -> "Verification":
        return Verification(
            self.faults + other.faults,
            self.notes + other.notes,
            self.outdated + other.outdated,
            self.issued_by or other.issued_by,
        )

    def __repr__(self) -> str:
        return "\n".join([f"The report {self.verdict}", *self.faults, *self.notes])

    def to_frame(self) -> Frame:
        """A row for each fault, outdated figure and note: kind, text."""
        kinds = {"fault": self.faults, "outdated": self.outdated, "note": self.notes}
        rows = [(kind, text) for kind, texts in kinds.items() for text in texts]
        return make_frame(rows, columns=["kind", "text"])


def claim(faults: list[str], otherwise: str) -> Verification:
    """The faults, or else the note that says what was found to hold."""
    return Verification(faults, [] if faults else [otherwise])
