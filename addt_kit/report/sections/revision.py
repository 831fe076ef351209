"""Which report this one replaces, why, and what has changed since."""

from addt_kit.formatting import MISSING, degrees, fixed
from addt_kit.report.blocks import Block, Heading, Paragraph, Table
from addt_kit.report.sections.provenance import Provenance
from addt_kit.strict_json import Json

_MOST_CHANGES = 30


def label(source: Provenance, stated: str = "") -> str:
    """The revision that the study file states, or else the count of this report's issues."""
    return stated or (str(source.supersedes["number"] + 1) if source.supersedes else "")


def notice(source: Provenance) -> list[Block]:
    if not (old := source.supersedes):
        return []
    reason = old["reason"] if old["reason"].endswith((".", "!", "?")) else f"{old['reason']}."
    text = f"{old['identifier']}, computed on {old['date']}. Reason: {reason}"
    return [Paragraph(text, lead="This report supersedes")]


def changes(source: Provenance) -> list[Block]:
    if not (old := source.supersedes):
        return []
    was, now = old["figures"], figures(source.results)
    moved = [
        [f"{name}. Result", was.get(name, MISSING), now.get(name, MISSING)]
        for name in was | now
        if was.get(name) != now.get(name)
    ]
    rows = moved + old["changes"][:_MOST_CHANGES]
    note = "Every other result is unchanged." if moved else "No result has changed."
    note = "" if len(moved) == len(was | now) else note
    if (more := len(old["changes"]) - _MOST_CHANGES) > 0:
        note += f" The laboratory's manifest.json lists {more:,} more changes."
    heading, caption = Heading("Changes in this revision"), "Changes since the superseded report"
    if not rows:
        return [heading, Paragraph("No input, exclusion, setting or result has changed.")]
    return [heading, Table(caption, ["What", "Before", "Now"], rows, "ttt", note.strip())]


def figures(results: Json) -> dict[str, str]:
    """Each analysis's rating or index, in words."""
    return {each["name"]: _figure(each) for each in results["analyses"]}


def _figure(analysis: Json) -> str:
    celsius, rating = analysis["headline"]["ti"], analysis["rating"]
    if celsius is None:
        return "none"
    hours = f"at {fixed(analysis['target_hours'], 0)} h"
    if not rating:
        return f"{degrees(celsius)} {hours} ({analysis['headline']['method']} method)"
    standing = ", provisional" if rating["provisional"] else ""
    return (
        f"{degrees(celsius, 0)}{standing} (calculated {degrees(rating['calculated'], 2)} {hours})"
    )
