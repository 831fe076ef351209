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
