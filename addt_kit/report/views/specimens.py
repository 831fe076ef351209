"""The specimens of a report: their listing, those that do not count, their files and ovens."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, zip_longest
from typing import Any, NamedTuple

import numpy as np

from addt_kit.analysis.records import batch_records
from addt_kit.analysis.study import Case, Waiting
from addt_kit.data.dataset import ABOVE, BELOW, EXACT, AgeingData, Excluded, Floats, Ints, Omission
from addt_kit.data.failures import FailureData
from addt_kit.errors import InputError
from addt_kit.formatting import MISSING, as_given, fixed, listed, oven, significant
from addt_kit.models.crossings import choose_readings_or_crossings, left_early
from addt_kit.models.endpoint import DEFAULT_RETENTION
from addt_kit.models.stresses import Chamber, chambers
from addt_kit.options import Identification, OvenKeys
from addt_kit.programme.log import format_day
from addt_kit.report.attachments import CONTROL, DataSet, data_sets
from addt_kit.report.safe_csv import csv_bytes
from addt_kit.report.views.common import gather, group_pairs, short_names, with_property
from addt_kit.strict_json import Json

MOST_ROWS = 200
MOST_REASONS = 50
_MOST_LISTED = 1000
_MOST_EXCLUDED_PRINTED, _MOST_TABLES_OF_EXCLUDED = 500, 24
# Typst holds some 30 kB for each cell of a tagged table, and a batch takes about ten cells.
_MOST_BATCHES_PRINTED = 1000
SIGNS = {EXACT: "", ABOVE: ">", BELOW: "<"}

Cases = Sequence[Case | Waiting]
Pair = tuple[str, object]

_SAME_OVEN_CELSIUS = 2.0  # an actual temperature lies this near its set point


class LeftOut(NamedTuple):
    """Entries of one data set that do not count, all for one reason."""

    excluded: bool  # by the user; otherwise they have no result
    control: bool
    summarised: bool
    entries: int
    in_cells: bool  # otherwise the places are rows
    places: tuple[str, ...]
    reason: str
    names: tuple[str, ...]
    specimens: int | None  # whose readings the entries are, in a repeated test


def row_ranges(rows: Iterable[int]) -> list[str]:
    """Join runs, and keep the order: 12–16, 20."""
    runs: list[list[int]] = []
    for row, _ in groupby(rows):
        if runs and row == runs[-1][-1] + 1:
            runs[-1].append(row)
        else:
            runs.append([row])
    return [f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]


def _left_out(case: Case | Waiting) -> Iterator[LeftOut]:
    entries: Sequence[Excluded | Omission]
    for role, data in data_sets(case):
        for excluded, entries in ((True, data.origin.excluded), (False, data.origin.omitted)):
            for reason, same in group_pairs((entry.reason, entry) for entry in entries).items():
                cells = [entry.cell for entry in same]
                places = cells if all(cells) else row_ranges(sorted(entry.row for entry in same))
                whose = excluded, role == CONTROL, isinstance(data, AgeingData) and data.summarised
                names = tuple(dict.fromkeys(entry.name for entry in same if entry.name))
                where = all(cells), tuple(places)
                is_repeated = isinstance(data, AgeingData) and data.repeated
                specimens = _count_specimens(same) if is_repeated else None
                yield LeftOut(*whose, len(same), *where, reason.rstrip("."), names, specimens)


def _count_specimens(readings: Sequence[Excluded | Omission]) -> int:
    """Count by name and oven, since names may recur. Omissions record no oven, and give 0."""
    excluded = [entry for entry in readings if isinstance(entry, Excluded) and entry.name]
    named = group_pairs((entry.name.casefold(), entry) for entry in excluded)
    return sum(len({entry.celsius for entry in own if entry.hours}) or 1 for own in named.values())


def left_out(cases: Cases) -> dict[LeftOut, list[str]]:
    """Return whatever does not count, with the names of the analyses that it concerns."""
    return gather({case.name: _left_out(case) for case in cases})


def allot_excluded_rows(cases: Cases) -> int:
    """Return how many excluded specimens each data set may print; 0 if even the tables are many."""
    counts = [count for data in _list_data_sets(cases) if (count := len(data.origin.excluded))]
    if len(counts) > _MOST_TABLES_OF_EXCLUDED:
        return 0
    return next(
        rows
        for rows in range(MOST_ROWS, 0, -1)
        if sum(min(count, rows) for count in counts) <= _MOST_EXCLUDED_PRINTED
    )


def group_excluded(excluded: Sequence[Json], repeated: bool) -> list[list[Json]]:
    """Put together a specimen's readings that share a reason. Any other entry stands alone."""
    keyed = (
        ((entry["name"], entry["reason"]) if repeated and entry["name"] else number, entry)
        for number, entry in enumerate(excluded)
    )
    return list(group_pairs(keyed).values())


