"""The choices that make a model. Settings, study files and flags take their names from here."""

from dataclasses import dataclass, field, fields, replace
from typing import Self

from addt_kit.errors import InputError
from addt_kit.formatting import listed
from addt_kit.models.paths import DEFAULT_PATH, PATHS
from addt_kit.models.stresses import Acceleration, Arrhenius

METHODS = ("traditional", "parametric", "semiparametric")
ERROR_MODELS = ("normal", "lognormal")


@dataclass(frozen=True)
class Specification:
    """Each method takes the choices that apply to it; `fit_parametric` explains them."""

    path: str = DEFAULT_PATH
    shape: float | None = None
    errors: str = "normal"
    independent: bool = False
    acceleration: Acceleration = field(default_factory=Arrhenius)

    def __post_init__(self) -> None:
        if self.path != "best" and self.path not in PATHS:
            raise InputError(f"--path must be {listed([*PATHS, 'best'], 'or')}; got {self.path!r}.")
        if self.errors not in ERROR_MODELS:
            raise InputError(f"--errors must be normal or lognormal; got {self.errors!r}.")
        if self.shape is None:
            return
        if not 0.01 <= self.shape <= 100:
            raise InputError(f"--shape is the path's γ, from 0.01 to 100; got {self.shape:g}.")
        if self.path != "best" and PATHS[self.path].shape not in (None, self.shape):
            raise InputError(
                f"The {self.path} path has no free shape. Leave out --shape, or use "
                "--path stretched-exponential."
            )

    def with_path(self, path: str) -> Self:
        """The same choices on another path. The shape applies only where that leaves γ free."""
        return replace(self, path=path, shape=PATHS[path].shape or self.shape)


# The choices that a user states by name. The law follows from other options.
MODEL_OPTIONS = tuple(
    option.name for option in fields(Specification) if option.name != "acceleration"
)
