"""How the files were read."""

from collections.abc import Sequence

from addt_kit.analysis.analysis import Analysis
from addt_kit.data.origin import Origin
from addt_kit.report.attachments import CONTROL, data_sets
from addt_kit.report.blocks import Block, Bullets, Heading, Paragraph
from addt_kit.report.sections import wording


def _notes(origin: Origin, discreet: bool) -> list[str]:
    title = [f"The file says: “{line[:300]}”" for line in origin.title[:8]]
    entries = [origin.credit] if discreet else [origin.credit, *title, *origin.notes]
    return [entry for entry in entries if entry]


def _origins_by_place(analyses: Sequence[Analysis]) -> dict[str, list[tuple[str, Origin]]]:
    """Each with a name that tells it from the others of its file or sheet."""
    names = wording.short_names(analyses)
    places = wording.grouped(
        (_place(data.origin), (names[each], role == CONTROL, data.origin))
        for each in analyses
        for role, data in data_sets(each)
    )
    named = {}
    for place, members in places.items():
        holds_both = len({is_control for _, is_control, _ in members}) > 1
        named[place] = [
            (f"Control for {name}" if is_control and holds_both else name, origin)
            for name, is_control, origin in members
        ]
    return named


def _place(origin: Origin) -> str:
    return origin.file + (f", sheet “{origin.sheet}”" if origin.sheet else "") or "The table"


def how_read(analyses: Sequence[Analysis], *, discreet: bool = False) -> list[Block]:
    """Each note once. A `discreet` copy gives only the credit, since the notes can
    name sheets and groups that are none of its reader's business."""
    notes = {
        place: wording.said_once([(name, _notes(origin, discreet)) for name, origin in origins])
        for place, origins in _origins_by_place(analyses).items()
    }
    shared = [
        note for note in next(iter(notes.values()), ()) if all(note in n for n in notes.values())
    ]
    if len(notes) > 1:
        own = {place: [n for n in found if n not in shared] for place, found in notes.items()}
        notes = {"Every file": shared, **own}
    blocks = [
        block
        for place, entries in notes.items()
        if entries
        for block in (Paragraph("", lead=place, introduces=True), Bullets(entries))
    ]
    heading = "Source of the data" if discreet else "How the files were read"
    return [Heading(heading, appendix=True), *blocks] if blocks else []
