"""A requirement is met, and a comparison decided, only on figures that stand firmly."""

from dataclasses import replace

import numpy as np
import pytest

import addt_kit as ak
from addt_kit.analysis.records import comparison_results, life_results
from tests.service.studies import LINE, on_line, quickly


def one_oven_finished():
    data = on_line()
    return data.select(~data.aged | (data.celsius == 200) | (data.response > 65))


def one_batch_doubtful():
    data = on_line()
    batch = (data.celsius == 170) & np.isclose(data.hours, 0.6 * LINE.hours_at(170))
    return replace(data, response=data.response - 30 * batch)


@pytest.mark.parametrize(
    ("make", "reason"), [(one_oven_finished, "only one oven"), (one_batch_doubtful, "doubtful")]
)
def test_a_figure_in_doubt_decides_nothing(make, reason):
    doubtful = quickly(make())
    life = ak.service_life(doubtful, at=120, required=1000)
    assert life.life.lower > 1000 and life.requirement == "undecided"
    assert reason in life_results([life])["analyses"][0]["doubt"]

    poor = quickly(on_line(ak.ArrheniusLine.through(170, 100, 1.2)))
    assert ak.service_life(poor, at=120, required=1000).requirement == "met"
    comparison = ak.compare_materials({"poor": poor, "doubtful": doubtful})
    gap = comparison.differences["doubtful"]
    assert gap.celsius.lower > 0 and gap.verdict == "undecided"
    assert reason in comparison_results(comparison)["ranking"][0]["doubt"]


def test_one_fit_or_path_is_no_list_of_fits():
    for given in (ak.fit_traditional(on_line()), ak.report.EXAMPLES / "polyamide.csv"):
        with pytest.raises(ak.InputError, match="list"):
            ak.compare(given)
