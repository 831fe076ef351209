"""Writes reference.md from the options and the docstrings: `python docs/reference.py`."""

import argparse
import inspect
import pkgutil
import re
import textwrap
from collections.abc import Iterable, Iterator
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

import addt_kit as ak
from addt_kit import cli
from addt_kit.coercion import Options
from addt_kit.display import Tabular
from addt_kit.options import SECTIONS
from addt_kit.resources import bundled

PAGE = Path(__file__).with_suffix(".md")
_LISTS = ("Parameters", "Other Parameters", "Attributes", "Returns", "Yields", "Raises", "See Also")
_INTRODUCTION = """# Reference

The [commands](#commands) and their [options](#options), the keys of a [study file](#study-file),
and Python's [names](#names) and [results](#results). Temperatures are in °C and times in hours.

This page is made by `python docs/reference.py`. Its examples run as tests.
"""


def public_names() -> dict[str, Any]:
    """By the name that a user types. A module's own names follow it."""
    found: dict[str, Any] = {}
    for name in sorted(ak.__all__, key=str.lower):
        found[f"ak.{name}"] = value = getattr(ak, name)
        if inspect.ismodule(value):
            found |= {f"ak.{name}.{own}": getattr(value, own) for own in _offered(value)}
    return {name: each for name, each in found.items() if callable(each) or inspect.ismodule(each)}


def _offered(module: Any) -> list[str]:
    """Its `__all__`, or else the public functions that it defines."""
    own = (
        name
        for name, each in inspect.getmembers(module, inspect.isfunction)
        if each.__module__ == module.__name__
    )
    return getattr(module, "__all__", None) or [name for name in own if name[0] != "_"]


def results() -> dict[str, type]:
    """The results that a user receives and never makes, found from signatures and docstrings."""
    exported = list(public_names().values())
    for module in pkgutil.walk_packages(ak.__path__, "addt_kit."):  # whatever was loaded before
        if not module.name.endswith("__main__"):
            import_module(module.name)
    kinds = {kind for kind in _kinds_of(Tabular) if kind.__module__.startswith("addt_kit")}
    waiting = exported
    found: list[type] = []
    while waiting:
        classes = filter(inspect.isclass, waiting)
        parts = [*waiting, *(each for kind in classes for each in members(kind).values())]
        said = " ".join(f"{getattr(part, '__annotations__', '')} {part.__doc__}" for part in parts)
        words = set(re.findall(r"\w+", said))
        waiting = [
            kind for kind in kinds if kind.__name__ in words and kind not in found + exported
        ]
        found += waiting
    return {kind.__name__: kind for kind in sorted(found, key=lambda kind: kind.__name__)}


def _kinds_of(base: type) -> set[type]:
    return {each for kind in base.__subclasses__() for each in (kind, *_kinds_of(kind))}


def members(kind: type) -> dict[str, Any]:
    """The public methods and properties that addt_kit gives a class, as plain functions."""
    found = {}
    for base in reversed(kind.__mro__):
        for name, member in (
            dict(vars(base)).items() if base.__module__.startswith("addt_kit") else ()
        ):
            if isinstance(member, property | cached_property):
                member = member.fget if isinstance(member, property) else member.func
            function = getattr(member, "__func__", member)
            # An override without a docstring means what its base says.
            if inspect.isfunction(function) and name[0] != "_":
                found[name] = function if function.__doc__ else found.get(name, function)
    return {
        name: each for name, each in found.items() if not each.__module__.startswith("pydantic")
    }


def sections(value: Any) -> dict[str, str]:
    """The parts of a numpydoc docstring, by title. The opening text has the title ""."""
    text = inspect.cleandoc(value.__doc__ or "")
    opening, *rest = re.split(r"(?m)^(\w[\w ]*)\n-{3,}$", text)
    parts = {"": opening} | dict(zip(rest[::2], rest[1::2], strict=True))
    return {title: part.strip("\n") for title, part in parts.items()}


def entries(section: str) -> list[tuple[str, str, str]]:
    """The name, the type and the meaning of each."""
    found = []
    for entry in re.split(r"\n+(?=\S)", section) if section else []:
        head, _, meaning = entry.partition("\n")
        name, _, kind = head.partition(" :")
        found.append((name.replace("\\", "").strip(), kind.strip(), " ".join(meaning.split())))
    return found


def parameters(value: Any) -> list[inspect.Parameter]:
    if inspect.ismodule(value) or (inspect.isclass(value) and issubclass(value, Exception)):
        return []
    if inspect.isclass(value) and issubclass(value, Options):
        fields = value.model_fields if "Parameters" in sections(value) else {}
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        return [inspect.Parameter(name, kind, default=fields[name].default) for name in fields]
    every = inspect.signature(value).parameters.values()
    return [each for each in every if each.name not in ("self", "cls") and each.name[0] != "_"]


