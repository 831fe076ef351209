"""Where 0.1.0 kept the public names that have since moved. Imports from there still work."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# By the module of 0.1.0: the module of today, or None for a package that only held others.
MOVED = {
    "addt_kit.data.datasets": "addt_kit.datasets",
    "addt_kit.data.options": "addt_kit.reading.options",
    "addt_kit.data.reading": "addt_kit.reading.reader",
    "addt_kit.models.diagnostics": None,
    "addt_kit.models.diagnostics.check": "addt_kit.diagnostics.check",
}


class _Aliases:
    """Finds and loads each old module as a view of the new one."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if name not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=MOVED[name] is None)  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        if today := MOVED[module.__name__]:
            names = vars(import_module(today))
            vars(module).update({name: names[name] for name in names if name[0] != "_"})


def install() -> None:
    sys.meta_path.insert(0, _Aliases())  # first: stale bytecode can make an old folder a package
