"""What a file said besides its results: their source, what was left out, what is to come."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Protocol, Self

from addt_kit.data.batches import Batches
from addt_kit.errors import InputError


@dataclass(frozen=True)
class Omission:
    """A specimen without a result, and why."""

    row: int
    reason: str
    cell: str = ""


@dataclass(frozen=True)
class Excluded:
    """A specimen that the user left out, and why."""

    row: int
    celsius: float
    hours: float
    response: float
    reason: str
    cell: str = ""
    censoring: int = 0


@dataclass(frozen=True)
class LoggedPull:
    """Specimens that left an oven together, or are still to. A pending one may have no time yet."""

    celsius: float
    hours: float | None
    specimens: int
    rows: tuple[int, ...]
    date: datetime.date | None = None


class Caution(str):
    """A fact for page one, which names its rows. `remedy` is for the analyst alone."""

    rows: tuple[int, ...]
    remedy: str

    def __new__(cls, fact: str, rows: Iterable[int] = (), remedy: str = "") -> Self:
        caution = super().__new__(cls, fact)
        caution.rows, caution.remedy = tuple(rows), remedy
        return caution


class Drawing(Protocol):
    def _repr_html_(self) -> str: ...


@dataclass(frozen=True)
class Origin:
    """Where the data came from and how they were read. In a notebook it draws the sheet."""

    file: str = ""  # a name, never a path
    sheet: str = ""
    title: tuple[str, ...] = ()  # title and comment rows found in the file
    notes: tuple[str, ...] = ()  # one sentence per decision of the reader
    omitted: tuple[Omission, ...] = ()
    credit: str = ""
    simulated: bool = False
    cautions: tuple[Caution, ...] = ()  # decisions of the reader that belong on page one
    excluded: tuple[Excluded, ...] = ()
    group: tuple[tuple[str, str], ...] = ()  # (column, label)
    set_points: tuple[tuple[float, float], ...] = ()  # (actual, set) in °C, where both are logged
    pending: tuple[LoggedPull, ...] = ()  # by oven, then time
    dated: tuple[LoggedPull, ...] = ()  # the pulls made, where the log has dates
    started: tuple[tuple[float, datetime.date], ...] = ()  # (oven, its earliest date in)
    unread: tuple[str, ...] = ()  # the file's other sheets and groups
    interpretation: Drawing | None = field(default=None, compare=False, repr=False)

    def __post_init__(self) -> None:
        cautions = (each if isinstance(each, Caution) else Caution(each) for each in self.cautions)
        object.__setattr__(self, "cautions", tuple(cautions))

    def __getstate__(self) -> dict[str, object]:
        # Workers that fit the data have no use for the whole sheet.
        return vars(self) | {"interpretation": None}

    def _repr_html_(self) -> str | None:
        return self.interpretation._repr_html_() if self.interpretation else None


class TooEarlyError(InputError):
    """A running programme has results from fewer than two ovens. Here is what it has so far."""

    origin: Origin
    batches: Batches  # may be empty