def _signature(value: Any) -> str:
    """Without the types, which the list of parameters gives in words."""

    def bare(parameter: inspect.Parameter) -> inspect.Parameter:
        plain = isinstance(parameter.default, str | int | float | None) or parameter.default in (
            (),
            parameter.empty,
        )
        return parameter.replace(
            annotation=parameter.empty, default=parameter.default if plain else ...
        )

    return str(inspect.Signature(list(map(bare, parameters(value))))).replace("Ellipsis", "...")


def _markdown(text: str) -> str:
    return re.sub(r":\w+:`~?", "`", text).replace("``", "`")


def _body(value: Any) -> Iterator[str]:
    for title, text in sections(value).items():
        if title == "Examples":
            yield "*Example*"
            yield textwrap.indent(re.sub(r" *# doctest:.*", "", text), "    ")
            continue
        if title:
            yield f"*{title}*"
        if title in _LISTS:
            yield "\n".join(
                f"- `{name}`" + (f" ({kind})" if kind else "") + (f": {meaning}" if meaning else "")
                for name, kind, meaning in entries(_markdown(text))
            )
        elif text:
            yield _markdown(text)


def _entry(name: str, value: Any, listed: dict[str, Any], *, called: bool) -> Iterator[str]:
    yield f"### {name}"
    if called and parameters(value):
        yield f"`{name}{_signature(value)}`"
    yield from _body(value)
    if not inspect.isclass(value):
        return
    bases = {each: base for each, base in listed.items() if base in value.__mro__[1:]}
    if bases:
        yield f"It also has all that is listed under {' and '.join(map(_link, bases))}."
    inherited = [member for base in bases.values() for member in members(base).values()]
    for own, member in members(value).items():
        if is_offered(member) and member not in inherited:
            is_value = isinstance(inspect.getattr_static(value, own), property | cached_property)
            yield f"#### `{name.rpartition('.')[2]}.{own}{'' if is_value else _signature(member)}`"
            yield from _body(member)


def is_offered(member: Any) -> bool:
    """A method that does not describe its parameters is the library's own business."""
    return bool(member.__doc__) and (not parameters(member) or "Parameters" in sections(member))


def _link(name: str) -> str:
    return f"[`{name}`](#{name.lower().replace('.', '')})"


def _flags(actions: Iterable[argparse.Action]) -> str:
    lines = []
    for action in actions:
        takes = f"{action.metavar or ''}{'...' if action.nargs == '+' else ''}"
        usage = " ".join([*action.option_strings[:1], takes]).strip()
        if action.dest != "help":
            lines.append(f"- `{usage}`" + (f": {action.help % ()}" if action.help else ""))
    return "\n".join(lines)


def _commands() -> Iterator[str]:
    """Each command with its own arguments, and then each group of options once."""
    takers: dict[tuple[str, str], list[str]] = {}
    yield "## Commands"
    for name, command in cli._COMMANDS.items():
        own = argparse.ArgumentParser()
        cli._add_own_arguments(own, name)
        yield from (f"### addt {name}", str(command.__doc__), _flags(own._actions))
        for group in cli._option_groups(name):
            shared = argparse.ArgumentParser()
            cli._add_flags(shared, group)
            title = str(group.__doc__).partition(".")[0]
            takers.setdefault((title, _flags(shared._actions)), []).append(f"`{name}`")
    yield "## Options"
    for (title, flags), names in takers.items():
        yield from (f"**{title}** ({', '.join(names)})", flags)


def _study_file() -> Iterator[str]:
    yield "## Study file"
    yield "`addt init` writes this one:"
    starter = (bundled("templates") / "study.toml").read_text(encoding="utf-8")
    yield textwrap.indent(starter.strip(), "    ")
    yield "These are all the keys. One that is also an [option](#options) means the same."
    for heading, section in SECTIONS.items():
        if not heading.startswith("["):
            continue
        yield f"`{heading}`: " + ", ".join(f"`{key}`" for key in section.key_names())
        yield "\n".join(
            f"- `{key}`: {field.description}"
            + (f" ({field.default})" if isinstance(field.default, int) else "")
            for key, field in section.model_fields.items()
            if field.json_schema_extra == {"flag": None}
        )


def page() -> str:
    groups = {"Names": public_names(), "Results": results()}
    parts = [_INTRODUCTION.strip(), *filter(None, [*_commands(), *_study_file()])]
    for title, names in groups.items():
        parts += [f"## {title}", ", ".join(map(_link, names))]
        for name, value in names.items():
            parts += _entry(
                name, value, groups["Names"] | groups["Results"], called=title == "Names"
            )
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
