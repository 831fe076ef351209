"""The errors that addt_kit raises on purpose. Each message names the cause and the remedy."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from threading import Event
from types import UnionType
from typing import Self

from addt_kit.formatting import as_keywords

_IN_TERMINAL = Event()  # for the whole process, since a batch runs in threads
_MOST_STOPS = 12  # in one message


@dataclass(frozen=True)
class Remedy:
    """An option that settles a stop."""

    option: str  # as a keyword
    value: str = ""  # empty for a switch
    is_open: bool = False  # the user must fill in the value's capitals
    purpose: str = ""

    def __str__(self) -> str:
        is_name = self.option in ("by", "ignore", "response", "sheet", "time") and not self.is_open
        is_plain = not self.value or (self.value.replace("-", "").isalnum() and not is_name)
        value = self.value if is_plain else '"' + self.value.replace('"', '\\"') + '"'
        flag = f"--{self.option.replace('_', '-')} {value}".strip()
        return f"{flag} ({self.purpose})" if self.purpose else flag

    @property
    def study_line(self) -> str:
        """The same in TOML, whose strings are written as JSON's are."""
        quote = partial(json.dumps, ensure_ascii=False)
        value = quote(self.value) if self.value else "true"
        if self.option == "where":
            column, _, label = self.value.partition("=")
            value = f"{{ {quote(column)} = {quote(label)} }}"
        line = f"{self.option} = {value}"
        return f"{line} ({self.purpose})" if self.purpose else line


@dataclass(frozen=True)
class Stop:
    """A question about a file. Any one of its remedies answers it."""

    name: str
    cell: str
    fact: str
    remedies: tuple[Remedy, ...] = ()

    def __str__(self) -> str:
        advice = f" Give {', or '.join(map(str, self.remedies))}." if self.remedies else ""
        return f"cell {self.cell}: {self.fact}{advice}"

    def word_for_study(self) -> str:
        """Return the question with lines of a study file in place of flags."""
        lines = ", or ".join(remedy.study_line for remedy in self.remedies)
        advice = f" Beside its `data` in the study file, write {lines}." if lines else ""
        return f"cell {self.cell}: {self.fact}{advice}"


class AddtError(Exception):
    """Base of every error that addt_kit raises on purpose.

    Examples
    --------
    >>> import addt_kit as ak
    >>> try:
    ...     ak.read("no such file.csv")
    ... except ak.AddtError as error:
    ...     print(type(error).__name__)
    InputError
    """

    def _render_traceback_(self) -> list[str]:
        """Return what IPython shows in place of the call stack, which would bury the remedy."""
        return [f"{type(self).__name__}: {as_keywords(str(self))}"]


class InputError(AddtError, ValueError):
    """The data, a file or an option cannot be used. The command line exits with 2.

    Its message names flags in a terminal, and keywords in Python and in notebooks.

    Examples
    --------
    >>> import addt_kit as ak
    >>> try:
    ...     ak.AgeingData.from_arrays([170, 170], [500, 1000], [90, 70])
    ... except ak.InputError as error:
    ...     print(str(error).split(". ")[0])
    The data hold one oven only (170 °C)
    """

    stops: tuple[Stop, ...] = ()  # the reader's questions, where it has some

    def __str__(self) -> str:
        return _name_options(super().__str__())

    @classmethod
    def asking(cls, place: str, stops: Sequence[Stop]) -> Self:
        """The error that puts every question about a file at once."""
        lines = [f"- {stop}" for stop in stops[:_MOST_STOPS]]
        if len(stops) > _MOST_STOPS:
            lines.append(f"- and {len(stops) - _MOST_STOPS:,} more")
        several = "\n".join([f"{place} leaves {len(stops):,} questions open:", *lines])
        error = cls(several if len(stops) > 1 else f"{place}, {stops[0]}")
        error.stops = tuple(stops)
        return error


def _name_options(message: str) -> str:
    """A message is written with flags, and `args` keeps it so for results.json."""
    return message if _IN_TERMINAL.is_set() else as_keywords(message)


@contextmanager
def speaking_of_flags() -> Iterator[None]:
    """Let each `InputError` and `NoIndexError` name options as the command line does."""
    _IN_TERMINAL.set()
    try:
        yield
    finally:
        _IN_TERMINAL.clear()


class SplitError(InputError):
    """A column splits the data into groups, and none was chosen."""


class NoIndexError(AddtError):
    """A method has no answer for these data. The message says why.

    Like an `InputError`, it names flags in a terminal, and keywords in Python.

    Examples
    --------
    No oven comes near 1 % of the initial strength, so the traditional method has no lives.

    >>> import addt_kit as ak
    >>> fit = ak.fit_traditional(ak.datasets.example("polyamide"))
    >>> try:
    ...     fit.thermal_index(retention=0.01)
    ... except ak.NoIndexError:
    ...     print("no index")
    no index
    """

    def __str__(self) -> str:
        return _name_options(super().__str__())


class ReportError(AddtError):
    """A report could not be produced or does not verify. The command line exits with 1.

    Examples
    --------
    The fault is then in the run, such as a full disk, and not in the input.

    >>> import addt_kit as ak
    >>> issubclass(ak.ReportError, ak.InputError)
    False
    """


class Reason(str):
    """Reads as the fact followed by the remedy, and keeps the two apart."""

    fact: str
    remedy: str

    def __new__(cls, fact: str = "", remedy: str = "") -> Self:
        reason = super().__new__(cls, f"{fact} {remedy}".strip())
        reason.fact, reason.remedy = fact, remedy
        return reason

    @classmethod
    def of(cls, error: NoIndexError) -> "Reason":
        return cls.joined(error.args[:1])

    @classmethod
    def joined(cls, parts: Iterable[str]) -> "Reason":
        """The facts and then the remedies, each said once. Plain text counts as a fact."""
        reasons = [part if isinstance(part, Reason) else Reason(part) for part in parts]
        facts = dict.fromkeys(reason.fact for reason in reasons if reason.fact)
        remedies = dict.fromkeys(reason.remedy for reason in reasons if reason.remedy)
        return Reason(" ".join(facts), " ".join(remedies))


def no_index(fact: str, remedy: str = "") -> NoIndexError:
    return NoIndexError(Reason(fact, remedy))


def require_type(name: str, value: object, kind: type | UnionType, maker: str) -> None:
    """Refuse an argument of another type, such as a DataFrame for the data, and name its maker."""
    if not isinstance(value, kind):
        raise InputError(
            f"`{name}` cannot be of type {type(value).__name__}. Give what {maker} returns."
        )
