"""A comparison of materials, arranged for its templates."""

from addt_kit.formatting import fixed, significant
from addt_kit.strict_json import Json, limits_of

_MOST_RATIO_COLUMNS = 4


def pair_with_differences(results: Json) -> list[tuple[Json, Json | None]]:
    """Return the ranking, each material with its difference. The reference has none."""
    gaps = {gap["name"]: gap for gap in results["comparisons"]}
    return [(material, gaps.get(material["name"])) for material in results["ranking"]]


def first_stands_out(results: Json) -> bool:
    """Whether the highest index is shown to beat the reference or, if it is that, all others."""
    _, gap = pair_with_differences(results)[0]
    if gap:
        return bool(gap["verdict"] == "better")
    return all(other["verdict"] == "worse" for other in results["comparisons"])


def split_ratio_columns(results: Json, key: str) -> list[list[str]]:
    """Return the temperatures at which any material has a ratio, in as many tables as they need."""
    celsius = sorted({column for gap in results["comparisons"] for column in gap[key]}, key=float)
    starts = range(0, len(celsius), _MOST_RATIO_COLUMNS)
    return [celsius[start : start + _MOST_RATIO_COLUMNS] for start in starts]


def format_limits(record: Json, edge: float = 0.0) -> list[str]:
    """Return the limits with as many decimals as show on which side of ± `edge` each lies."""
    return [
        fixed(limit, next((n for n in (1, 2, 3) if abs(round(limit, n)) != edge), 4))
        for limit in limits_of(record)
    ]


def format_span(record: Json, edge: float = 0.0) -> str:
    """Return those limits as a range."""
    is_open = record["lower"] is None and record["upper"] is None
    return "unbounded" if is_open else " to ".join(format_limits(record, edge))


def format_ratio(record: Json) -> list[str]:
    """Return the ratio and its limits."""
    return [
        fixed(value, 2) if value is None or 0.1 <= value < 10 else significant(value, 2)
        for value in (record["ratio"], *limits_of(record))
    ]


def format_difference(celsius: float) -> str:
    text = fixed(celsius)
    return f"+{text}" if round(celsius, 1) > 0 else text
