"""Where 0.1.0 kept the public names that have since moved. Imports from there still work."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# By the module of 0.1.0: the modules of today that hold its names. A mere package has none.
MOVED = {
    "analysis.estimation": ["analysis.by_method"],
    "analysis.outcome": ["analysis.analysis", "analysis.run"],
    "analysis.results": ["analysis.results_json"],
    "data.datasets": ["datasets"],
    "data.options": ["reading.options"],
    "data.reading": ["reading.reader"],
    "models.comparison": ["models.choice"],
    "models.diagnostics": [],
    "models.diagnostics.check": ["diagnostics.check"],
    "models.index": ["models.base", "models.thermal_index"],
    "planning.results": ["planning.results_json"],
}
_PACKAGE = "addt_kit."


class _Aliases:
    """Finds and loads each old module as a view of the new ones."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        today = MOVED.get(name.removeprefix(_PACKAGE))
        if today is None or not name.startswith(_PACKAGE):
            return None
        return ModuleSpec(name, self, is_package=not today)  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for today in MOVED[module.__name__.removeprefix(_PACKAGE)]:
            names = vars(import_module(_PACKAGE + today))
            vars(module).update({name: names[name] for name in names if name[0] != "_"})


def install() -> None:
    sys.meta_path.insert(0, _Aliases())  # first: stale bytecode can make an old folder a package
