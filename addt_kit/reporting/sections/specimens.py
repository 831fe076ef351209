"""The data: each batch, each specimen, and how the files were read."""

from collections.abc import Iterator, Sequence

import numpy as np

from addt_kit.analysis.outcome import Analysis
from addt_kit.data.batches import Ints
from addt_kit.data.dataset import ABOVE, BELOW, EXACT, AgeingData
from addt_kit.formatting import MISSING, as_given, fixed, oven_number
from addt_kit.plots.ageing import initial_value
from addt_kit.reporting.blocks import (
    Attachment,
    Beside,
    Block,
    Bullets,
    Heading,
    Link,
    Paragraph,
    Table,
)
from addt_kit.reporting.sections import wording
from addt_kit.reporting.spreadsheet import csv_bytes

_MOST_LISTED = 1000
_MOST_ROWS_BESIDE = 40  # tables side by side share a page
_SIGNS = {EXACT: "", ABOVE: ">", BELOW: "<"}


def _oven(celsius: float) -> str:
    return "Unaged" if np.isnan(celsius) else oven_number(celsius)


def _time(hours: float) -> str:
    return MISSING if np.isnan(hours) else as_given(round(hours, 3))


def _data_sets(analysis: Analysis) -> list[tuple[AgeingData, str]]:
    """Each with its name for a caption."""
    own, control = wording.subject(analysis), analysis.control
    named = [(analysis.data, own)]
    named += [(control.endurance.data, f"the control for {own}")] if control else []
    return [(data, name) for data, name in named if data]


def _side_by_side(tables: Sequence[Table]) -> list[Block]:
    fit = len(tables) == 2 and all(len(table.rows) <= _MOST_ROWS_BESIDE for table in tables)
    return [Beside(tables)] if fit else list(tables)


def _batch_table(data: AgeingData, name: str) -> Table:
    batches, decimals, initial = data.batches, wording.response_decimals(data), initial_value(data)
    columns = (batches.celsius, batches.hours, batches.size, batches.mean, batches.sd)
    rows = [
        [_oven(celsius), _time(time), f"{size:,}", fixed(mean, decimals), fixed(sd, decimals)]
        + ([fixed(100 * mean / initial)] if initial else [])
        for celsius, time, size, mean, sd in zip(
            *(c[: wording.MOST_ROWS] for c in columns), strict=True
        )
    ]
    header = ["Oven (°C)", "Time (h)", "n", *(wording.with_unit(h, data) for h in ("Mean", "SD"))]
    header += ["Retention (%)"] if initial else []
    note = wording.sentences(
        "Retention is against the stated baseline" if data.baseline and initial else "",
        "Censored specimens count at their bound" if data.censored.any() else "",
        f"The first {len(rows)} of {len(batches):,} are shown" if len(batches) > len(rows) else "",
    )
    return Table(f"Batches of {name}", header, rows, "l" + "r" * (len(header) - 1), note)


def batches(analysis: Analysis) -> list[Block]:
    """The candidate's batch table, with the control's beside it."""
    return _side_by_side([_batch_table(*each) for each in _data_sets(analysis)])


def _place(data: AgeingData, entries: Ints) -> str:
    """The rows of some entries, in their order, with their sheet where there are several."""
    sheets = dict.fromkeys([] if data.sheets is None else data.sheets[entries].tolist())
    rows = ", ".join(wording.row_numbers(data.rows[entries].tolist()))
    return f"{', '.join(sheets)}: {rows}" if any(sheets) else rows


def _result(data: AgeingData, entry: int) -> str:
    text = f"{_SIGNS[data.censoring[entry]]}{as_given(data.response[entry])}"
    if data.count is not None and data.sd is not None:
        text += f"\u00a0±\u00a0{as_given(data.sd[entry])}\u00a0({data.count[entry]})"
    remark = "" if data.remarks is None else data.remarks[entry]
    return f"{text} “{remark}”" if remark else text


