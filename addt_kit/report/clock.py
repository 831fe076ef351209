"""The time that a report carries."""

import os
from datetime import UTC, datetime

from addt_kit.errors import InputError


def now() -> datetime:
    """SOURCE_DATE_EPOCH replaces the clock, so that a rerun gives the same bytes."""
    if not (stated := os.environ.get("SOURCE_DATE_EPOCH")):
        return datetime.now(UTC).replace(microsecond=0)
    try:
        return datetime.fromtimestamp(int(stated), UTC)
    except (ValueError, OverflowError, OSError):
        raise InputError(
            f"SOURCE_DATE_EPOCH must be whole seconds since 1970; got {stated!r}."
        ) from None
