"""The simulation study of Xie, Jin, Hong and Van Mullekom: its design and its printed results."""

from addt_kit.models.specification import METHODS
from addt_kit.planning.plan import AgeingPlan, TrueModel
from addt_kit.planning.simulation import Performance

MEAN_TOLERANCE_CELSIUS = 2.0
_ROUNDING = 0.5  # the paper prints whole degrees

SETTINGS = {
    "I": TrueModel(alpha=9000, nu0=-16, nu1=12500, gamma=2, sigma=1000),
    "II": TrueModel(alpha=9000, nu0=-15.6, nu1=12471, gamma=1, sigma=1000, path="exponential"),
}

_OVENS = ((250, 260, 270), (250, 260, 270, 280), (240, 250, 260, 270), (240, 250, 260, 270, 280))
_HOURS = ((552, 1008, 2016, 3528), (552, 1008, 2016, 3528, 5040))
SCENARIOS = dict(
    enumerate((AgeingPlan.grid(ovens, hours) for hours in _HOURS for ovens in _OVENS), start=1)
)

# (mean, absolute bias, SD, RMSE) in °C: a row per scenario, a column per method.
_PRINTED = {
    "I": (
        ((170, 11, 14, 18), (179, 2, 9, 9), (179, 2, 9, 9)),
        ((178, 3, 8, 8), (180, 1, 6, 6), (181, 1, 6, 6)),
        ((171, 11, 13, 17), (181, 0, 5, 5), (181, 0, 6, 6)),
        ((178, 4, 8, 9), (181, 0, 4, 4), (181, 0, 4, 4)),
        ((179, 2, 9, 10), (179, 2, 9, 9), (179, 2, 9, 9)),
        ((182, 1, 5, 5), (180, 1, 5, 5), (181, 0, 6, 6)),
        ((177, 4, 6, 7), (180, 1, 5, 5), (181, 1, 5, 5)),
        ((180, 1, 4, 4), (181, 1, 4, 4), (182, 0, 4, 4)),
    ),
    "II": (
        ((178, 3, 16, 17), (180, 1, 11, 11), (179, 2, 12, 12)),
        ((179, 1, 10, 10), (180, 1, 7, 8), (180, 1, 8, 8)),
        ((176, 4, 17, 17), (180, 0, 7, 7), (179, 1, 8, 8)),
        ((178, 2, 10, 10), (180, 0, 5, 5), (180, 1, 6, 6)),
        ((179, 2, 12, 12), (178, 2, 10, 10), (178, 3, 11, 12)),
        ((178, 3, 8, 9), (179, 2, 7, 7), (180, 1, 7, 7)),
        ((179, 2, 8, 8), (181, 0, 6, 6), (180, 1, 6, 6)),
        ((178, 3, 6, 6), (180, 0, 4, 4), (180, 0, 5, 5)),
    ),
}


def printed(setting: str, scenario: int, method: str) -> dict[str, int]:
    figures = _PRINTED[setting][scenario - 1][METHODS.index(method)]
    return dict(zip(("mean", "bias", "sd", "rmse"), figures, strict=True))


def printed_for(cell: Performance) -> dict[str, int] | None:
    """Return the paper's figures, if this is exactly one of its experiments."""
    experiment = cell.experiment
    theirs = (SETTINGS.get(experiment.setting), SCENARIOS.get(experiment.scenario))
    if theirs != (experiment.truth, experiment.plan):
        return None
    return printed(experiment.setting, experiment.scenario, cell.method)


def find_departures(cell: Performance) -> list[str]:
    """Name the figures that differ from the paper's by more than rounding and Monte Carlo error."""
    if not (theirs := printed_for(cell)):
        return []
    agrees = {
        "mean": abs(cell.mean - theirs["mean"]) <= MEAN_TOLERANCE_CELSIUS,
        "rmse": cell.rmse <= theirs["rmse"] + _ROUNDING + 2 * cell.rmse_error,
    }
    return [figure for figure in agrees if not agrees[figure]]
