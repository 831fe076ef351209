"""The data: each batch and each specimen."""

import itertools
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from addt_kit.analysis.analysis import Analysis
from addt_kit.analysis.results_json import initial_value
from addt_kit.data.batches import Floats, Ints
from addt_kit.data.dataset import ABOVE, BELOW, EXACT, AgeingData
from addt_kit.formatting import MISSING, as_given, fixed, oven_number, significant
from addt_kit.report.attachments import data_sets
from addt_kit.report.blocks import (
    Attachment,
    Beside,
    Block,
    Heading,
    Link,
    Paragraph,
    Table,
)
from addt_kit.report.manifest import WORKBOOK
from addt_kit.report.safe_csv import csv_bytes
from addt_kit.report.sections import wording

IN_FILES = "specimens-in-files"  # the anchor of the note that says where they are

_MOST_LISTED = 1000
_MOST_ROWS_BESIDE = 40
# Typst holds some 30 kB for each cell of a tagged table, and a batch takes about ten cells.
_MOST_BATCHES_PRINTED = 1000
_SIGNS = {EXACT: "", ABOVE: ">", BELOW: "<"}


def _oven(celsius: float) -> str:
    return oven_number(celsius) if np.isfinite(celsius) else "Unaged"


def _number(value: float) -> str:
    return as_given(float(f"{value:.7g}")) if np.isfinite(value) else MISSING


def _data_sets(analysis: Analysis) -> list[tuple[AgeingData, str]]:
    """Each with its name for a caption."""
    own, control = wording.subject(analysis), analysis.control
    named = [(analysis.data, own)]
    named += [(control.endurance.data, f"the control for {own}")] if control else []
    return [(data, name) for data, name in named if data]


class _Columns(NamedTuple):
    """What a table says of each batch of one data set."""

    header: list[str]
    align: str
    cells: list[list[str]]
    note: str = ""


def _conditions(data: AgeingData) -> list[tuple[float, float, float]]:
    """Each batch's oven, humidity and time, such that they sort. −inf stands for none."""
    each = data.batches
    humidity = np.full(len(each), np.nan) if each.humidity is None else each.humidity
    columns = (
        np.where(np.isnan(c), -np.inf, c).tolist() for c in (each.celsius, humidity, each.hours)
    )
    return list(zip(*columns, strict=True))


def _table(
    caption: str, sets: Sequence[AgeingData], columns: Callable[[AgeingData], _Columns]
) -> Table:
    """A row per batch. A second data set is the control, and stands beside the first."""
    parts = list(map(columns, sets))
    cells = [
        dict(zip(_conditions(d), p.cells, strict=True)) for d, p in zip(sets, parts, strict=True)
    ]
    every, damp = sorted(set().union(*cells)), any(data.humidity is not None for data in sets)
    rows = []
    for key in every[: wording.MOST_ROWS]:
        celsius, humidity, time = key
        row = [_oven(celsius), *([_number(humidity)] if damp else []), _number(time)]
        for own, part in zip(cells, parts, strict=True):
            row += own.get(key, [""] * len(part.header))
        rows.append(row)
    header = ["Oven\n(°C)", *(["Humidity\n(%)"] if damp else []), "Time\n(h)"]
    groups = [
        ("", len(header)),
        ("Candidate", len(parts[0].header)),
        ("Control", len(parts[-1].header)),
    ]
    cut_short = (
        f"The first {len(rows)} of {len(every):,} batches are shown"
        if len(every) > len(rows)
        else ""
    )
    return Table(
        caption,
        header + [text for part in parts for text in part.header],
        rows,
        ("lrr" if damp else "lr") + "".join(part.align for part in parts),
        wording.sentences(*dict.fromkeys(part.note for part in parts), cut_short),
        groups=[groups] if parts[1:] else (),
    )


def _tables(
    kind: str, sets: Sequence[tuple[AgeingData, str]], columns: Callable[[AgeingData], _Columns]
) -> list[Table]:
    """One for a candidate and its control, if they were mostly pulled together."""
    if len(sets) == 2:
        own, theirs = (set(_conditions(data)) for data, _ in sets)
        if len(own & theirs) >= len(own ^ theirs):
            caption = f"{kind} of {sets[0][1]}, and of its control"
            return [_table(caption, [data for data, _ in sets], columns)]
    return [_table(f"{kind} of {name}", [data], columns) for data, name in sets]


def _statistics(data: AgeingData) -> _Columns:
    each, decimals, initial = data.batches, wording.response_decimals(data), initial_value(data)
    cells = [
        [f"{size:,}", fixed(mean, decimals), fixed(sd, decimals)]
        + ([fixed(100 * mean / initial)] if initial else [])
        for size, mean, sd in zip(each.size, each.mean, each.sd, strict=True)
    ]
    header = ["n", *(wording.with_unit(name, data) for name in ("Mean", "SD"))]
    header += ["Retention (%)"] if initial else []
    header = [name.replace(" (", "\n(", 1) for name in header]
    note = wording.sentences(
        "Retention is against the stated baseline" if data.baseline and initial else "",
        "Censored specimens count at their bound" if data.censored.any() else "",
    )
    return _Columns(header, "r" * len(header), cells, note)


def batches(analysis: Analysis) -> list[Block]:
    """The candidate's batch means, with the control's beside them."""
    tables = _tables("Batches", _data_sets(analysis), _statistics)
    narrow = all(len(each.rows) <= _MOST_ROWS_BESIDE and len(each.header) <= 6 for each in tables)
    return [Beside(tables)] if tables[1:] and narrow else list(tables)


