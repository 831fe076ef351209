"""A notebook's parameters, from what papermill passes to what the library takes."""

import ast
import difflib
import inspect
import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin

from pydantic import ConfigDict, TypeAdapter, ValidationError

from addt_kit.analysis.settings import Settings
from addt_kit.errors import InputError
from addt_kit.formatting import listed
from addt_kit.models.endpoint import parse_retention
from addt_kit.strict_json import plain

_INJECTED = "# Parameters\n"  # how papermill begins the cell that it adds
_LENIENT = ConfigDict(coerce_numbers_to_str=True, arbitrary_types_allowed=True)
_KINDS = {float: "a number", int: "a whole number", bool: "True or False", str: "text"}


class Parameters:
    """The values of a notebook's parameters, each converted to the type that its user expects.

    papermill passes one number where a list is meant, and ``2e4`` or ``70%`` as text. It only
    warns of a parameter that the notebook lacks, so a misspelt one would give a report on another
    question. Here that is an error, and so is any parameter that is set and not used.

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
        self._values, self._otherwise = dict(namespace), otherwise
        self._history: Sequence[str] = namespace.get("In", [""])  # IPython adds each cell it runs
        self._opening = len(self._history) - 1  # this cell's place in it
        self._cells = _parameter_cells(self._history)
        self._taken: set[str] = set()  # the names that were asked for
        self._declared = _names([c for c in self._cells if not c.startswith(_INJECTED)], ast.Store)
        passed = _names([cell for cell in self._cells if cell.startswith(_INJECTED)], ast.Store)
        if self._declared and (unknown := [name for name in passed if name not in self._declared]):
            advice = self._advise(unknown[0], self._declared)
            raise InputError(f"This notebook has no parameter {listed(unknown, 'or')}. {advice}")

    def of(self, target: Callable[..., Any]) -> dict[str, Any]:
        """The optional arguments of a class or function that the notebook changes.

        Parameters
        ----------
        target : class or function
            Its annotations give the types. A parameter that is None or [] is left to its default.
        """
        found = {}
        for name, argument in inspect.signature(target, eval_str=True).parameters.items():
            if argument.default is not argument.empty and self._is_set(name):
                found[name] = self.value(name, argument.annotation)
                if found[name] == argument.default:
                    del found[name]
        return found

    def overrides(self, without: Sequence[str] = ()) -> dict[str, Any]:
        """For `Study.load`: the parameter ``overrides``, and any that is named as a setting.

        Parameters
        ----------
        without : sequence of str, optional
            Settings that this report has no use for. They are left for `refuse_unused`.
        """
        overrides = self.value("overrides", dict) or {}
        for name, argument in inspect.signature(Settings, eval_str=True).parameters.items():
            if self._is_set(name) and name not in without:
                if name in overrides:
                    raise InputError(f"{name} is both a parameter and in `overrides`. Keep one.")
                overrides[name] = self.value(name, argument.annotation)
        return plain(overrides)

    def refuse_unused(self) -> None:
        """Raise `InputError` for a parameter that is set, but that no cell run so far has used."""
        used = self._taken.union(_names(self._cells, ast.Load))
        since = [each for cell in self._history[self._opening :] for each in _parse(cell).body]
        unused = [
            name
            for name in self._declared
            if self._is_set(name) and name not in used and not _is_read(name, since)
        ]
        if unused:
            advice = self._advise(unused[0], [n for n in self._declared if n not in unused])
            raise InputError(
                f"The parameters set {listed(unused, 'and')}, which nothing above has used. "
                f"{advice} Take it out, or move this cell below a cell of yours that uses it."
            )

    def _is_set(self, name: str) -> bool:
        value = self._values.get(name)
        return value is not None and not (isinstance(value, list | dict) and not value)

    def _advise(self, name: str, known: Sequence[str]) -> str:
        if near := difflib.get_close_matches(name, known, 1, 0.75):
            return f"Did you mean {near[0]}?"
        return self._otherwise or "The first code cell lists the notebook's parameters."

    def value(self, name: str, kind: Any) -> Any:
        """One parameter, or None if it is None.

        Parameters
        ----------
        name : str
            The parameter's name.
        kind : type
            Such as ``int``, ``bool`` or ``list[float]``.
        """
        self._taken.add(name)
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


def _parameter_cells(history: Sequence[str]) -> list[str]:
    """The cells above the one that is running, which is the last of `history`."""
    *above, running = history
    if running not in above:
        return above
    # The kernel has been through the notebook before, so only the nearest cells are of this run.
    return above[-2:] if above[-1].startswith(_INJECTED) else above[-1:]


def _parse(cell: str) -> ast.Module:
    try:
        return ast.parse(cell)
    except SyntaxError:  # a cell that failed
        return ast.parse("")


def _names(cells: Iterable[str], use: type[ast.expr_context]) -> list[str]:
    return list(dict.fromkeys(name for cell in cells for name in _names_in(_parse(cell), use)))


def _names_in(code: ast.AST, use: type[ast.expr_context]) -> list[str]:
    return [n.id for n in ast.walk(code) if isinstance(n, ast.Name) and isinstance(n.ctx, use)]


def _is_read(name: str, statements: Iterable[ast.stmt]) -> bool:
    """Whether the variable is read before it is given another value."""
    for statement in statements:
        if name in _names_in(statement, ast.Load):
            return True
        if isinstance(statement, ast.Assign) and name in _names_in(statement, ast.Store):
            return False
    return False
