"""Reports, from a script or a notebook.

A script calls `build`, which does what ``addt report`` does. A notebook reads its `Parameters`,
computes, and calls `show` on `blocks` (a heading, a table, a figure) or on ready-made `sections`.
Its Markdown cells and what it shows become the report. `Provenance` records the files, settings
and results that the report is made from, and `results_of` gives those results as JSON.

Examples
--------
>>> import addt_kit as ak
>>> analysis = ak.analyse(ak.datasets.example(), method="traditional")
>>> ak.report.sections.summary.headline(analysis).value
'133.8 °C'
"""

import lazy_loader

# Listed in __init__.pyi and loaded on first use: a running notebook has no use for papermill.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