def _count_lines(data: DataSet) -> int:
    """Return the rows of its listing: one for each batch, or for each oven's like outcomes."""
    return (
        len(data.batches) if isinstance(data, AgeingData) else int(_group_outcomes(data).max()) + 1
    )


def _group_outcomes(data: FailureData) -> Ints:
    """Number the specimens by oven and time, so that those with the same outcome share one."""
    keys = np.column_stack([data.celsius, data.by_hours, data.after_hours])
    return np.unique(keys, axis=0, return_inverse=True)[1].ravel()


def fit_the_pages(cases: Cases) -> bool:
    """Whether the study is small enough to print each analysis's batches and specimens."""
    sizes = (_count_lines(data) for case in cases for _, data in data_sets(case))
    return sum(min(size, MOST_ROWS) for size in sizes) <= _MOST_BATCHES_PRINTED


def _is_long(data: DataSet) -> bool:
    if isinstance(data, FailureData):  # a row with a count stands for many specimens
        return len(np.unique(data.rows)) > _MOST_LISTED or _count_lines(data) > MOST_ROWS
    return len(data) > _MOST_LISTED or len(data.batches) > MOST_ROWS // 2


def select_printable(cases: Cases) -> list[Case | Waiting]:
    """Return the analyses whose specimens are few enough to print."""
    measured = [case for case in cases if any(data_sets(case))] if fit_the_pages(cases) else []
    return [case for case in measured if not any(_is_long(data) for _, data in data_sets(case))]


def need_file(cases: Cases) -> bool:
    """Whether any specimens are not printed, and so must be listed in a file."""
    return len(select_printable(cases)) < sum(any(data_sets(case)) for case in cases)


def listing_csv(cases: Cases) -> bytes:
    import pandas as pd  # here, since the terminal uses this module too

    frames = {
        (case.name, role): data.to_frame().assign(unit=data.response_unit)
        for case in cases
        for role, data in data_sets(case)
    }
    frame = pd.concat(frames, names=["analysis", "role"]).reset_index(["analysis", "role"])
    return csv_bytes([list(frame.columns), *frame.to_numpy().tolist()])


def materials(case: Case | Waiting) -> list[Json]:
    """Return the candidate's data and the control's, each with the subject of its captions."""
    sets = list(data_sets(case))
    measured = case.subject.property or (sets[0][1].response_name if sets else "")
    subject = with_property(case.name, measured)
    return [
        {
            "subject": subject,
            "control": role == CONTROL,
            "data": data,
            "timed": isinstance(data, FailureData),
        }
        for role, data in sets
    ]


def number(value: float | None) -> str:
    """Write a time or a result as it was logged."""
    return as_given(float(f"{value:.7g}")) if value is not None and np.isfinite(value) else MISSING


def _as_written(values: Floats) -> list[str]:
    """Use the decimals of the most precise, since 28.0 is read as 28."""
    exact = (n for n in range(7) if np.allclose(values.round(n), values, rtol=1e-9, atol=0))
    decimals = next(exact, None)
    return [significant(v, 6) if decimals is None else fixed(v, decimals) for v in values.tolist()]


