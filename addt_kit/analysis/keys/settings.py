"""[settings], and those of its keys that one analysis may override."""

from typing import Annotated

from pydantic import BeforeValidator

from addt_kit.analysis.keys.section import Section, Text, as_list
from addt_kit.models.endpoint import parse_retention

Retention = Annotated[float, BeforeValidator(parse_retention)]


class EndPointKeys(Section):
    retention: Retention | None = None
    limit: float | None = None


class ModelKeys(EndPointKeys):
    """Settings that one analysis may override."""

    method: str | None = None
    path: str | None = None
    shape: float | None = None
    errors: str | None = None
    independent: bool | None = None
    interval: str | None = None
    service_celsius: Annotated[list[float], BeforeValidator(as_list)] = []
    service_humidity: float | None = None
    humidity_law: str | None = None
    oven_sd: float | None = None
    deviations: dict[str, Text] = {}


class SettingKeys(ModelKeys):
    """[settings]"""

    standard: str | None = None
    target_hours: float | None = None
    seed: int | None = None
