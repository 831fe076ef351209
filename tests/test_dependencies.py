"""Every package that is imported is declared, and none arrives only by way of another."""

import ast
import sys
import tomllib
from importlib.metadata import packages_distributions

import nbformat
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
OWN = {
    "addt_kit",
    "tests",
    "docs",
    "benchmarks",
    *(path.stem for path in ROOT.glob("examples/*.py")),
}


def imports(path):

    source = path.read_text(encoding="utf-8")
    if path.suffix == ".ipynb":
        cells = [cell for cell in nbformat.reads(source, 4).cells if cell.cell_type == "code"]
        lines = (line for cell in cells for line in cell.source.splitlines())
        source = "\n".join(line for line in lines if not line.startswith("%"))
    tree = ast.parse(source)
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.split(".")[0]


@pytest.mark.parametrize(
    ("patterns", "extras"),
    [
        (
            ["addt_kit/**/*.py", "notebooks/**/*.ipynb"],
            set(PROJECT["optional-dependencies"]) - {"dev"},
        ),
        (
            ["tests/**/*.py", "benchmarks/*.py", "docs/*.py", "examples/*.py"],
            PROJECT["optional-dependencies"],
        ),
    ],
    ids=["product", "development"],
)
def test_every_imported_package_is_declared(patterns, extras):
    optional = [each for extra in extras for each in PROJECT["optional-dependencies"][extra]]
    declared = {
        canonicalize_name(Requirement(each).name) for each in PROJECT["dependencies"] + optional
    }
    declared |= {"distributed"} if "dask" in declared else set()  # by dask[distributed]
    providers = packages_distributions()
    paths = [path for pattern in patterns for path in ROOT.glob(pattern)]
    imported = {name for path in paths for name in imports(path)}
    undeclared = {
        name
        for name in imported - OWN - sys.stdlib_module_names
        if declared.isdisjoint(map(canonicalize_name, providers.get(name, [name])))
    }
    assert len(imported) > 20
    assert not undeclared, f"pyproject.toml does not declare {sorted(undeclared)}"
