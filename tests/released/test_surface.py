"""Programs written for 0.1.0 keep working. Never regenerate fixtures/released-0.1.0."""

import inspect
import json

import pytest

from tests.released import surface

RECORD = json.loads((surface.RELEASED / "surface.json").read_bytes())
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def broken_calls(old, new):
    """The ways in which a call that suited the `old` arguments could fail with the `new`."""
    now = {name: default for name, _, default in new}
    kinds = {kind for _, kind, _ in new}
    faults = []
    for name, kind, default in old:
        if kind.startswith("VAR_"):
            continue  # these may be spelt out
        if name not in now and "VAR_KEYWORD" not in kinds:
            faults.append(f"{name} is gone")
        elif name in now and default != "required" and now[name] != default:
            faults.append(f"the default of {name} has changed")
    before, after = ([name for name, kind, _ in each if kind in POSITIONAL] for each in (old, new))
    if after[: len(before)] != before:
        faults.append("the order has changed")
    known = {name for name, _, _ in old}
    added = (each for each in new if each[0] not in known and not each[1].startswith("VAR_"))
    return faults + [f"{name} is now needed" for name, _, default in added if default == "required"]


@pytest.mark.parametrize(
    "new",
    [lambda b, a=1: 0, lambda a: 0, lambda a, b=2: 0, lambda a, b=1, *, c: 0, lambda a, *, b=1: 0],
)
def test_a_break_would_be_seen(new):
    old = surface.arguments(lambda a, b=1: 0)
    assert broken_calls(old, surface.arguments(new))
    assert not broken_calls(old, surface.arguments(lambda a, b=1, c=2: 0))


def test_names_keep_their_arguments():
    faults = {}
    for name, old in RECORD["signatures"].items():
        value = surface.resolve(name)
        if old is not None and (found := broken_calls(old, surface.arguments(value))):
            faults[name] = found
    assert faults == {}


def test_results_keep_their_attributes():
    faults = {}
    for label, result in surface.results().items():
        for name, old in RECORD["attributes"][label].items():
            if name not in dir(result):
                faults[f"{label}.{name}"] = ["gone"]
            elif old is not None:
                method = getattr(result, name)
                assert inspect.ismethod(method), (label, name)
                if found := broken_calls(old, surface.arguments(method)):
                    faults[f"{label}.{name}"] = found
    assert faults == {}


@pytest.mark.parametrize("part", [surface.flags, surface.json_keys], ids=lambda part: part.__name__)
def test_flags_and_json_keys_are_kept(part):
    now = part()
    lost = {name: set(old) - set(now[name]) for name, old in RECORD[part.__name__].items()}
    assert not any(lost.values()), lost
