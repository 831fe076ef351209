"""The public plots."""

import matplotlib as mpl
import matplotlib.pyplot as plt
import pytest

import addt_kit as ak
from tests.support import FITTERS, PLAN, TRUTH, sound_study

DATA = sound_study()
PLOTS = {
    "specimens": lambda: (DATA,),
    "degradation": lambda: (ak.fit_traditional(DATA),),
    "master_curve": lambda: (ak.fit_semiparametric(DATA),),
    "residuals": lambda: (ak.fit_parametric(DATA),),
    "normal_quantiles": lambda: (ak.fit_semiparametric(DATA),),
    "arrhenius": lambda: ([fitter(DATA).thermal_index() for fitter in FITTERS],),
    "correlation": lambda: (ak.Endurance.measured(DATA), None, 60_000),
    "pulls": lambda: (PLAN, TRUTH),
    "performance": lambda: (ak.simulate(ak.Experiment(TRUTH, PLAN, 2), jobs=1), "sd"),
}


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.mark.parametrize("name", ak.plots.__all__)
def test_a_plot_draws_on_the_given_axes_and_leaves_the_style_alone(name):
    _, ax = plt.subplots()
    style = dict(mpl.rcParams)
    assert getattr(ak.plots, name)(*PLOTS[name](), ax=ax) is ax
    assert ax.lines and ax.get_xlabel() and ax.get_ylabel()
    assert dict(mpl.rcParams) == style


def test_the_arrhenius_plot_is_reciprocal_and_dashed_where_it_extrapolates():
    index = ak.fit_parametric(DATA).thermal_index()
    ax = ak.plots.arrhenius([index])
    labels = [float(label.get_text()) for label in ax.get_xticklabels()]
    assert list(ax.get_xticks()) == pytest.approx([1 / (celsius + 273.16) for celsius in labels])
    solid, dashed = ax.lines[:2]
    assert (ax.get_yscale(), solid.get_linestyle(), dashed.get_linestyle()) == ("log", "-", "--")
    assert list(dashed.get_ydata()) == pytest.approx([100_000, index.life(170)])
