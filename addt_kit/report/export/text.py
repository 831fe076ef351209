"""Finding things in blocks. A text is a string, a run (a dict with "text"), or a list of them."""

from collections.abc import Iterator
from typing import Any

from addt_kit.strict_json import Json


def within(value: Any, key: str) -> Iterator[Json]:
    """Every dict that has the key, however deep it lies, in reading order."""
    if isinstance(value, dict):
        if key in value:
            yield value
        value = list(value.values())
    if isinstance(value, list):
        for each in value:
            if not isinstance(each, str):
                yield from within(each, key)


def runs_of(text: Any) -> list[Json]:
    parts = text if isinstance(text, list) else [text]
    return [{"text": part} if isinstance(part, str) else part for part in parts]


def words(text: Any) -> str:
    return text if isinstance(text, str) else "".join(run["text"] for run in runs_of(text))
