"""A notebook's parameters, from what papermill passes to what the library takes."""

import ast
import inspect
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from addt_kit.coercion import Options, convert, suggest
from addt_kit.errors import InputError
from addt_kit.formatting import listed
from addt_kit.report.request import Request

_INJECTED = "# Parameters\n"  # how papermill begins the cell that it adds
_PLAIN = (str, int, float, list, tuple, dict, os.PathLike)
_Request = TypeVar("_Request", bound=Request)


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

    def request(self, kind: type[_Request]) -> _Request:
        """Return what the parameters ask for. If they name no input, it is a simulated example.

        Parameters
        ----------
        kind : class
            Such as `LifeRequest`. Any of its options may be added to the parameters.
        """
        return kind(**kind.with_example(self._take(kind.key_names())))

    def of(self, target: Callable[..., Any]) -> dict[str, Any]:
        """Return the optional arguments of a class or function that the notebook changes.

        Parameters
        ----------
        target : class or function
            Its annotations give the types. A parameter that is None or [] is left to its default.
        """
        if isinstance(target, type) and issubclass(target, Options):
            return target(**self._take(target.key_names())).changed()
        arguments = inspect.signature(target, eval_str=True).parameters
        optional = [name for name, own in arguments.items() if own.default is not own.empty]
        values = {
            name: self.value(name, arguments[name].annotation) for name in self._take(optional)
        }
        return {name: value for name, value in values.items() if value != arguments[name].default}

    def value(self, name: str, kind: Any) -> Any:
        """Return one parameter, or None if it is None.

        Parameters
        ----------
        name : str
            The parameter's name.
        kind : type
            Such as ``int``, ``bool`` or ``list[float]``.
        """
        self._take([name])
        value = self._values.get(name)
        return None if value is None else convert(name, value, kind)

    def _take(self, names: Iterable[str]) -> dict[str, Any]:
        """Return those that are set, and count them as used. A module or a result of an earlier
        run, such as `time` or `status`, is no parameter."""
        values = {name: self._values[name] for name in names if self._is_set(name)}
        for name, value in values.items():
            if isinstance(value, str) and not value:  # as from a shell variable that is not set
                raise InputError(
                    f"The parameter {name} is empty. Give it a value, or leave it out."
                )
        self._taken.update(values)
        return {
            name: value
            for name, value in values.items()
            if name in self._declared or isinstance(value, _PLAIN) or hasattr(value, "shape")
        }

    def refuse_unused(self) -> None:
        """Raise `InputError` for a parameter that is set, but that no cell run so far has used."""
        used = self._taken.union(_names(self._cells, ast.Load))
        since = [line for cell in self._history[self._opening :] for line in _parse(cell).body]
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
        general = self._otherwise or "The first code cell lists the notebook's parameters."
        return suggest(name, known) or general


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
