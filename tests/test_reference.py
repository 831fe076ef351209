"""Every public name and result is described, and the reference page says what they say."""

import inspect
import re

import pytest

from docs import reference
from tests.support import ROOT

NAMES, RESULTS = reference.public_names(), reference.results()
TAUGHT = [
    ROOT / "README.md",
    *(ROOT / "docs").glob("*.md"),
    *ROOT.glob("notebooks/tutorials/*.ipynb"),
]
CALLED = {
    name
    for path in TAUGHT
    if path != reference.PAGE
    for name in re.findall(r"\.(\w+)\(", path.read_text(encoding="utf-8"))
}


def undescribed(value):
    parts = reference.sections(value)
    titles = ("Parameters", "Other Parameters", "Attributes")
    entries = [entry for title in titles for entry in reference.entries(parts.get(title, ""))]
    named = {word for name, _, meaning in entries if meaning for word in re.findall(r"\w+", name)}
    return [each.name for each in reference.parameters(value) if each.name not in named]


@pytest.mark.parametrize("name", NAMES | RESULTS)
def test_a_docstring_interprets_each_parameter_and_has_an_example(name):
    value = (NAMES | RESULTS)[name]
    parts = reference.sections(value)
    faults = undescribed(value) if name in NAMES else []  # nobody calls a result's constructor
    if not parts[""]:
        faults.append("a docstring")
    is_only_a_base = name in RESULTS and any(
        each in RESULTS.values() for each in value.__subclasses__()
    )
    if not (inspect.ismodule(value) or is_only_a_base or ">>>" in parts.get("Examples", "")):
        faults.append("an example")
    for own, member in reference.members(value).items() if inspect.isclass(value) else ():
        if own in CALLED or reference.is_offered(member):
            faults += [f"{own}({each})" for each in undescribed(member)]
    assert not faults, f"{name} ({inspect.getmodule(value).__name__}) lacks: {', '.join(faults)}"


def test_the_reference_page_is_current():
    written = reference.PAGE.read_text(encoding="utf-8")
    assert written == reference.page(), "run: python docs/reference.py"
