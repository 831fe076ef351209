"""Public names can still be imported from the modules that defined them in 0.1.0."""

import addt_kit as ak


def test_moved_names_keep_their_old_addresses():
    from addt_kit.data.datasets import example, load
    from addt_kit.data.options import ReadOptions
    from addt_kit.data.reading import read, read_groups
    from addt_kit.models.diagnostics.check import Check

    assert (example, load) == (ak.datasets.example, ak.datasets.load)
    assert (read, read_groups, ReadOptions) == (ak.read, ak.read_groups, ak.ReadOptions)
    assert isinstance(ak.analyse(example("polyamide"), method="traditional").checks[0], Check)


def test_so_do_those_of_the_models_and_the_analysis():
    from addt_kit.analysis.estimation import estimate
    from addt_kit.analysis.outcome import Analysis, Subject, analyse
    from addt_kit.analysis.results import results_of
    from addt_kit.models.comparison import compare
    from addt_kit.models.index import Fit, ThermalIndex
    from addt_kit.planning.results import plan_results

    assert (Analysis, analyse, compare) == (ak.Analysis, ak.analyse, ak.compare)
    assert (Fit, ThermalIndex) == (ak.Fit, ak.ThermalIndex)
    assert (results_of, plan_results) == (ak.report.results_of, ak.report.plan_results)
    assert estimate("traditional", ak.datasets.example(), ak.Settings()).index
    assert Subject().material == ""
