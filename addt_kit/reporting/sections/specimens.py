"""The test plan, the data, and every specimen."""

import numpy as np

from addt_kit import plots
from addt_kit.analysis.outcome import Analysis
from addt_kit.data.dataset import ABOVE, BELOW, EXACT, AgeingData
from addt_kit.formatting import MISSING, as_given, counted, fixed, listed, oven, oven_number
from addt_kit.planning.plan import MAX_PLANNED_SPECIMENS, AgeingPlan
from addt_kit.reporting.blocks import Attachment, Block, Bullets, Figure, Heading, Paragraph, Table
from addt_kit.reporting.sections import wording
from addt_kit.reporting.sections.planning_values import pulls_table
from addt_kit.reporting.spreadsheet import csv_bytes

_MOST_LISTED = 1000
_SIGNS = {EXACT: "", ABOVE: ">", BELOW: "<"}


def _oven(celsius: float) -> str:
    return "Unaged" if np.isnan(celsius) else oven_number(celsius)


def _time(hours: float) -> str:
    return as_given(round(hours, 3))


def plan_table(data: AgeingData) -> list[Block]:
    batches = data.batches
    times = np.unique(batches.hours[batches.aged]).tolist()
    if len(batches) > wording.MOST_ROWS or len(data) > MAX_PLANNED_SPECIMENS:
        return []
    if len(times) > 10:  # staggered pulls would make a sparse grid
        return [pulls_table(AgeingPlan.of(data), "Specimens in each batch")]
    size = dict(zip(zip(batches.celsius, batches.hours, strict=True), batches.size, strict=True))
    sizes = [[f"{size[c, t]:,}" if (c, t) in size else "" for t in times] for c in data.ovens]
    header, labels = ["Oven (°C)", *(f"{_time(t)} h" for t in times)], list(map(_oven, data.ovens))
    rows = [[label, *counts] for label, counts in zip(labels, sizes, strict=True)]
    note = f"Also {counted(int((~data.aged).sum()), 'unaged specimen')}."
    return [Table("Specimens in each batch", header, rows, "l" + "r" * (len(header) - 1), note)]


def batch_table(data: AgeingData) -> Table:
    batches, decimals = data.batches, wording.response_decimals(data)
    initial = data.baseline or data.unaged_mean
    columns = (batches.celsius, batches.hours, batches.size, batches.mean, batches.sd)
    rows = [
        [
            *(_oven(celsius), _time(time), f"{size:,}", fixed(mean, decimals), fixed(sd, decimals)),
            fixed(100 * mean / initial) if initial else MISSING,
        ]
        for celsius, time, size, mean, sd in zip(
            *(c[: wording.MOST_ROWS] for c in columns), strict=True
        )
    ]
    note = f"Retention is against the {'stated baseline' if data.baseline else 'unaged mean'}."
    note = note if initial else ""
    if data.censored.any():
        note += " Censored specimens count at their bound."
    if len(batches) > len(rows):
        note += f" The first {len(rows)} of {len(batches):,} batches are shown."
    header = ["Oven (°C)", "Time (h)", "Specimens", wording.with_unit("Mean", data)]
    header += [wording.with_unit("SD", data), "Retention (%)"]
    return Table(f"{data.response_name} by batch", header, rows, "lrrrrr", note.strip())


def how_read(data: AgeingData) -> list[Block]:
    origin = data.origin
    place = origin.file + (f", sheet “{origin.sheet}”" if origin.sheet else "")
    title = [f"The file says: “{line[:300]}”" for line in origin.title[:8]]
    entries = [*filter(None, [origin.credit]), *title, *origin.notes]
    if not entries:
        return []
    return [
        Paragraph("", lead=f"How {place or 'the table'} was read", introduces=True),
        Bullets(entries),
    ]


def plan_and_data(analysis: Analysis, *, with_figure: bool = True) -> list[Block]:
    if (data := analysis.data) is None:
        return []
    best = analysis.recommended
    threshold = best.index.threshold if best and best.index else analysis.settings.limit
    blocks: list[Block] = [
        Heading("Test plan and data", new_page=True),
        Paragraph(
            f"{counted(int(data.aged.sum()), 'specimen')} were aged at "
            f"{listed(map(oven, data.ovens))} for up to {wording.hours(data.hours.max())} h. A "
            "batch is the specimens pulled from one oven at one time."
        ),
        *plan_table(data),
    ]
    if with_figure:
        caption = "Specimens (small marks) and batch means (large marks)."
        blocks.append(
            Figure.drawn(
                caption, lambda ax: plots.specimens(data, threshold=threshold, ax=ax), height_cm=6
            )
        )
    return [*blocks, batch_table(data), *how_read(data)]


def specimen_list(data: AgeingData, name: str, number: int = 0) -> list[Block]:
    """Every specimen with its source row. A long list goes into an attachment."""
    if len(data) > _MOST_LISTED:
        file = f"specimens-{number}.csv" if number else "specimens.csv"
        frame = data.to_frame()
        content = csv_bytes([list(frame.columns), *frame.to_numpy().tolist()])
        text = f"The {len(data):,} specimens of {name} are listed in {file}, attached to the PDF."
        return [Paragraph(text), Attachment.of(file, f"Specimens of {name}", content, saved=True)]
    batches, rows = data.batches, []
    for batch, (celsius, time) in enumerate(zip(batches.celsius, batches.hours, strict=True)):
        values = (
            f"{_SIGNS[data.censoring[i]]}{as_given(data.response[i])}\u00a0[{data.rows[i]}]"
            for i in np.flatnonzero(data.batch_number == batch)
        )
        rows.append([_oven(celsius), _time(time), "\u2003".join(values)])
    header = ["Oven (°C)", "Time (h)", f"{data.response_label} [row in the file]"]
    return [Table(f"Specimens of {name}", header, rows, "lrt")]


def left_out(data: AgeingData, name: str) -> list[Block]:
    rows = [
        [
            str(each.row),
            _oven(each.celsius),
            _time(each.hours),
            as_given(each.response),
            each.reason,
        ]
        for each in data.origin.excluded
    ]
    rows += [[str(e.row), *[MISSING] * 3, f"Missing: {e.reason}."] for e in data.origin.omitted]
    note = (
        f"The first {wording.MOST_ROWS} are shown; results.json lists all."
        if len(rows) > wording.MOST_ROWS
        else ""
    )
    header = ["Row", "Oven (°C)", "Time (h)", "Result", "Reason"]
    return (
        [Table(f"Left out of {name}", header, rows[: wording.MOST_ROWS], "rrrrt", note)]
        if rows
        else []
    )


def appendices(analyses: list[Analysis]) -> list[Block]:
    sets: list[tuple[AgeingData, str]] = []
    for analysis in analyses:
        sets += [(analysis.data, analysis.name)] if analysis.data else []
        if analysis.control and (control := analysis.control.endurance.data):
            sets.append((control, f"the control for {analysis.name}"))
    if not sets:
        return []
    blocks: list[Block] = [Heading("Specimens", appendix=True, new_page=True)]
    for number, (data, name) in enumerate(sets, 1):
        blocks += specimen_list(data, name, number * (len(sets) > 1))
    gone = [block for data, name in sets for block in left_out(data, name)]
    nothing = Paragraph("No specimen was excluded, and no result was missing.")
    return [*blocks, Heading("Exclusions and missing results", appendix=True), *(gone or [nothing])]
