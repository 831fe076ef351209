"""The standards' names, times and limits. A laboratory may override each limit."""

from dataclasses import dataclass, fields

from addt_kit.errors import InputError

STANDARDS = {"ul746b": "UL 746B-style", "iec60216": "IEC 60216-style"}


@dataclass(frozen=True)
class Rules:
    min_ovens: int = 4
    min_batch_specimens: int = 5
    min_unaged_specimens: int = 10
    min_oven_spacing_celsius: float = 10
    min_coolest_life_hours: float = 5000
    min_hottest_life_hours: float | None = None  # 500 h for UL 746B, 100 h for IEC 60216
    max_extrapolation_kelvin: float = 25
    min_correlation_hours: float = 5000
    max_correlation_hours: float = 60_000
    iec_hours: float = 20_000
    allow_190_and_210: bool = False

    def __post_init__(self) -> None:
        for field in fields(self):
            if not 0 <= (getattr(self, field.name) or 0) < 1e9:
                raise InputError(f"The rule {field.name} must be a number, zero or more.")
        if not self.iec_hours or not self.min_correlation_hours < self.max_correlation_hours:
            raise InputError("The rules' times must be above zero, and the least below the most.")

    def overrides(self, name: str) -> bool:
        return bool(getattr(self, name) != getattr(Rules(), name))
