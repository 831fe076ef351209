"""The public plots."""

from functools import partial

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest

import addt_kit as ak
from tests.service.studies import CHAMBERS, damp_life, in_chambers, quickly
from tests.support import FITTERS, PLAN, TRUTH, changed, sound_study

DATA = sound_study()
PLOTS = {
    "specimens": lambda: (DATA,),
    "degradation": lambda: (ak.fit_traditional(DATA),),
    "retention": lambda: (ak.fit_traditional(DATA),),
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


@pytest.mark.parametrize("name", PLOTS)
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


@pytest.fixture(scope="module")
def analysis():
    return ak.analyse(DATA)


ARGUMENTS = {"correlation": lambda fit: (fit, None, 60_000), "pulls": lambda fit: (PLAN, fit)}
ARGUMENTS["performance"] = lambda fit: (fit, "sd")


@pytest.mark.parametrize("method", ["traditional", "parametric", "semiparametric"])
@pytest.mark.parametrize("name", PLOTS)
def test_any_plot_takes_any_fit_or_says_why_not(name, method, analysis):
    result = analysis.results[method]
    for source in (result.fit, result.index):
        draw = partial(getattr(ak.plots, name), *ARGUMENTS.get(name, lambda fit: (fit,))(source))
        if name == "performance" or (name == "pulls" and method != "parametric"):
            with pytest.raises(ak.InputError, match=rf"plots\.{name} .*Give it"):
                draw()
        else:
            assert draw().lines


def test_what_is_no_fit_is_named():
    with pytest.raises(ak.InputError, match=r"takes a fit.*got AgeingData"):
        ak.plots.residuals(DATA)


def marks(ax, label):
    (line,) = (line for line in ax.lines if line.get_label() == label)
    return line.get_xydata().T


def test_retention_is_in_per_cent_of_the_unaged_mean(analysis):
    ax, batches = ak.plots.retention(analysis.results["traditional"].index), DATA.batches
    hours, shares = marks(ax, "190 °C")
    assert hours.tolist() == batches.hours[batches.celsius == 190].tolist()
    assert shares == pytest.approx(100 * batches.mean[batches.celsius == 190] / batches.mean[0])
    assert marks(ax, "End point")[1] == pytest.approx(50)
    assert ax.get_xscale() == "log"


def test_a_property_that_starts_at_zero_keeps_its_unit():
    loss = changed(DATA, response=DATA.unaged_mean - DATA.response + 1e-4)
    assert ak.plots.retention(loss).get_ylabel() == "Response"


@pytest.mark.parametrize("method", ["traditional", "parametric", "semiparametric"])
def test_the_master_curve_brings_the_ovens_together(method, analysis):
    """The plan pulls every oven at the same shares of its life."""
    ax = ak.plots.master_curve(analysis.results[method].fit)
    assert marks(ax, "170 °C")[0] == pytest.approx(marks(ax, "200 °C")[0], rel=0.1)


def test_summaries_show_their_sd_and_invent_no_specimens():
    each = DATA.batches
    means = ak.AgeingData.from_arrays(
        each.celsius, each.hours, each.mean, count=each.size, sd=each.sd
    )
    ax = ak.plots.specimens(means)
    bars = [np.ptp(bar[:, 1]) for group in ax.collections for bar in group.get_segments()]
    assert bars == pytest.approx(2 * each.sd)
    with pytest.raises(ak.InputError, match="needs single specimens"):
        ak.plots.normal_quantiles(ak.fit_traditional(means))


@pytest.mark.parametrize("size", [1e-5, 1, 1e7])
@pytest.mark.parametrize("columns", [1, 3])
def test_no_label_leaves_a_figure_of_small_multiples(size, columns):
    name = "Tensile stress at break, after conditioning"
    data = ak.AgeingData.from_arrays(
        DATA.celsius, DATA.hours, size * DATA.response, response_name=name
    )
    plots = (ak.plots.specimens, ak.plots.retention, ak.plots.specimens)
    items = [(f"{name}, 0.75 mm", data)] * len(plots)
    figure = ak.plots.panels(plots, items, columns=columns, height_cm=3.6)
    drawn = figure.get_tightbbox()
    assert min(drawn.x0, drawn.y0) > -0.01
    assert (np.array([drawn.x1, drawn.y1]) < figure.get_size_inches() + 0.01).all()


@pytest.mark.parametrize(
    "tested", [CHAMBERS, [(65, 85), (85, 85), (75, 45), (95, 45)]], ids=["shifted", "by the law"]
)
def test_a_life_in_damp_heat_marks_each_chamber_at_its_own_humidity(tested):
    life = ak.service_life(quickly(in_chambers(tested), service_humidity=60), at=40)
    assert bool(life.superposition) == (tested is CHAMBERS)
    marks = {line.get_label(): line.get_ydata()[0] for line in ak.plots.life_on_line(life).lines}
    for celsius, humidity in tested:
        own = marks[f"{celsius} °C/{humidity} % RH"]
        assert own == pytest.approx(damp_life(celsius, humidity), rel=0.05)
