"""The library's plots leave a kernel's own plotting as they found it."""

import threading

from nbformat import v4

from addt_kit.report import kernel


def test_plots_still_appear_after_the_library_drew_the_kernels_first(tmp_path):
    sources = [
        "import addt_kit as ak; data = ak.datasets.example(); ak.plots.specimens(data)",
        "ak.plots.specimens(data)",
        "import matplotlib.pyplot as plt; plt.plot([1, 2])",
    ]
    notebook = v4.new_notebook(cells=list(map(v4.new_code_cell, sources)))
    done = kernel.execute(notebook, {}, tmp_path, lambda _: None, threading.Event())
    shown = [["image/png" in each.get("data", {}) for each in cell.outputs] for cell in done.cells]
    assert list(map(sum, shown)) == [1, 1, 1]
