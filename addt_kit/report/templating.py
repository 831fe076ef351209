"""The one Jinja environment, for the sections of a report, its page and the terminal."""

import base64
import inspect
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import CodeType
from typing import Any

import jinja2
from jinja2.meta import find_referenced_templates
from markupsafe import Markup, escape

from addt_kit import formatting
from addt_kit.errors import InputError, ReportError
from addt_kit.report import views
from addt_kit.report.maths import typeset
from addt_kit.resources import bundled
from addt_kit.strict_json import Json

MACROS = "macros.html.j2"
COMPILED = "ADDT_KIT_COMPILED_TEMPLATES"  # tells a kernel where `compile_sections` writes

_CALLING_SECTIONS = "{% for section in sections %}{{ section() }}\n{% endfor %}"
_SUFFIXES = (".j2", ".css", ".typ", ".mplstyle")


def render(name: str, *, folder: Path | None = None, **context: Any) -> str:
    """Render a whole template. A file in the user's `folder` replaces the shipped one."""
    with _explaining_faults():
        return _environment(folder and folder.resolve()).get_template(name).render(context)


def render_terminal(command: str, results: Json, **context: Any) -> str:
    """Word results for the terminal. The template sees them as `r`."""
    return render(f"terminal/{command}.txt.j2", r=results, **context).rstrip("\n")


def render_sections(kind: str, names: Sequence[str], folder: Path | None, context: Json) -> Markup:
    """Call the named macros of sections/<kind>.html.j2, or else of sections/common.html.j2."""
    with _explaining_faults():
        macros = load_macros(MACROS, folder, context)
        context = context | macros | {"macros": macros}
        common = load_macros("sections/common.html.j2", folder, context)
        own = load_macros(f"sections/{kind}.html.j2", folder, context | {"common": common})
        sections = common | own
        if unknown := [name for name in names if name not in sections]:
            raise ReportError(
                f"sections/{kind}.html.j2 has no section “{unknown[0]}”. Choose from "
                f"{', '.join(sections)}."
            )
        # Called from a template, so that Jinja gives a fault's line in the user's file.
        calls = _environment(folder and folder.resolve()).from_string(_CALLING_SECTIONS)
        return Markup(calls.render(sections=[sections[name] for name in names]).strip())


def load_macros(
    name: str = MACROS, folder: Path | None = None, context: Json | None = None
) -> Json:
    """The macros of a template, by name."""
    module = _environment(folder and folder.resolve()).get_template(name).make_module(context)
    return {key: value for key, value in vars(module).items() if not key.startswith("_")}


def compile_sections(kind: str, into: str) -> None:
    """Compile the shipped templates of one kind of report, to spare its kernel the time."""
    store, environment = jinja2.FileSystemBytecodeCache(into), _environment(None)
    names = [MACROS, "sections/common.html.j2", f"sections/{kind}.html.j2"]
    assert environment.loader
    for name in names:
        source, file, _ = environment.loader.get_source(environment, name)
        bucket = store.get_bucket(environment, name, file, source)
        bucket.code, imported = _compile(source, name, file)
        store.set_bucket(bucket)
        names += sorted(imported - set(names))


@cache
def _compile(source: str, name: str, file: str) -> tuple[CodeType, set[str]]:
    """Return a template's code, and the names of those that it imports."""
    tree = _environment(None).parse(source, name, file)
    imported = set(filter(None, find_referenced_templates(tree)))
    return _environment(None).compile(tree, name, file), imported


def locate_templates(named: str | Path, start: Path) -> Path:
    """Return the folder that a notebook names: the one in `start`, or else in the folder above.

    JupyterLab runs a copied notebook in notebooks/, and papermill in the folder that holds that.
    """
    here, above = start / named, start / ".." / named
    return above if above.is_dir() and not here.is_dir() else here


def find_template(name: str, folder: Path | None) -> Path:
    return list_templates(folder)[name]


def list_templates(folder: Path | None) -> dict[str, Path]:
    """Each file that a report's look and words may come from, by its name."""
    return {
        path.relative_to(root).as_posix(): path
        for root in reversed(_search_path(folder))
        for path in sorted([*root.glob("*"), *root.glob("sections/*")])
        if path.suffix in _SUFFIXES and not path.name.startswith(".")
    }


def data_address(content: bytes, mime: str) -> str:
    """An address that holds the picture itself. As an image, an SVG can run and fetch nothing."""
    return f"data:{mime};base64,{base64.b64encode(content).decode()}"


def _search_path(folder: Path | None) -> list[Path]:
    if folder is None:
        return [bundled("templates")]
    if (folder / "html").is_dir() or (folder / "pdf").is_dir():
        raise InputError(
            f"The templates in {folder} have html/ or pdf/, as before version 0.3.0. Move those "
            "aside, run `addt init --customise`, and repeat your changes in the new files."
        )
    if not any(path.suffix in _SUFFIXES for path in folder.glob("**/*.*")):
        raise InputError(
            f"{folder} holds no templates. `addt init --customise` makes such a folder."
        )
    return [folder, bundled("templates")]


@cache
def _environment(folder: Path | None) -> jinja2.Environment:
    compiled = os.environ.get(COMPILED)
    environment = jinja2.Environment(
        bytecode_cache=jinja2.FileSystemBytecodeCache(compiled) if compiled else None,
        loader=jinja2.FileSystemLoader(_search_path(folder)),
        autoescape=jinja2.select_autoescape(["html.j2"]),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    functions: Json = dict(inspect.getmembers(formatting, inspect.isfunction))
    functions["pct"] = formatting.percent
    environment.filters |= functions | {"lines": _break_lines, "aligned": _align_cells}
    environment.filters |= {"data_address": data_address, "typeset": typeset}
    environment.globals |= functions | {"MISSING": formatting.MISSING, "views": views, "zip": zip}
    return environment


@contextmanager
def _explaining_faults() -> Iterator[None]:
    try:
        yield
    except jinja2.TemplateError as error:
        files = (frame for frame in inspect.trace(0)[::-1] if frame.filename.endswith(".j2"))
        where = next((f" {Path(file.filename).name}, line {file.lineno}," for file in files), "")
        raise ReportError(f"The template{where} is faulty: {error}. Correct it.") from None


def _break_lines(text: object) -> Markup:
    """Keep the line breaks of plain text. In markup they are only white space."""
    return text if isinstance(text, Markup) else escape(text).replace("\n", Markup("<br>"))


def _align_cells(rows: Markup, align: str) -> Markup:
    """Give each cell its column's letter as a class."""

    def align_row(row: str) -> str:
        letters = iter(align)
        return re.sub("<td>", lambda _: f'<td class="{next(letters, "l")}">', row)

    return Markup("</tr>".join(map(align_row, str(rows).split("</tr>"))))
