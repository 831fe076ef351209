"""Thermal index estimation from accelerated destructive degradation tests."""

import lazy_loader

from addt_kit.stamps import stamp_cells_as_they_run as _stamp_cells_as_they_run

# The public names are listed in __init__.pyi and load on first use, so `addt --help` is instant.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

_stamp_cells_as_they_run()
