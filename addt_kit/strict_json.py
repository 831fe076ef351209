"""JSON that every parser reads: null for what is not finite, and no NumPy types."""

import json
import math
from typing import Any

Json = dict[str, Any]

SCHEMA = 2  # of every kind of results.json


def plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain(each) for each in value]
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def dumps(value: Any) -> str:
    """ASCII only, so that no terminal's or editor's encoding can change it."""
    return json.dumps(plain(value), indent=2, allow_nan=False) + "\n"


def limits_of(entry: Json) -> tuple[float, float]:
    """An interval's limits, with null read back as unbounded."""
    lower, upper = entry.get("lower"), entry.get("upper")
    return -math.inf if lower is None else lower, math.inf if upper is None else upper
