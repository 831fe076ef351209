"""The choices that an analysis is run with."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from addt_kit.errors import InputError
from addt_kit.formatting import as_given, listed
from addt_kit.models.arrhenius import checked_celsius, checked_hours
from addt_kit.models.endpoint import DEFAULT_TARGET_HOURS, EndPoint
from addt_kit.models.humidity import law_of_stresses
from addt_kit.models.intervals import OvenAllowance
from addt_kit.models.parametric.uncertainty import INTERVALS
from addt_kit.models.paths import DEFAULT_PATH
from addt_kit.models.specification import METHODS, MODEL_OPTIONS, Specification
from addt_kit.standards.endurance import Control
from addt_kit.standards.rating import rating_hours
from addt_kit.standards.rules import Rules, check_deviations, check_standard


@dataclass(frozen=True)
class Settings:
    """The choices that an analysis is run with. Each is the flag and study key of that name.

    Parameters
    ----------
    retention, limit : float, optional
        The end point: the fraction of the initial value that is kept (0.5 unless either is
        given), or a value in the response's unit.
    target_hours : float, optional
        The life at which indices are stated: 100,000 unless a `standard` sets it.
    method : {"all", "traditional", "parametric", "semiparametric"}
        Which to run. A rating always adds the traditional one.
    path, shape, errors, independent
        The model, as in `fit_parametric`.
    interval : {"f-profile", "likelihood-ratio", "wald", "bootstrap"}
        The parametric method's.
    standard : {"ul746b", "iec60216"}, optional
        Rate the material, by the traditional method.
    service_celsius : sequence of float
        Temperatures at which to state the life.
    seed : int
        For everything random.
    rules : Rules
        The checklist's limits.
    oven_sd : float, optional
        The standard deviation, in °C, of each oven's true temperature about its stated one.
        Every interval allows for it. Unless stated, 1 °C is assumed; 0 takes the ovens as exact.
    deviations : mapping
        The reason for accepting each missed rule, by the rule's key. The rating is then not
        provisional on that account.
    service_humidity, humidity_law
        Fit humidity as a second stress, as in `fit_parametric`. The other methods stand aside.

    Examples
    --------
    >>> import addt_kit as ak
    >>> ak.Settings(standard="iec60216", oven_sd=0.5).headline_hours()
    20000.0
    """

    retention: float | None = None
    limit: float | None = None
    target_hours: float | None = None
    method: str = "all"
    path: str = DEFAULT_PATH
    shape: float | None = None
    errors: str = "normal"
    independent: bool = False
    interval: str = INTERVALS[0]
    standard: str | None = None
    service_celsius: tuple[float, ...] = ()
    seed: int = 0
    rules: Rules = field(default_factory=Rules)
    oven_sd: float | None = None
    deviations: Mapping[str, str] = field(default_factory=dict, hash=False)
    service_humidity: float | None = None
    humidity_law: str | None = None

    def __post_init__(self) -> None:
        EndPoint.define(self.retention, self.limit, None)
        self.specification()
        OvenAllowance.of(self.oven_sd)
        check_standard(self.standard)
        check_deviations(self.deviations)
        if self.target_hours is not None:
            checked_hours(self.target_hours)
        temperatures = tuple(map(checked_celsius, self.service_celsius))
        object.__setattr__(self, "service_celsius", temperatures)
        offered = {"method": ("all", *METHODS), "interval": INTERVALS}
        for name, choices in offered.items():
            if (value := getattr(self, name)) is not None and value not in choices:
                raise InputError(f"--{name} must be {listed(choices, 'or')}; got {value!r}.")
        if not isinstance(self.seed, int) or self.seed < 0:
            raise InputError(f"--seed must be a whole number, zero or more; got {self.seed!r}.")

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
        law = law_of_stresses(self.service_humidity, self.humidity_law)
        choices = {name: getattr(self, name) for name in MODEL_OPTIONS}
        return Specification(**choices, acceleration=law)

    def stated(self) -> dict[str, object]:
        """For a report's record: every setting, and the rules that were overridden."""
        own = {name: v for name, v in asdict(self.rules).items() if self.rules.overrides(name)}
        retention = EndPoint.define(self.retention, self.limit, None).retention
        return asdict(self) | {"retention": retention, "rules": own}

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
                f"conflicts with --target-hours {as_given(self.target_hours)}. Leave one out."
            )
        return hours


def settings_of(
    base: Settings | None, control: Control | None, options: dict[str, Any]
) -> Settings:
    """From the arguments of `analyse` or `status`. A control implies its standard."""
    settings = replace(base or Settings(), **options)
    return replace(settings, standard="ul746b") if control and not settings.standard else settings
