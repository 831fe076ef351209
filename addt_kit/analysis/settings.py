"""The choices that an analysis is run with, checked together."""

import math
from typing import Any, Self

from pydantic import Field, model_validator

from addt_kit.errors import InputError
from addt_kit.formatting import as_given
from addt_kit.models.arrhenius import check_hours
from addt_kit.models.endpoint import DEFAULT_TARGET_HOURS, EndPoint
from addt_kit.models.intervals import OvenAllowance
from addt_kit.models.specification import METHODS, MODEL_OPTIONS, Specification
from addt_kit.models.stresses import choose_acceleration
from addt_kit.options import Rules, SettingOptions
from addt_kit.standards.endurance import Control
from addt_kit.standards.rating import rating_hours
from addt_kit.standards.rules import check_deviations


class Settings(SettingOptions):
    """The choices that an analysis is run with. Each is the flag and study key of that name.

    `fit_parametric` explains those of the model.

    Examples
    --------
    >>> import addt_kit as ak
    >>> ak.Settings(standard="iec60216", oven_sd=0.5).headline_hours()
    20000.0
    """

    rules: Rules = Field(default_factory=Rules, description="the checklist's limits")

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        EndPoint.define(self.retention, self.limit, None)
        self.specification()
        OvenAllowance.from_sd(self.oven_sd)
        check_deviations(self.deviations)
        if self.target_hours is not None:
            check_hours(self.target_hours)
        return self

    @property
    def methods(self) -> tuple[str, ...]:
        """A rating always needs the traditional method, and humidity the parametric one."""
        asked = set(METHODS) if self.method == "all" else {self.method}
        if self.standard:
            asked.add("traditional")
        if self.service_humidity is not None:
            asked.add("parametric")
        return tuple(method for method in METHODS if method in asked)

    def specification(self) -> Specification:
        """The model that these settings ask for."""
        law = choose_acceleration(self.service_humidity, self.humidity_law)
        choices = {name: getattr(self, name) for name in MODEL_OPTIONS}
        return Specification(**choices, acceleration=law)

    def stated(self) -> dict[str, object]:
        """For a report's record: every setting, and the rules that were overridden."""
        retention = EndPoint.define(self.retention, self.limit, None).retention
        return self.model_dump() | {"retention": retention, "rules": self.rules.changed()}

    def headline_hours(self, control: Control | None = None) -> float:
        """The one time at which a report states its indices."""
        if control and self.standard != "ul746b":
            raise InputError("A control belongs to a UL 746B-style rating. Use --standard ul746b.")
        if self.standard is None:
            return float(self.target_hours or DEFAULT_TARGET_HOURS)
        hours = rating_hours(self.standard, control, self.rules)
        if self.target_hours is not None and not math.isclose(
            self.target_hours, hours, rel_tol=1e-6
        ):
            raise InputError(
                f"--standard {self.standard} sets the time to {as_given(round(hours))} h, which "
                f"conflicts with --target-hours {self.target_hours:.15g}. Leave one out."
            )
        return hours


def resolve_settings(
    base: Settings | None, control: Control | None, options: dict[str, Any]
) -> Settings:
    """From the arguments of `analyse` or `status`. A control implies its standard."""
    settings = (base or Settings()).replace(**options)
    return settings.replace(standard="ul746b") if control and not settings.standard else settings
