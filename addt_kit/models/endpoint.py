"""The end point: the value of the property at which life is over."""

from dataclasses import dataclass
from typing import Self

from addt_kit.errors import InputError
from addt_kit.formatting import as_given, percent

DEFAULT_RETENTION = 0.5
DEFAULT_TARGET_HOURS = 100_000.0
_LARGEST_LIMIT = 1e100  # its square and its ratio to any response stay finite
_USE_LIMIT = " For an end point at a value of zero, use --limit 0."


@dataclass(frozen=True)
class EndPoint:
    """A fraction retained, or an absolute limit. A stated baseline makes the fraction absolute.

    With neither, it is a failure as the test defined it.
    """

    retention: float | None
    limit: float | None

    @classmethod
    def define(cls, retention: float | None, limit: float | None, baseline: float | None) -> Self:
        """Check a retention or a limit, and make the end point that it asks for."""
        if limit is not None:
            if retention is not None:
                raise InputError("Give --retention or --limit, not both: each sets the end point.")
            if not abs(limit) < _LARGEST_LIMIT:
                raise InputError(
                    f"--limit must be a value in the response's unit, such as 40; got {limit:g}."
                )
            return cls(None, float(limit))
        retention = DEFAULT_RETENTION if retention is None else retention
        if not 0 < retention < 1:
            raise InputError(
                f"The retention is the fraction of the initial value that is kept, between 0 and "
                f"1, such as 0.5; got {retention:g}.{_USE_LIMIT if retention == 0 else ''}"
            )
        return cls(retention, None if baseline is None else retention * baseline)

    @property
    def as_asked(self) -> tuple[float | None, float | None]:
        """The `retention` and `limit` that ask for this end point."""
        return self.retention, None if self.retention else self.limit

    @property
    def share(self) -> float:
        """How much the end point moves when the initial value moves by one."""
        return self.retention if self.limit is None and self.retention else 0.0

    def level(self, initial: float) -> float:
        """The end point in the response's unit."""
        return self.share * initial if self.limit is None else self.limit

    def describe(self, unit: str = "") -> str:
        """Put the end point in words, such as "50 % of the initial value"."""
        if self.retention is None and self.limit is None:
            return "failure"
        absolute = f"{as_given(self.limit or 0)} {unit}".strip()
        if self.retention is None:
            return f"a limit of {absolute}"
        if self.limit is None:
            return f"{percent(self.retention)} of the initial value"
        return f"{percent(self.retention)} of the stated baseline ({absolute})"
