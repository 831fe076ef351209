"""Reports, from a script or a notebook.

A script calls `build`, which does what ``addt report`` does. A notebook reads its `Parameters`,
computes, and makes a `Report` of the results, whose `show` words them with the templates. Its
Markdown cells, those sections, and whatever it gives to `figure`, `table` or `show` become the
document.

Examples
--------
>>> import addt_kit as ak
>>> analysis = ak.analyse(ak.datasets.example(), method="traditional")
>>> "133.8 °C" in ak.report.Report.from_analyses([analysis], {}, {}).render("page_one")
True
"""

import lazy_loader

# Listed in __init__.pyi and loaded on first use: a running notebook has no use for papermill.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