def _specimen_table(data: AgeingData, name: str) -> Table:
    order = np.argsort(data.batch_number, kind="stable")
    members = np.split(order, np.flatnonzero(np.diff(data.batch_number[order])) + 1)
    rows = [
        [
            _oven(celsius),
            _time(time),
            _place(data, own),
            "\u2002".join(_result(data, n) for n in own),
        ]
        for celsius, time, own in zip(
            data.batches.celsius, data.batches.hours, members, strict=True
        )
    ]
    scattered = any(len(row[2]) > 12 for row in rows)
    results = wording.with_unit("Mean ± SD" if data.summarised else "Results", data)
    header = ["Oven (°C)", "Time (h)", "Rows", results + (", and n" if data.summarised else "")]
    note = "The file gives these summaries, and no single specimens." if data.summarised else ""
    return Table(f"Specimens of {name}", header, rows, f"lr{'t' if scattered else 'l'}t", note)


def _attached(data: AgeingData, name: str, file: str) -> list[Block]:
    frame = data.to_frame()
    content = csv_bytes([list(frame.columns), *frame.to_numpy().tolist()])
    text = f"The {data.specimens:,} specimens of {name} are listed in {file}, attached to the PDF."
    return [Paragraph(text), Attachment.of(file, f"Specimens of {name}", content, saved=True)]


def _excluded(data: AgeingData, name: str) -> list[Block]:
    rows = [
        [
            e.cell or str(e.row),
            _oven(e.celsius),
            _time(e.hours),
            MISSING if np.isnan(e.response) else as_given(e.response),
            e.reason,
        ]
        for e in data.origin.excluded
    ]
    shown = rows[: wording.MOST_ROWS]
    note = f"The first {len(shown)} are shown; results.json lists all." if rows != shown else ""
    header = ["Row or cell", "Oven (°C)", "Time (h)", wording.with_unit("Result", data), "Reason"]
    return [Table(f"Excluded from {name}", header, shown, "lrrrt", note)] if rows else []


def listing(analyses: Sequence[Analysis]) -> Iterator[Block]:
    """Every specimen with its row and its remark. A long list goes into an attachment."""
    sets = {each: _data_sets(each) for each in analyses}
    total, number = sum(map(len, sets.values())), 0
    if total:
        anchor = "" if analyses[1:] else wording.anchor("specimens", analyses[0])
        yield Heading("Specimens", appendix=True, new_page=True, anchor=anchor)
    for analysis, own in sets.items():
        if not own:
            continue
        back = Link("Back to the analysis", wording.anchor("chapter", analysis), numbered=True)
        if analyses[1:]:
            yield Heading(analysis.name, 2, anchor=wording.anchor("specimens", analysis))
        tables = []
        for data, name in own:
            number += 1
            if len(data) <= _MOST_LISTED:
                tables.append(_specimen_table(data, name))
            else:
                yield from _attached(data, name, f"specimens-{number}.csv")
        yield from _side_by_side(tables)
        yield from (block for each in own for block in _excluded(*each))
        yield Paragraph([back, "."])


def how_read(analyses: Sequence[Analysis], *, discreet: bool = False) -> list[Block]:
    """Each note once for each file. A `discreet` copy gives only the credit, since the notes can
    name sheets and groups that are none of its reader's business."""
    notes: dict[str, dict[str, None]] = {}
    for data, _ in (each for analysis in analyses for each in _data_sets(analysis)):
        origin = data.origin
        title = [f"The file says: “{line[:300]}”" for line in origin.title[:8]]
        entries = [origin.credit] if discreet else [origin.credit, *title, *origin.notes]
        place = origin.file + (f", sheet “{origin.sheet}”" if origin.sheet else "")
        notes.setdefault(place or "The table", {}).update(dict.fromkeys(filter(None, entries)))
    blocks = [
        block
        for place, entries in notes.items()
        if entries
        for block in (Paragraph("", lead=place, introduces=True), Bullets(list(entries)))
    ]
    heading = "Source of the data" if discreet else "How the files were read"
    return [Heading(heading, appendix=True), *blocks] if blocks else []


# Copies of the 0.1.0 notebooks call these.


def plan_and_data(analysis: Analysis) -> list[Block]:
    return [Heading("Data"), *batches(analysis)]


def appendices(analyses: list[Analysis]) -> list[Block]:
    return [*listing(analyses), *how_read(analyses)]
