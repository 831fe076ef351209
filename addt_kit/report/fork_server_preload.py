"""What the fork server does before it serves. Its only hook is a module that it imports."""

import gc
import os
import sys
from importlib import import_module
from pathlib import Path

import addt_kit

_IMPORTED_AHEAD = (
    "ipykernel.kernelapp",
    "ipykernel.debugger",
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_svg",
    "matplotlib.pyplot",
    "seaborn",
    "ziamath",
)
# ipykernel and seaborn import these if they can, for a debugger and colour pickers that no report
# has. A notebook may still import them.
_PASSED_OVER = ("debugpy", "ipywidgets")


def _detach() -> None:
    os.setsid()  # Ctrl-C is for the command, which then ends the kernels
    with Path(os.devnull).open("wb") as nowhere:
        for stream in (1, 2):
            os.dup2(nowhere.fileno(), stream)
    os.chdir(Path(__file__).parent)  # matplotlib would read a user's settings from their folder


def _import_ahead() -> None:
    gc.disable()  # imports make many objects, and next to no garbage
    sys.modules.update(dict.fromkeys(_PASSED_OVER))  # type: ignore[arg-type]
    for module in _IMPORTED_AHEAD:
        import_module(module)
    for module in _PASSED_OVER:
        del sys.modules[module]
    # These load on first use, and bring most of what a notebook needs.
    _ = addt_kit.read, addt_kit.analyse, addt_kit.plots.arrhenius, addt_kit.report.Report
    gc.freeze()  # or each kernel's collector would walk, and so copy, all that was imported
    gc.set_threshold(20_000)  # drawing, too, makes many objects that last
    gc.enable()


# Tools that import every module must not be detached.
if "multiprocessing.forkserver" in sys.orig_argv[-1]:
    _detach()
    _import_ahead()
