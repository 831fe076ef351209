"""How the files were read."""

from collections.abc import Sequence

from addt_kit.analysis.analysis import Analysis
from addt_kit.reporting.attachments import data_sets
from addt_kit.reporting.blocks import Block, Bullets, Heading, Paragraph


def how_read(analyses: Sequence[Analysis], *, discreet: bool = False) -> list[Block]:
    """Each note once. A `discreet` copy gives only the credit, since the notes can
    name sheets and groups that are none of its reader's business."""
    notes: dict[str, dict[str, None]] = {}
    for _, data in (each for analysis in analyses for each in data_sets(analysis)):
        origin = data.origin
        title = [f"The file says: “{line[:300]}”" for line in origin.title[:8]]
        entries = [origin.credit] if discreet else [origin.credit, *title, *origin.notes]
        place = origin.file + (f", sheet “{origin.sheet}”" if origin.sheet else "")
        notes.setdefault(place or "The table", {}).update(dict.fromkeys(filter(None, entries)))
    shared = [
        note for note in next(iter(notes.values()), ()) if all(note in n for n in notes.values())
    ]
    if len(notes) > 1:
        own = {place: {n: None for n in found if n not in shared} for place, found in notes.items()}
        notes = {"Every file": dict.fromkeys(shared), **own}
    blocks = [
        block
        for place, entries in notes.items()
        if entries
        for block in (Paragraph("", lead=place, introduces=True), Bullets(list(entries)))
    ]
    heading = "Source of the data" if discreet else "How the files were read"
    return [Heading(heading, appendix=True), *blocks] if blocks else []
