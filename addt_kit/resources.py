"""Where the shipped notebooks, templates and examples are."""

from pathlib import Path
from typing import Literal

_PACKAGE = Path(__file__).resolve().parent


def bundled(folder: Literal["notebooks", "templates", "examples"]) -> Path:
    """The folder inside an installed wheel, or else in the checkout."""
    in_wheel = _PACKAGE / "_bundled" / folder
    return in_wheel if in_wheel.is_dir() else _PACKAGE.parent / folder
