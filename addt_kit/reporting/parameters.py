"""A notebook's parameters, from what papermill passes to what the library takes."""

import ast
import difflib
import inspect
import json
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin

from pydantic import ConfigDict, TypeAdapter, ValidationError

from addt_kit.errors import InputError
from addt_kit.formatting import listed
from addt_kit.models.endpoint import parse_retention

_INJECTED = "# Parameters\n"  # how papermill begins the cell that it adds
_LENIENT = ConfigDict(coerce_numbers_to_str=True, arbitrary_types_allowed=True)
_KINDS = {float: "a number", int: "a whole number", bool: "True or False", str: "text"}


class Parameters:
    """The values of a notebook's parameters, each converted to the type that its user expects.

    papermill passes one number where a list is meant, and ``2e4`` or ``70%`` as text. It only
    warns of a parameter that the notebook lacks, so a misspelt one would give a report on another
    question. Here that is an error.

    Parameters
    ----------
    namespace : mapping
        The notebook's ``globals()``, in the first code cell after its parameters.
    otherwise : str, optional
        Advice to add when a parameter is unknown, such as the notebook that does take it.

    Raises
    ------
    InputError
        If papermill was given a parameter that the notebook's own cell does not set.

    Examples
    --------
    >>> import addt_kit as ak
    >>> given = ak.report.Parameters({"retention": "70%", "service_celsius": 120, "runs": "2e4"})
    >>> given.of(ak.Settings)
    {'retention': 0.7, 'service_celsius': (120.0,)}
    >>> given.value("runs", int)
    20000
    """

    def __init__(self, namespace: Mapping[str, Any], otherwise: str = "") -> None:
        _refuse_unknown(namespace.get("In", []), otherwise)
        self._values = dict(namespace)

    def of(self, target: Callable[..., Any]) -> dict[str, Any]:
        """The optional arguments of a class or function that the notebook changes.

        Parameters
        ----------
        target : class or function
            Its annotations give the types. A parameter that is None or [] is left to its default.
        """
        found = {}
        for name, argument in inspect.signature(target, eval_str=True).parameters.items():
            if argument.default is not argument.empty and self._values.get(name) not in (None, []):
                found[name] = self.value(name, argument.annotation)
                if found[name] == argument.default:
                    del found[name]
        return found

    def value(self, name: str, kind: Any) -> Any:
        """One parameter, or None if it is None.

        Parameters
        ----------
        name : str
            The parameter's name.
        kind : type
            Such as ``int``, ``bool`` or ``list[float]``.
        """
        if (value := self._values.get(name)) is None:
            return None
        if value == "":  # as from a shell variable that is not set
            raise InputError(f"The parameter {name} is empty. Give it a value, or leave it out.")
        if name == "retention":
            return parse_retention(value)
        adapter = TypeAdapter(tuple[kind], config=_LENIENT)
        for reading in _readings(value):
            with suppress(ValidationError):
                (converted,) = adapter.validate_python([reading])
                if isinstance(converted, bool) or not isinstance(value, bool):  # True is not 1
                    return converted
        commas = (
            " Write numbers without commas." if re.fullmatch(r"[\d.]+,[\d,.]+", str(value)) else ""
        )
        raise InputError(f"The parameter {name} must be {_described(kind)}; got {value!r}.{commas}")


def _readings(value: object) -> list[object]:
    """What a value may stand for, the likeliest first."""
    if not isinstance(value, str):
        return [value, [value]]
    with suppress(ValueError):
        if isinstance(written := json.loads(value), list | dict):
            return [written, value]
    found: list[object] = [value, [value]]
    with suppress(ValueError):
        # "120,5" is left to fail: it could be one number or two.
        numbers = [float(word) for word in value.replace(", ", " ").split()]
        found += [numbers[0], numbers] if len(numbers) == 1 else [numbers]
    return found


def _described(kind: Any) -> str:
    if get_origin(kind) in (Union, UnionType):
        return listed((_described(each) for each in get_args(kind) if each is not NoneType), "or")
    if get_origin(kind) in (list, tuple, Sequence):
        return f"{_described(get_args(kind)[0])}, or a list of such in [brackets]"
    return _KINDS.get(kind) or f"a {getattr(kind, '__name__', kind)}".lower()


def _assigned(cell: str) -> list[str]:
    try:
        nodes = ast.walk(ast.parse(cell))
    except SyntaxError:
        return []
    return [n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)]


def _refuse_unknown(history: Sequence[str], otherwise: str) -> None:
    """`history` holds the cells run so far. papermill's follows the notebook's own at once."""
    for number in reversed(range(1, len(history) - 1)):
        if history[number] == history[-1]:
            return  # all before this belongs to an earlier run
        if history[number].startswith(_INJECTED):
            declared = [
                name
                for cell in history[:number]
                if cell is history[number - 1] or not cell.startswith(_INJECTED)
                for name in _assigned(cell)
            ]
            unknown = [name for name in _assigned(history[number]) if name not in declared]
            if declared and unknown:
                near = difflib.get_close_matches(unknown[0], declared, 1, 0.75)
                advice = f"Did you mean {near[0]}?" if near else otherwise
                raise InputError(
                    f"This notebook has no parameter {listed(unknown, 'or')}. "
                    f"{advice or 'Its first code cell lists those that it has.'}"
                )
            return