def _place(data: DataSet, entries: Ints) -> str:
    """Name the rows of some entries, with their sheet where there are several."""
    sheets = dict.fromkeys([] if data.sheets is None else data.sheets[entries].tolist())
    rows = ", ".join(row_ranges(data.rows[entries].tolist()))
    return f"{', '.join(sheets)}: {rows}" if any(sheets) else rows


def by_batch(data: AgeingData) -> list[Json]:
    """Return each batch's conditions, its `rows` in the file, and its `results` as written."""
    texts = [SIGNS[s] + v for s, v in zip(data.censoring, _as_written(data.response), strict=True)]
    if data.count is not None and data.sd is not None:
        spreads = zip(texts, _as_written(data.sd), data.count, strict=True)
        texts = [f"{mean}\u00a0±\u00a0{sd}\u00a0({count})" for mean, sd, count in spreads]
    if data.names is not None:
        named = zip(data.names, texts, strict=True)
        texts = [f"{name}:\u00a0{text}" if name else text for name, text in named]
    if data.remarks is not None:
        remarked = zip(texts, data.remarks, strict=True)
        texts = [f"{text} “{remark}”" if remark else text for text, remark in remarked]
    order = np.argsort(data.batch_number, kind="stable")
    members = np.split(order, np.flatnonzero(np.diff(data.batch_number[order])) + 1)
    return [
        batch | {"rows": _place(data, own), "results": "\u2002".join(texts[n] for n in own)}
        for batch, own in zip(batch_records(data), members, strict=True)
    ]


def by_outcome(data: FailureData) -> list[Json]:
    """Return each oven's specimens that share an outcome, with their `rows` and their `labels`."""
    lines = []
    for own in group_pairs(
        sorted(zip(_group_outcomes(data).tolist(), range(len(data)), strict=True))
    ).values():
        first, entries = own[0], np.array(own)
        names = [""] * len(own) if data.names is None else data.names[entries]
        remarks = [""] * len(own) if data.remarks is None else data.remarks[entries]
        labels = (
            f"{name} “{remark}”".strip() if remark else name
            for name, remark in zip(names, remarks, strict=True)
        )
        lines.append(
            {
                "celsius": data.celsius[first],
                "after_hours": data.after_hours[first],
                "by_hours": data.by_hours[first] if np.isfinite(data.by_hours[first]) else None,
                "specimens": len(own),
                "rows": _place(data, entries),
                "labels": ", ".join(filter(None, dict.fromkeys(labels))),
            }
        )
    return lines


class BatchTable(NamedTuple):
    """A row per batch, for one material or for a candidate and its control side by side."""

    materials: list[Json]
    rows: list[tuple[Json, list[Json | None]]]  # the conditions, and each material's batch there
    humid: bool
    total: int  # rows, before a long table is cut short

    @property
    def scattered(self) -> bool:
        """Whether the names of a batch's rows are long enough to wrap."""
        return any(len(batch["rows"]) > 12 for _, own in self.rows for batch in own if batch)


def batch_tables(materials: Sequence[Json], batches: Sequence[list[Json]]) -> list[BatchTable]:
    """Return one table for a candidate and its control if they were mostly pulled together."""
    keyed = [{_conditions(batch): batch for batch in own} for own in batches]
    if len(keyed) == 2 and len(keyed[0].keys() & keyed[1]) >= len(keyed[0].keys() ^ keyed[1]):
        return [_table(list(materials), keyed)]
    return [_table([material], [own]) for material, own in zip(materials, keyed, strict=True)]


def listing_tables(case: Case | Waiting) -> list[BatchTable]:
    own = [material for material in materials(case) if not material["timed"]]
    return batch_tables(own, [by_batch(material["data"]) for material in own])


def _conditions(batch: Json) -> tuple[float, ...]:
    """Such that the unaged batch sorts first."""
    values = batch["celsius"], batch["humidity"], batch["hours"]
    return tuple(-np.inf if value is None else value for value in values)


