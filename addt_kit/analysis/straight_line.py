"""How far the Arrhenius line is assumed straight, and what a bend there would cost."""

from dataclasses import dataclass
from typing import Self

from addt_kit.formatting import fixed, listed, oven
from addt_kit.models.arrhenius import reciprocal, to_celsius

ENERGY_CUTS = (0.1, 0.25, 0.5)


@dataclass(frozen=True)
class StraightLine:
    """No test sees a bend below the ovens, so this states the assumption and its price.

    Attributes
    ----------
    coolest_celsius : float
        The coolest oven that the line rests on.
    celsius : float
        The figure that was read off the line.
    with_lower_energy : dict
        That figure if, below the coolest oven, the activation energy were lower by each share.
    """

    coolest_celsius: float
    celsius: float
    with_lower_energy: dict[float, float]
    noun: str = "index"

    @classmethod
    def below(cls, coolest_celsius: float, celsius: float, noun: str = "index") -> Self | None:
        """None where the figure is not extrapolated."""
        if not celsius < coolest_celsius - 0.5:
            return None
        start = reciprocal(coolest_celsius)
        reach = reciprocal(celsius) - start
        lower = {cut: to_celsius(start + reach / (1 - cut)) for cut in ENERGY_CUTS}
        return cls(coolest_celsius, celsius, lower, noun)

    @property
    def kelvin(self) -> float:
        return self.coolest_celsius - self.celsius

    @property
    def sentence(self) -> str:
        cuts = listed((f"{100 * cut:g}" for cut in self.with_lower_energy), "or")
        costs = [self.celsius - celsius for celsius in self.with_lower_energy.values()]
        each = listed((fixed(cost, 0 if min(costs) >= 1 else 1) for cost in costs), "or")
        return (
            f"The Arrhenius line is assumed straight for {fixed(self.kelvin, 0)} K below the "
            f"{oven(self.coolest_celsius)} oven, where no check can see a bend; an activation "
            f"energy {cuts} % lower there would lower the {self.noun} by {each} °C."
        )
