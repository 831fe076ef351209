"""The sections of the reports, a module for each subject. Each function returns blocks to show."""

import pkgutil

import lazy_loader  # type: ignore[import-untyped]

# A notebook reaches a module as `sections.summary`, and pays only for those that it uses.
__getattr__, __dir__, __all__ = lazy_loader.attach(
    __name__, [module.name for module in pkgutil.iter_modules(__path__)]
)