def _table(materials: list[Json], keyed: Sequence[dict[Any, Json]]) -> BatchTable:
    every = {key: batch for own in keyed for key, batch in own.items()}
    rows = [(every[key], [own.get(key) for own in keyed]) for key in sorted(every)[:MOST_ROWS]]
    humid = any(batch["humidity"] is not None for batch in every.values())
    return BatchTable(materials, rows, humid, len(every))


class Note(NamedTuple):
    text: str
    quoted: bool  # from the file's own title rows
    holders: tuple[tuple[str, bool], ...]  # (name, is its control), unless it holds for all


def reading_notes(cases: Cases, discreet: bool) -> dict[tuple[str, str] | None, list[Note]]:
    """Return the notes on each file and sheet; under None, those that hold for every one.

    A discreet copy has only the credit, as notes can name sheets and groups that are none of its
    reader's business.
    """
    names = short_names([case.name for case in cases])
    places = group_pairs(
        ((data.origin.file, data.origin.sheet), (names[case.name], role == CONTROL, data))
        for case in cases
        for role, data in data_sets(case)
    )
    notes: dict[Any, list[Note]] = {p: _notes(sets, discreet) for p, sets in places.items()}
    if len(notes) > 1:
        first, *others = notes.values()
        shared = [note for note in first if all(note in own for own in others)]
        notes = {place: [n for n in own if n not in shared] for place, own in notes.items()}
        notes = {None: shared, **notes}
    return {place: own for place, own in notes.items() if own}


def _notes(sets: Sequence[tuple[str, bool, DataSet]], discreet: bool) -> list[Note]:
    holds_both = len({is_control for _, is_control, _ in sets}) > 1
    said = []
    for name, is_control, data in sets:
        origin = data.origin
        entries = [(origin.credit, False)]
        if not discreet:
            entries += [(line[:300], True) for line in origin.title[:8]]
            entries += [(note, False) for note in origin.notes]
        said += [(entry, (name, is_control and holds_both)) for entry in dict.fromkeys(entries)]
    return [
        Note(text, quoted, tuple(holders) if len(holders) < len(sets) else ())
        for (text, quoted), holders in group_pairs(said).items()
        if text
    ]


# What the laboratory states, set against the data


def _list_data_sets(cases: Cases) -> list[DataSet]:
    return [data for case in cases for _, data in data_sets(case)]


def is_simulated(cases: Cases) -> bool:
    waiting = [case.refusal.origin for case in cases if isinstance(case, Waiting)]
    return any(
        origin.simulated for origin in [*waiting, *(d.origin for d in _list_data_sets(cases))]
    )


def dates_tested(cases: Cases) -> str:
    """From the first loading to the last pull; nothing unless every log is dated."""
    origins = [data.origin for data in _list_data_sets(cases)]
    if not origins or not all(origin.started and origin.dated for origin in origins):
        return ""
    first = min(day for origin in origins for _, day in origin.started)
    last = max(pull.date or first for origin in origins for pull in origin.dated)
    return f"{format_day(first)} to {format_day(last)}"


def has_only_failures(cases: Cases) -> bool:
    """Whether there are specimens, and all of them are times to failure."""
    return {type(data) for data in _list_data_sets(cases)} == {FailureData}


def has_only_supplied_lives(cases: Cases) -> bool:
    """Whether there are results, but no specimens."""
    return any(isinstance(case, Case) for case in cases) and not any(
        isinstance(case, Waiting) or list(data_sets(case)) for case in cases
    )


def _list_analysed(cases: Cases) -> Iterator[DataSet | None]:
    """Yield each material as it was analysed: readings may become crossings. None is supplied."""
    for case in cases:
        candidates = [data for role, data in data_sets(case) if role != CONTROL]
        if isinstance(case, Waiting):
            yield from candidates
            continue
        if not candidates:
            yield None
        for data in candidates:
            if isinstance(data, AgeingData):
                end = case.settings.retention, case.settings.limit
                yield choose_readings_or_crossings(data, *end)
            else:
                yield data
        if case.control:
            yield case.control.endurance.specimens


