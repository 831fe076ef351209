"""What a version offers to programs, as JSON: names, arguments, attributes, flags and keys.

Run as a script against a release, it prints the record that later versions are held to.
"""

import argparse
import inspect
import json
import re
from importlib import import_module

import addt_kit as ak
from addt_kit.cli.parser import build_parser
from tests.support import EXAMPLES, FIXTURES, PLAN, TRUTH, addt

RELEASED = FIXTURES / "released-0.1.0"
PLANNING = (
    "--ovens 170 180 190 200 --hours 500 1000 2000 4000 8000 --life 5500 --life-celsius 170 "
    "--activation-ev 1.2 --scatter 0.04 --runs 10 --jobs 1"
).split()


def resolve(name):
    module, _, attributes = name.partition(":")
    found = import_module(module)
    for attribute in attributes.split("."):
        if not hasattr(found, attribute) and inspect.ismodule(found):
            found = import_module(f"{found.__name__}.{attribute}")
        else:
            found = getattr(found, attribute)
    return found


def arguments(function):
    def default(value):
        if value is inspect.Parameter.empty:
            return "required"
        return repr(value) if isinstance(value, str | int | float | None) else "optional"

    parameters = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, default(p.default)] for p in parameters if p.name != "self"]


def public_names():
    names = [f"addt_kit:{name}" for name in ak.__all__]
    for module in ("plots", "datasets"):
        names += [f"addt_kit:{module}.{name}" for name in getattr(ak, module).__all__]
    for notebook in sorted((RELEASED / "notebooks").iterdir()):
        cells = json.loads(notebook.read_bytes())["cells"]
        code = "\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code")
        for module, imported in re.findall(r"(?m)^from (addt_kit\S*) import (.*)", code):
            names += [f"{module}:{each.split()[0]}" for each in imported.split(", ")]
    return sorted(set(names))


def signatures():
    found = {}
    for name in public_names():
        value = resolve(name)
        is_error = inspect.isclass(value) and issubclass(value, Exception)
        found[name] = arguments(value) if callable(value) and not is_error else None
        if inspect.isclass(value) and not is_error:
            for member, method in inspect.getmembers(value, inspect.isroutine):
                if not member.startswith("_") and callable(method):
                    found[f"{name}.{member}"] = arguments(method)
    return found


def results():
    data = ak.read(EXAMPLES / "polyamide.csv")
    control = ak.Control(ak.Endurance.measured(ak.read(EXAMPLES / "control.csv")), 135)
    analysis = ak.analyse(data, control=control)
    study = ak.Study.load(EXAMPLES / "study.toml")
    found = {
        "data": data,
        "origin": data.origin,
        "batches": data.batches,
        "analysis": analysis,
        "headline": analysis.headline,
        "recommendation": analysis.recommendation,
        "readings": analysis.readings,
        "check": analysis.checks[0],
        "rating": analysis.rating,
        "checklist item": analysis.checklist[0],
        "control": control,
        "endurance": control.endurance,
        "settings": analysis.settings,
        "study": study,
        "case": study.cases[0],
        "plan": PLAN,
        "truth": TRUTH,
        "forecast": ak.forecast(PLAN, TRUTH, runs=5),
        "verification": ak.verify(FIXTURES / "schema-1" / "adhesive"),
    }
    for method, result in analysis.results.items():
        found |= {f"{method} {part}": getattr(result, part) for part in ("fit", "index")}
    best = analysis.recommended
    return found | {"method result": best, "interval": best.interval, "line": best.index.line}


def attributes():
    """Each result's attributes, with the arguments of those that are methods."""

    def describe(result, name):
        static = inspect.getattr_static(result, name)
        return arguments(getattr(result, name)) if inspect.isfunction(static) else None

    return {
        label: {name: describe(result, name) for name in dir(result) if not name.startswith("_")}
        for label, result in results().items()
    }


def flags():
    (commands,) = (a for a in build_parser()._actions if isinstance(a, argparse._SubParsersAction))
    return {
        name: sorted(flag for action in parser._actions for flag in action.option_strings)
        for name, parser in commands.choices.items()
    }


def key_paths(value, place=""):
    if isinstance(value, list):
        return {path for each in value for path in key_paths(each, f"{place}[]")}
    if not isinstance(value, dict):
        return set()
    named = [(f"{place}.{re.sub(r'^[0-9.]+$', '#', key)}", each) for key, each in value.items()]
    return {path for name, each in named for path in {name} | key_paths(each, name)}


def json_keys():
    polyamide = EXAMPLES / "polyamide.csv"
    commands = {
        "fit": ["fit", polyamide],
        "rated": ["fit", polyamide, "--control", EXAMPLES / "control.csv", "--control-rti", 135],
        "plan": ["plan", *PLANNING],
        "simulate": ["simulate", *PLANNING],
    }
    return {name: sorted(key_paths(addt(*line, "--json").json)) for name, line in commands.items()}


if __name__ == "__main__":
    parts = (signatures, attributes, flags, json_keys)
    print(json.dumps({part.__name__: part() for part in parts}, indent=1))
