"""A comparison of materials, arranged for its templates."""

from collections.abc import Sequence

from addt_kit.formatting import MISSING, fixed, significant
from addt_kit.strict_json import Json, limits_of

_MOST_RATIO_COLUMNS = 4


def list_rows(results: Json) -> list[tuple[Json, Json | None]]:
    """Return the ranking, each material with its difference. The reference has none."""
    gaps = {(gap["name"], gap["property"]): gap for gap in results["comparisons"]}
    rows = [
        (entry, gaps.pop((entry["name"], entry["property"]), None)) for entry in results["ranking"]
    ]
    rows += [
        ({"name": name, "property": what, "rank": None}, gap) for (name, what), gap in gaps.items()
    ]
    order = {name: place for place, name in enumerate(results["properties"])}
    return sorted(rows, key=lambda row: order.get(row[0]["property"], 0))


def format_figures(results: Json, entry: Json, gap: Json | None) -> list[str]:
    """Return a row's index and difference, or its life and ratio, and their limits."""
    band, own = results["band"], MISSING
    if entry["rank"]:
        own = significant(entry["life"]["hours"]) if results["service"] else fixed(entry["ti"])
    if not gap or gap["difference"] is None:
        return [own, *[MISSING] * (3 if band else 2)]
    if ratio := gap["ratio"]:
        figures = [format_ratio(ratio)[0], format_span(ratio, [1], 2)]
    else:
        figures = [format_difference(gap["difference"]), format_span(gap, [0])]
    if band:
        figures.append(format_span(gap["equivalence"], band, 2 if ratio else 1))
    return [own, *figures]


def split_ratio_columns(results: Json, key: str) -> list[list[str]]:
    """Return the temperatures at which any material has a ratio, in as many tables as they need."""
    celsius = sorted({column for gap in results["comparisons"] for column in gap[key]}, key=float)
    starts = range(0, len(celsius), _MOST_RATIO_COLUMNS)
    return [celsius[start : start + _MOST_RATIO_COLUMNS] for start in starts]


def format_span(record: Json, edges: Sequence[float], decimals: int = 1) -> str:
    """Return the limits, with as many decimals as show on which side of each edge they lie."""
    if record["lower"] is None and record["upper"] is None:
        return "unbounded"

    def format_limit(limit: float) -> str:
        clear = (
            n for n in range(decimals, 4) if all(round(limit, n) != round(e, n) for e in edges)
        )
        return fixed(limit, next(clear, 4))

    return " to ".join(map(format_limit, limits_of(record)))


def format_ratio(record: Json) -> list[str]:
    """Return the ratio and its limits."""
    return [
        fixed(value, 2) if value is None or 0.1 <= value < 10 else significant(value, 2)
        for value in (record["ratio"], *limits_of(record))
    ]


def format_difference(celsius: float) -> str:
    text = fixed(celsius)
    return f"+{text}" if round(celsius, 1) > 0 else text
