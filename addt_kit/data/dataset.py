"""The validated data set that every method takes, with its batches and its origin."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from addt_kit.data.repeats import Repeats
from addt_kit.data.text import cell_name
from addt_kit.display import Frame, Tabular, make_frame
from addt_kit.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
Texts = NDArray[np.object_]

ABSOLUTE_ZERO_CELSIUS = -273.15
MAX_RESPONSE = 1e50  # fits take its square, and the square of that
MAX_OVENS = 100
MAX_BATCHES = 10_000

EXACT, ABOVE, BELOW = 0, 1, -1  # where a specimen's true value lies, against the recorded one
_CENSORING_NAMES = {EXACT: "exact", ABOVE: "above", BELOW: "below"}


# Batch statistics: all that an uncensored fit needs, whatever the number of specimens


@dataclass(frozen=True, eq=False)
class Batches(Tabular):
    """An entry per oven, humidity and pull time, in that order. Any unaged batch is first.

    The unaged batch has `hours` 0, and `celsius` and `humidity` NaN.

    Examples
    --------
    >>> import addt_kit as ak
    >>> data = ak.AgeingData.from_arrays([23, 170, 170, 190], [0, 504, 504, 504], [99, 82, 78, 46])
    >>> data.batches.mean.tolist()
    [99.0, 80.0, 46.0]
    """

    celsius: Floats
    hours: Floats
    size: Ints
    mean: Floats
    squares: Floats  # sum of squared deviations from the batch's own mean
    humidity: Floats | None = None  # % RH

    @classmethod
    def empty(cls, celsius: Floats, hours: Floats, humidity: Floats | None = None) -> Self:
        """Return these conditions without specimens, and so with means of 0."""
        zeros = np.zeros(len(hours))
        return cls(celsius, hours, zeros.astype(int), zeros, zeros, humidity)

    def of(
        self, member: Ints, values: Floats, count: Ints | None = None, sd: Floats | None = None
    ) -> Self:
        """The same conditions with other values.

        Parameters
        ----------
        member : ndarray
            Each value's batch, counted from 0.
        values : ndarray
            Single results, or means if there is a `count`.
        count, sd : ndarray, optional
            The specimens behind each mean, and their standard deviation.
        """
        weight = 1 if count is None else count
        size = np.bincount(member, count, len(self)).astype(int)
        mean = np.bincount(member, weight * values, len(self)) / np.maximum(size, 1)
        squares = weight * (values - mean[member]) ** 2
        if sd is not None:
            squares += (weight - 1) * sd**2
        total = np.bincount(member, squares, len(self)).astype(float)
        return type(self)(self.celsius, self.hours, size, mean, total, self.humidity)

    def __len__(self) -> int:
        return len(self.hours)

    @cached_property
    def aged(self) -> Mask:
        aged = self.hours > 0
        aged.flags.writeable = False
        return aged

    @property
    def specimens(self) -> int:
        return int(self.size.sum())

    @property
    def sd(self) -> Floats:
        """Standard deviation within each batch; NaN for a batch of one."""
        return np.sqrt(self.squares / np.where(self.size > 1, self.size - 1, np.nan))

    def to_frame(self) -> Frame:
        """A row per batch: celsius, any humidity, hours, size, mean, sd."""
        names = ("celsius", "humidity", "hours", "size", "mean", "sd")
        columns = {name: getattr(self, name) for name in names}
        return make_frame({name: column for name, column in columns.items() if column is not None})

    def labelled(self, unit: str = "") -> Frame:
        """The same, headed for reading."""
        unit = f" ({unit})" if unit else ""
        names = {"celsius": "Oven (°C)", "humidity": "Humidity (%)", "hours": "Time (h)"}
        names |= {"size": "Specimens", "mean": f"Mean{unit}", "sd": f"SD{unit}"}
        ovens = [f"{oven:g}" if oven == oven else "Unaged" for oven in self.celsius]
        return self.to_frame().assign(celsius=ovens).rename(columns=names)

    _shown = labelled

    def _title(self) -> str:
        return f"{self.specimens:,} specimens in {len(self):,} batches"


def group_specimens(
    celsius: Floats, hours: Floats, humidity: Floats | None = None
) -> tuple[Batches, Ints]:
    """The batches, still empty, and the batch number of every specimen."""
    stresses = [celsius] if humidity is None else [humidity, celsius]
    keys = [hours, *(np.where(hours > 0, stress, -np.inf) for stress in stresses)]
    order = np.lexsort(keys)
    starts = np.zeros(len(order), bool)
    starts[:1] = True
    for key in (unsorted[order] for unsorted in keys):
        starts[1:] |= key[1:] != key[:-1]
    member = np.empty(len(order), dtype=np.int64)
    member[order] = np.cumsum(starts) - 1
    first = order[starts]
    damp = None if humidity is None else humidity[first]
    return Batches.empty(celsius[first], hours[first], damp), member


# What a file said besides its results: their source, what was left out, what is to come


@dataclass(frozen=True)
class Omission:
    """A specimen without a result, and why."""

    row: int
    reason: str
    cell: str = ""
    name: str = ""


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
    name: str = ""


@dataclass(frozen=True)
class LoggedPull:
    """Specimens that left an oven together, or are still to. A pending one may have no time yet."""

    celsius: float
    hours: float | None
    specimens: int
    rows: tuple[int, ...]
    date: datetime.date | None = None
    names: tuple[str, ...] = ()  # of pending specimens, where the log names them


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
        cautions = (text if isinstance(text, Caution) else Caution(text) for text in self.cautions)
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


# The data set


def check_oven_count(ovens: Floats) -> None:
    """Refuse too few ovens for a line, or more than the limit."""
    if len(ovens) < 2:
        raise InputError(too_few(ovens.tolist()))
    if len(ovens) > MAX_OVENS:
        raise InputError(
            f"The data hold {len(ovens):,} oven temperatures; the limit is {MAX_OVENS}. "
            "Give each oven's set point, not its readings."
        )


def too_few(ovens: list[float]) -> str:
    held = f"one oven only ({ovens[0]:g} °C)" if ovens else "no aged specimens"
    return (
        f"The data hold {held}. A thermal index needs specimens aged at two or more "
        "temperatures; add the other ovens."
    )


class SpecimenTable(Tabular):
    """What the data of every kind of test share: arrays with an entry each, and their source."""

    __dataclass_fields__: ClassVar[dict[str, Any]]
    celsius: Floats
    rows: Ints
    origin: Origin
    names: Texts | None
    columns: Ints | None
    sheets: Texts | None

    def __post_init__(self) -> None:
        for array in self._arrays.values():
            array.flags.writeable = False

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def ovens(self) -> Floats:
        """Oven temperatures in °C, coolest first."""
        return np.unique(self.celsius)

    def _refuse_faults(self, faults: dict[str, Mask]) -> None:
        """Name the first row that has one of these faults."""
        for fault, where in faults.items():
            if np.count_nonzero(where):
                raise InputError(f"Row {self.rows[where][0]}: {fault}. Correct or remove it.")

    @property
    def _arrays(self) -> dict[str, Any]:
        values = ((name, getattr(self, name)) for name in self.__dataclass_fields__)
        return {name: value for name, value in values if isinstance(value, np.ndarray)}

    @property
    def set_points(self) -> Floats:
        """The set point of each of `ovens`: its own temperature, unless the log gives both."""
        logged = dict(self.origin.set_points)
        return np.array([logged.get(oven, oven) for oven in self.ovens.tolist()])

    def cell(self, entry: int) -> str:
        """Where an entry stands in its source, as in G35 or Oven 2!G35. Empty without a source."""
        if self.columns is None:
            return ""
        sheet = "" if self.sheets is None else self.sheets[entry]
        return cell_name(int(self.rows[entry]), int(self.columns[entry]), sheet)

    def name_at(self, entry: int) -> str:
        """Return the name of an entry's specimen. Empty if it has none."""
        return "" if self.names is None else str(self.names[entry])

    @property
    def cells(self) -> list[str]:
        """The `cell` of every entry."""
        return [self.cell(entry) for entry in range(len(self))]

    def _by_column(self) -> dict[str, Any]:
        """Return the columns of `to_frame`, with None for one that these data lack."""
        raise NotImplementedError

    def _known_columns(self) -> dict[str, Any]:
        return {name: column for name, column in self._by_column().items() if column is not None}

    def to_frame(self) -> Frame:
        """A row per entry: row, celsius, and any specimen (its name) and remark.

        Measurements add hours, response, censoring, and any of humidity, count and sd. Times to
        failure add after_hours, by_hours and outcome.
        """
        return make_frame(self._known_columns())

    def records(self) -> list[dict[str, Any]]:
        """The rows of `to_frame` as dictionaries, which need no pandas."""
        columns = {name: np.asarray(own).tolist() for name, own in self._known_columns().items()}
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def _remarks(self) -> list[str]:
        return list(self.origin.cautions)


