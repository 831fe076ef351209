"""Fitting a table to a page and to a phone, from the lengths of its words."""

from itertools import groupby

from addt_kit.report.export.text import words
from addt_kit.strict_json import Json

# In characters, as the templates' type sets digits.
_PAGE, _PHONE, _GAP = 108, 44, 2.5
_LONGEST_WORD = 28  # the templates break a longer one
_NARROWEST_TEXT = 12
_BOLD, _CAPITAL = 1.12, 1.6  # how much wider these are


def fitted(table: Json) -> list[Json]:
    """The table, or where no page is wide enough, parts that each repeat its row labels."""
    least, _ = _widths(table)
    labels = list(range(table.get("stubs", 1)))
    if sum(least[column] for column in labels) > _PAGE / 2:
        labels = []
    parts = [list(labels)]
    for column in range(len(labels), len(least)):
        if sum(least[each] for each in parts[-1]) + least[column] > _PAGE:
            parts.append(list(labels))
        parts[-1].append(column)
    if len(parts) == 1:
        return [_measured(table)]
    first, *rest = (_measured(_columns(table, part)) for part in parts)
    continued = [part | {"continued": True, "id": ""} for part in rest]
    *earlier, last = first, *continued
    return [*(part | {"note": ""} for part in earlier), last]


def _length(text: str) -> float:
    return len(text) + (_CAPITAL - 1) * sum(map(str.isupper, text))


def _widths(table: Json) -> tuple[list[float], list[float]]:
    """For each column, the least that it can have, and what it needs if no row is to wrap."""
    least, full = [], []
    for column, kind in enumerate(table["align"]):
        cells = [words(row[column]) for row in table["rows"]]
        head = words(table["header"][column]) if table["header"] else ""
        longest = max(
            [_length(word) for cell in cells for word in cell.split()]
            + [_BOLD * _length(word) for word in head.split()],
            default=1,
        )
        longest = max(min(longest, _LONGEST_WORD), _NARROWEST_TEXT if kind == "t" else 1)
        least.append(longest + _GAP)
        full.append(max([longest, *map(_length, cells)]) + _GAP)
    return least, full


def _measured(table: Json) -> Json:
    least, full = _widths(table)
    stacked = sum(least) - len(least) > _PHONE or max(least) >= _LONGEST_WORD
    found = table | {"stacked": stacked, "labels": column_names(table)}
    heads = [_BOLD * _length(words(head)) + _GAP for head in table["header"]] or full
    # Typst would share the page equally, and so let a long word run into its neighbour.
    if table.get("authored") and sum(map(max, full, heads)) > _PAGE:
        wanted = [
            min(max(*both), _PAGE) - own for own, *both in zip(least, full, heads, strict=True)
        ]
        share = max(_PAGE - sum(least), 0) / max(sum(wanted), 1)
        found["widths"] = [own + share * more for own, more in zip(least, wanted, strict=True)]
    return found


def column_names(table: Json) -> list[str]:
    """Each column's whole name, with those of the groups above it."""
    rows = [[text for text, span in row for _ in range(span)] for row in table.get("groups", [])]
    return [
        ": ".join(filter(None, map(words, column)))
        for column in zip(*rows, table["header"] or [""] * len(table["align"]), strict=True)
    ]


def _columns(table: Json, kept: list[int]) -> Json:
    def cut(rows: list[list[object]]) -> list[list[object]]:
        return [[row[column] for column in kept] for row in rows]

    groups = []
    for row in table.get("groups", []):
        owner = [place for place, (_, span) in enumerate(row) for _ in range(span)]
        runs = groupby(owner[column] for column in kept)
        groups.append([[row[place][0], len(list(columns))] for place, columns in runs])
    return table | {
        "header": table["header"] and cut([table["header"]])[0],
        "groups": groups,
        "rows": cut(table["rows"]),
        "fills": cut(table.get("fills", [])),
        "align": "".join(table["align"][column] for column in kept),
    }