def _place(data: AgeingData, entries: Ints) -> str:
    """The rows of some entries, in their order, with their sheet where there are several."""
    sheets = dict.fromkeys([] if data.sheets is None else data.sheets[entries].tolist())
    rows = ", ".join(wording.row_numbers(data.rows[entries].tolist()))
    return f"{', '.join(sheets)}: {rows}" if any(sheets) else rows


def _as_written(values: Floats) -> list[str]:
    """With the decimals of the most precise, since 28.0 is read as 28."""
    exact = (n for n in range(7) if np.allclose(values.round(n), values, rtol=1e-9, atol=0))
    decimals = next(exact, None)
    return [significant(v, 6) if decimals is None else fixed(v, decimals) for v in values.tolist()]


def _results(data: AgeingData) -> _Columns:
    texts = [_SIGNS[s] + v for s, v in zip(data.censoring, _as_written(data.response), strict=True)]
    header, note = wording.with_unit("Results", data), ""
    if data.count is not None and data.sd is not None:
        spreads = zip(texts, _as_written(data.sd), data.count, strict=True)
        texts = [f"{mean}\u00a0±\u00a0{sd}\u00a0({count})" for mean, sd, count in spreads]
        header = f"{wording.with_unit('Mean ± SD', data)}, and n"
        note = "The file gives these summaries, and no single specimens"
    if data.remarks is not None:
        texts = [
            f"{t} “{said}”" if said else t for t, said in zip(texts, data.remarks, strict=True)
        ]
    order = np.argsort(data.batch_number, kind="stable")
    members = np.split(order, np.flatnonzero(np.diff(data.batch_number[order])) + 1)
    cells = [[_place(data, own), "\u2002".join(texts[n] for n in own)] for own in members]
    scattered = any(len(place) > 12 for place, _ in cells)
    return _Columns(["Rows", header], "tt" if scattered else "lt", cells, note)


def _csv(frame: pd.DataFrame) -> bytes:
    return csv_bytes([list(frame.columns), *frame.to_numpy().tolist()])


def _in_file(data: AgeingData, name: str, file: str, attached: bool) -> list[Block]:
    content = _csv(data.to_frame())
    where = "attached to the PDF" if attached else "in the report's folder"
    text = f"The {data.specimens:,} specimens of {name} are listed in {file}, {where}."
    return [Paragraph(text), Attachment.of(file, f"Specimens of {name}", content, saved=True)]


def _excluded(data: AgeingData, name: str) -> list[Block]:
    rows = [
        [e.cell or str(e.row), *map(_number, (e.celsius, e.hours, e.response)), e.reason]
        for e in data.origin.excluded
    ]
    shown = rows[: wording.MOST_ROWS]
    note = f"The first {len(shown)} are shown; results.json lists all." if rows != shown else ""
    header = ["Row or cell", "Oven (°C)", "Time (h)", wording.with_unit("Result", data), "Reason"]
    return [Table(f"Excluded from {name}", header, shown, "lrrrt", note)] if rows else []


def _is_long(data: AgeingData) -> bool:
    return len(data) > _MOST_LISTED or len(data.batches) > wording.MOST_ROWS // 2


def are_listed(analysis: Analysis) -> bool:
    return not all(_is_long(data) for data, _ in _data_sets(analysis))


def listing(analyses: Sequence[Analysis], *, attached: bool = True) -> list[Block]:
    """Every specimen with its row and its remark. A long list goes into an attachment."""
    blocks, files = list[Block](), (f"specimens-{number}.csv" for number in itertools.count(1))
    for analysis in analyses:
        sets, anchor = _data_sets(analysis), wording.anchor("specimens", analysis)
        back = Link("its analysis", wording.anchor("chapter", analysis), numbered=True)
        blocks += [block for each in sets for block in _excluded(*each)]
        for table in _tables("Specimens", [s for s in sets if not _is_long(s[0])], _results):
            blocks.append(replace(table, caption=[f"{table.caption}; see ", back], anchor=anchor))
            anchor = ""
        for data, name in sets:
            blocks += _in_file(data, name, next(files), attached) if _is_long(data) else []
    return [Heading("Specimens", appendix=True, new_page=True), *blocks] if blocks else []


def fit_the_pages(analyses: Sequence[Analysis]) -> bool:
    """Whether the study is small enough to print each analysis's batches and specimens."""
    sets = (data for each in analyses for data, _ in _data_sets(each))
    return sum(min(len(data.batches), wording.MOST_ROWS) for data in sets) <= _MOST_BATCHES_PRINTED


def in_one_file(analyses: Sequence[Analysis], *, attached: bool) -> list[Block]:
    """In place of `listing`, for a study too large to print. Exclusions stay on the page."""
    frames = {
        (each.name, role): data.to_frame().assign(unit=data.response_unit)
        for each in analyses
        for role, data in data_sets(each)
    }
    frame = pd.concat(frames, names=["analysis", "role"]).reset_index(["analysis", "role"])
    file = "specimens-listed.csv"
    text = (
        f"The batches and specimens of {len(analyses)} analyses are too many to print. Every "
        f"specimen is listed in {file}, and each batch's mean and standard deviation in "
        f"{WORKBOOK}. Both are in the report's folder"
        + (", and the list is attached to the PDF." if attached else ".")
    )
    return [
        Heading("Specimens", appendix=True, new_page=True, anchor=IN_FILES),
        Paragraph(text),
        Attachment.of(file, "Specimens of every analysis", _csv(frame), saved=True),
        *(block for each in analyses for own in _data_sets(each) for block in _excluded(*own)),
    ]