def count_removed(cases: Cases, name: str | None = None) -> list[int]:
    """Return how many specimens left early on failing, for each material, or each of `name`'s."""
    return [
        int((left_early(data.readings) & data.failed).sum())
        if isinstance(data, FailureData) and data.readings
        else 0
        for data in _list_analysed([case for case in cases if name in (None, case.name)])
    ]


def list_bases(cases: Cases) -> set[str]:
    """Return what the results rest on: "paths", "failures" or "supplied" lives."""
    bases = {AgeingData: "paths", FailureData: "failures", type(None): "supplied"}
    return {bases[type(data)] for data in _list_analysed(cases)} or {"paths"}


def list_idle_settings(cases: Cases) -> list[str]:
    """Return the settings that bear on none of these kinds of test."""
    of_a_path = ["method", "path", "errors", "independent"]
    if has_only_supplied_lives(cases):
        is_default = all(case.settings.retention in (None, DEFAULT_RETENTION) for case in cases)
        return [*of_a_path, "interval", "distribution", *(["retention"] if is_default else [])]
    analysed = list(_list_analysed(cases))
    timed = [data for data in analysed if isinstance(data, FailureData)]
    if not timed or any(isinstance(data, AgeingData) for data in analysed):
        is_stated = any("distribution" in case.settings.changed() for case in cases)
        return [] if timed or is_stated else ["distribution"]
    has_end_point = any(data.end_point != (None, None) for data in timed)
    return [*of_a_path, *([] if has_end_point else ["retention"])]


def _list_chambers(data: DataSet) -> Iterable[Chamber]:
    if isinstance(data, AgeingData):
        return chambers(data.batches)
    return [Chamber(celsius, None) for celsius in data.ovens.tolist()]


def ovens_by_humidity(cases: Cases) -> dict[float | None, list[float]]:
    """Return the temperatures tested at each humidity, which is None unless it was recorded."""
    tested = {chamber for data in _list_data_sets(cases) for chamber in _list_chambers(data)}
    in_order = sorted(tested, key=lambda chamber: (chamber.humidity or 0, chamber.celsius))
    return group_pairs((chamber.humidity, chamber.celsius) for chamber in in_order)


def _is_near(celsius: float, others: Iterable[float]) -> bool:
    return any(abs(celsius - other) <= _SAME_OVEN_CELSIUS for other in others)


def _set_points(cases: Cases) -> list[float]:
    return sorted(
        {celsius for data in _list_data_sets(cases) for celsius in data.set_points.tolist()}
    )


def described_ovens(about: Identification, cases: Cases) -> list[OvenKeys]:
    """Return those ovens of the study file that were used."""
    used = _set_points(cases)
    ovens = [keys for keys in about.ovens if _is_near(keys.celsius, used) or not used]
    return sorted(ovens, key=lambda keys: keys.celsius)


def undescribed_ovens(about: Identification, cases: Cases) -> list[float]:
    """Return the ovens of the data that the study file's list lacks, and refuse a likely slip."""
    used, described = _set_points(cases), [keys.celsius for keys in about.ovens]
    lacking = [celsius for celsius in used if not _is_near(celsius, described)]
    if lacking and (stray := [celsius for celsius in described if not _is_near(celsius, used)]):
        raise InputError(
            f"[report] ovens describes {listed(map(oven, stray))}, where no specimen was aged, and "
            f"not {listed(map(oven, lacking))}. Correct or remove that entry."
        )
    return lacking if about.ovens else []


def paragraphs(text: str) -> list[str]:
    """Split the laboratory's text at its blank lines."""
    return [" ".join(part.split()) for part in re.split(r"\n\s*\n", text) if part.strip()]


def side_by_side(left: Iterable[Pair], right: Iterable[Pair]) -> tuple[list[Pair], int]:
    """Return the facts that have a value, row by row, and the number of columns for them."""
    left, right = ([pair for pair in side if pair[1]] for side in (left, right))
    if len(left) < 2 or len(right) < 2:
        return [*right, *left], 1
    rows = zip_longest(left, right, fillvalue=("", ""))
    return [pair for row in rows for pair in row], 2