@dataclass(frozen=True, eq=False, repr=False)
class AgeingData(SpecimenTable):
    """One property of one material. Make one with `read` or `from_arrays`.

    Each array has an entry per specimen, or per summary where the source gives only a mean, an SD
    and a count.

    Attributes
    ----------
    celsius, hours : ndarray
        The oven and the time in it. Unaged specimens have `hours` 0 and `celsius` NaN.
    response : ndarray
        The measured property, in `response_unit`.
    censoring : ndarray
        0 for a measured value, 1 where the true value is above the recorded one, -1 where below.
    rows : ndarray
        Each entry's row in its source, counted from 1. `cell` gives its cell.
    name, response_name, response_unit : str
        What tables and figures call the material, the property and its unit.
    baseline : float or None
        The stated initial value of which a retention is a fraction.
    origin : Origin
        How the file was read, what was left out, and which pulls are pending.
    count, sd : ndarray or None
        For summaries: the specimens behind each `response`, and their standard deviation.
    humidity : ndarray or None
        Relative humidity in per cent, NaN for unaged specimens. Batches split by it.
    remarks : ndarray or None
        What the log says beside each specimen.
    columns, sheets : ndarray or None
        Each entry's column in its source, counted from 0, and its sheet if there are several.
    names : ndarray or None
        Each specimen's name, where the source gives any. `cells` has their cells.
    racks : ndarray or None
        The oven in °C under which the source lists each entry, even an unaged one; else NaN.
    stated_kind : str or None
        The `kind` of test, where it was stated and need not be recognised.

    Examples
    --------
    >>> import addt_kit as ak
    >>> data = ak.AgeingData.from_arrays(
    ...     celsius=[23, 170, 190], hours=[0, 1008, 1008], response=[100.0, 80.3, 46.1],
    ...     count=[10, 5, 5], sd=[2.1, 1.7, 1.9],
    ... )
    >>> data
    data: Response of 20 specimens in 3 batches, aged at 170, 190 °C for up to 1,008 h
    >>> data.batches.sd.tolist()
    [2.1, 1.7, 1.9]
    """

    celsius: Floats
    hours: Floats
    response: Floats
    censoring: Ints
    rows: Ints
    name: str = "data"
    response_name: str = "Response"
    response_unit: str = ""
    baseline: float | None = None
    origin: Origin = field(default_factory=Origin)
    count: Ints | None = None
    sd: Floats | None = None
    humidity: Floats | None = None
    remarks: Texts | None = None
    columns: Ints | None = None
    sheets: Texts | None = None
    names: Texts | None = None
    racks: Floats | None = None
    stated_kind: str | None = None

    @classmethod
    def from_arrays(
        cls,
        celsius: ArrayLike,
        hours: ArrayLike,
        response: ArrayLike,
        *,
        censoring: ArrayLike | None = None,
        rows: ArrayLike | None = None,
        name: str = "data",
        response_name: str = "Response",
        response_unit: str = "",
        baseline: float | None = None,
        origin: Origin | None = None,
        count: ArrayLike | None = None,
        sd: ArrayLike | None = None,
        humidity: ArrayLike | None = None,
        names: ArrayLike | None = None,
    ) -> Self:
        """Build a data set from arrays with an entry per specimen, or per summary.

        Parameters
        ----------
        celsius, hours : array_like
            The oven and the time in it. At 0 h a specimen is unaged, whatever its oven.
        response : array_like
            The measured property, or its mean if there is a `count`.
        censoring : array_like, optional
            0 for a measured value, 1 where the true value is higher, -1 where it is lower.
        rows : array_like, optional
            The numbers by which messages and exclusions name the entries; 1, 2, … by default.
        name, response_name, response_unit : str
            What tables and figures call the material, the property and its unit.
        baseline : float, optional
            The initial value, to be used in place of the unaged specimens' mean.
        origin : Origin, optional
            The record of the file that the arrays came from.
        count, sd : array_like, optional
            The specimens behind each mean, and their standard deviation.
        humidity : array_like, optional
            Relative humidity in per cent.
        names : array_like, optional
            Each entry's specimen. A name that recurs in one oven may be one specimen, read again.
        """
        try:
            sizes, spread, damp = (
                None if a is None else np.array(a, float) for a in (count, sd, humidity)
            )
            oven, time, values = (np.array(a, dtype=float) for a in (celsius, hours, response))
        except (TypeError, ValueError) as error:
            raise InputError(
                f"Temperatures, times and responses must be numbers: {error}"
            ) from None
        flags = np.zeros(values.shape, int) if censoring is None else np.array(censoring, int)
        source = np.arange(1, values.size + 1) if rows is None else np.array(rows, int)
        named = None if names is None else np.array(names, str).astype(object)
        arrays = (oven, time, flags, source, sizes, spread, damp, named)
        if values.ndim != 1 or any(a is not None and a.shape != values.shape for a in arrays):
            raise InputError("Give one temperature, one time and one response per specimen.")
        # Rounding lets 338 °F and 443.15 K name the same oven as 170 °C.
        racks = oven.round(9)
        oven = np.where(time == 0, np.nan, racks)
        if damp is not None:
            damp = np.where(time == 0, np.nan, damp)
        if sizes is not None and not (np.isfinite(sizes) & (sizes == sizes.round())).all():
            raise InputError("Each count must be a whole number of specimens.")
        if sizes is not None and spread is not None:
            spread = np.where(sizes == 1, 0.0, spread)
        labels = (name, response_name, response_unit, baseline, origin or Origin())
        whole = None if sizes is None else sizes.astype(int)
        return cls(
            oven,
            time,
            values,
            flags,
            source,
            *labels,
            whole,
            spread,
            damp,
            names=named,
            racks=racks,
        )

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_specimens()
        self._check_plan()

    def _check_specimens(self) -> None:
        if not len(self):
            raise InputError("There are no specimens. Give one row per specimen.")
        possible = np.isfinite(self.celsius) & (self.celsius > ABSOLUTE_ZERO_CELSIUS)
        faults = {
            "the response is not a finite number": ~np.isfinite(self.response),
            f"the response is beyond {MAX_RESPONSE:g}": np.abs(self.response) > MAX_RESPONSE,
            "the time is negative or not a number": ~np.isfinite(self.hours) | (self.hours < 0),
            "an aged specimen needs a temperature above absolute zero": self.aged & ~possible,
            "censoring must be 0, 1 (above) or -1 (below)": np.abs(self.censoring) > 1,
        }
        if (self.count is None) != (self.sd is None):
            raise InputError("A summary needs both count and sd beside its mean.")
        if self.count is not None and self.sd is not None:
            faults["a summary needs a count of 1 or more"] = self.count < 1
            faults["the SD is negative or not a number"] = ~np.isfinite(self.sd) | (self.sd < 0)
            faults["a mean cannot be censored"] = self.censored & (self.count > 1)
        if self.humidity is not None:
            inside = (self.humidity >= 0) & (self.humidity <= 100)
            faults["an aged specimen needs a humidity from 0 to 100 %"] = self.aged & ~inside
        self._refuse_faults(faults)
        if 0 < np.abs(self.response).max() < 1 / MAX_RESPONSE:
            raise InputError(f"Every result is below {1 / MAX_RESPONSE:g}. Use a smaller unit.")
        if self.baseline is not None and not np.isfinite(self.baseline):
            raise InputError("--baseline must be a number: the property's value before ageing.")

    def _check_plan(self) -> None:
        ovens = self.ovens
        if len(self.batches) > MAX_BATCHES and len(ovens) <= MAX_OVENS:
            raise InputError(
                f"The data hold {len(self.batches):,} batches; the limit is {MAX_BATCHES:,}. "
                "Give specimens that were pulled together the same time."
            )
        check_oven_count(ovens)

    def __repr__(self) -> str:
        ovens = ", ".join(f"{oven:g}" for oven in self.ovens)
        label = " (simulated)" if self.origin.simulated else ""
        tested = f"read {len(self)} times" if self.repeated else f"in {len(self.batches)} batches"
        return (
            f"{self.name}{label}: {self.response_label} of {self.specimens} specimens "
            f"{tested}, aged at {ovens} °C for up to {self.hours.max():,.0f} h"
        )

    @property
    def specimens(self) -> int:
        """How many were tested: more than `len` for summaries, and fewer if `repeated`."""
        return len(self.repeats) if self.repeats and self.repeated else self.batches.specimens

    @cached_property
    def repeats(self) -> Repeats | None:
        """Each entry's specimen, if a name recurs between pulls and may mean the same one."""
        if self.names is None or self.summarised or self.stated_kind == "destructive":
            return None
        listed = (
            self.celsius if self.racks is None else np.where(self.aged, self.celsius, self.racks)
        )
        chambers = np.column_stack([listed] if self.humidity is None else [listed, self.humidity])
        names = [str(name).casefold() for name in self.names]
        return Repeats.from_names(names, chambers, self.hours, self.batch_number, self.response)

    @cached_property
    def repeated(self) -> bool:
        """Whether the same specimens were measured again and again, as stated or as they show."""
        if self.repeats is None:
            return False
        return self.stated_kind is not None or self.repeats.persist()

    @property
    def _kind_to_keep(self) -> str | None:
        """Repeated measurements stay so, however few are selected."""
        return self.stated_kind or ("repeated" if self.repeated else None)

    @cached_property
    def _with_common_start(self) -> Self:
        first = self.response[~self.aged]
        if not (self.repeats and self.repeated and len(first)) or self.baseline is not None:
            return self
        # No share can be taken of a first reading near zero.
        if first.min() <= 0.1 * np.abs(self.response).mean():
            return self
        scaled = self.repeats.scale_to_common_start()
        if np.allclose(scaled, self.response, rtol=1e-9, atol=0):
            return self
        return replace(self, response=scaled, stated_kind=self._kind_to_keep)

    def for_end_point(self, limit: float | None) -> Self:
        """The data as an end point judges them.

        A retention is of each specimen's own first reading, so repeated measurements are scaled
        to start together at the unaged mean. All other data are returned as they are.

        Parameters
        ----------
        limit : float or None
            The end point in the response's unit, or None for a retention.
        """
        return self._with_common_start if limit is None else self

    @property
    def summarised(self) -> bool:
        """Whether the entries are means, so that single specimens are not known."""
        return self.count is not None

    @property
    def aged(self) -> Mask:
        return self.hours > 0

    @property
    def censored(self) -> Mask:
        return self.censoring != EXACT

    @property
    def response_label(self) -> str:
        """The response's name with its unit, for an axis or a column."""
        unit = f" ({self.response_unit})" if self.response_unit else ""
        return self.response_name + unit

    @cached_property
    def ovens(self) -> Floats:
        """Oven temperatures in °C, coolest first."""
        return np.array(sorted(set(self.batches.celsius[self.batches.aged].tolist())), float)

    @cached_property
    def _grouping(self) -> tuple[Batches, Ints]:
        return group_specimens(self.celsius, self.hours, self.humidity)

    @property
    def batch_number(self) -> Ints:
        """Each specimen's position in `batches`."""
        return self._grouping[1]

    @cached_property
    def batches(self) -> Batches:
        """Batch statistics. A censored specimen counts at its recorded value."""
        return self._grouping[0].of(self.batch_number, self.response, self.count, self.sd)

    @property
    def unaged_mean(self) -> float | None:
        return None if self.batches.aged[0] else float(self.batches.mean[0])

    def select(self, keep: Mask) -> Self:
        """The data set with only the specimens where `keep` is true.

        Parameters
        ----------
        keep : ndarray of bool
            True for each entry to keep, as in ``data.hours < 5000``.
        """
        arrays = {name: array[keep] for name, array in self._arrays.items()}
        return replace(self, stated_kind=self._kind_to_keep, **arrays)

    def _by_column(self) -> dict[str, Any]:
        return {
            "row": self.rows,
            "celsius": self.celsius,
            "hours": self.hours,
            "response": self.response,
            "censoring": [_CENSORING_NAMES[flag] for flag in self.censoring.tolist()],
            "humidity": self.humidity,
            "count": self.count,
            "sd": self.sd,
            "specimen": self.names,
            "remark": self.remarks,
        }

    def _shown(self) -> Frame:
        return self.batches.labelled(self.response_unit)
