"""Reading a laboratory's file into data sets."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from addt_kit.data.dataset import AgeingData
from addt_kit.data.failures import FailureData
from addt_kit.data.text import quoted, text_of
from addt_kit.errors import InputError
from addt_kit.formatting import listed
from addt_kit.options import Groups, ReadOptions
from addt_kit.reading.failure_file import choose_kind
from addt_kit.reading.grid import Source, Workbook, load
from addt_kit.reading.groups import Group, pausing_collection, split_file
from addt_kit.reading.options import check_options
from addt_kit.reading.tokens import label_key
from addt_kit.reading.whole_file import WholeFile

Where = Mapping[str, str | float]


class Reader:
    """One source. It is loaded once, and interpreted once for each way of reading it."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._workbooks: dict[tuple[str | int | None, str | None], Workbook] = {}
        self._whole_files: dict[tuple[ReadOptions, tuple[str, ...]], WholeFile] = {}
        self._groups: dict[WholeFile, list[Group]] = {}

    @pausing_collection()
    def whole_file(self, options: ReadOptions, by: Sequence[str] = ()) -> WholeFile:
        check_options(options)
        part, key = (options.sheet, options.encoding), (options, tuple(by))
        if part not in self._workbooks:
            self._workbooks[part] = load(self._source, *part)
        if key not in self._whole_files:
            source = self._source
            stem = text_of(Path(source).stem) if isinstance(source, str | PathLike) else "data"
            self._whole_files[key] = choose_kind(WholeFile(self._workbooks[part], *key, stem))
        return self._whole_files[key]

    @pausing_collection()
    def groups(self, options: ReadOptions, where: Where, by: Sequence[str] = ()) -> list[Group]:
        """One for each value of `by` among the rows that `where` picks."""
        whole_file = self.whole_file(options, [*where, *by])
        if whole_file not in self._groups:
            self._groups[whole_file] = split_file(whole_file)
        groups = self._groups[whole_file]
        wanted = [label_key(str(label)) for label in where.values()]
        picked = {group: list(group.titled.values())[: len(where)] for group in groups}
        found = [group for group, own in picked.items() if list(map(label_key, own)) == wanted]
        if not found:
            asked = ", ".join(map(str, where.values()))
            have = dict.fromkeys(map(", ".join, picked.values()))
            raise InputError(
                f"{whole_file.name}: no rows are {quoted(asked)}. It has "
                f"{listed(map(quoted, have))}."
            )
        return found


def read(source: Source, *, where: Where | None = None, **options: Any) -> AgeingData | FailureData:
    """Read one data set from a text file, a workbook or a DataFrame.

    The layout, the columns and the units are found from the file. Each option overrides that.

    Parameters
    ----------
    source : path or DataFrame
        The laboratory's file, as it is.
    where : dict, optional
        Picks one group from a file with several, as in ``{"Material": "Grade A"}``.
    **options
        Those of `ReadOptions`, such as ``sheet="Lot 7"`` or ``time_unit="days"``.

    Returns
    -------
    AgeingData or FailureData
        The second for times to failure. Its `origin` says how the file was read, and in a
        notebook draws it.

    Raises
    ------
    InputError
        If the file can be read in two ways, or in none. The message names each cell and its
        remedies, and `stops` has them as objects.

    Examples
    --------
    >>> import addt_kit as ak
    >>> import pandas as pd
    >>> log = pd.DataFrame({"Weeks": [0, 6], "170 °C": [101.2, 81.5], "190 °C": [None, 47.3]})
    >>> ak.read(log, unit="MPa")
    data: Response (MPa) of 3 specimens in 3 batches, aged at 170, 190 °C for up to 1,008 h
    """
    if "by" in options:
        raise InputError("`read` gives one data set. For one of each group, call `read_groups`.")
    labels = Groups(where=where).where
    return _data_set(Reader(source).groups(ReadOptions(**options), labels)[0])


def read_groups(
    source: Source, *, by: str | Sequence[str], where: Where | None = None, **options: Any
) -> list[AgeingData | FailureData]:
    """Read one data set for each material, property or thickness in a file.

    Parameters
    ----------
    source : path or DataFrame
        The laboratory's file, as it is.
    by : str or list of str
        The columns whose values name the groups; "sheet" for a workbook's sheets, and "table" for
        tables under one another. Unaged specimens without a label belong to every group.
    where : dict, optional
        Keeps only some rows, as in ``{"Material": "Grade A"}``.
    **options
        Those of `read`.

    Returns
    -------
    list of AgeingData or FailureData
        In the file's order. `origin.group` has each one's labels.

    Examples
    --------
    >>> import addt_kit as ak
    >>> from addt_kit.resources import bundled
    >>> file = bundled("examples") / "polyamide_programme.csv"
    >>> groups = ak.read_groups(file, by="Property", where={"Thickness": 3})
    >>> [data.response_label for data in groups][:2]
    ['Tensile strength (MPa)', 'Impact strength (kJ/m²)']
    """
    asked = Groups(where=where, by=by)
    groups = Reader(source).groups(ReadOptions(**options), asked.where, asked.by)
    return list(map(_data_set, groups))


def _data_set(group: Group) -> AgeingData | FailureData:
    data = group.data_set()
    return replace(data, name=name_with_sheet(data, group.options.sheet))


def name_with_sheet(data: AgeingData | FailureData, sheet: str | int | None) -> str:
    """Two sheets of one workbook must be told apart in a table or a legend."""
    return data.name if sheet is None else f"{data.name}, sheet {quoted(data.origin.sheet)}"
