"""What the templates are given to work with, and HTML that needs no exporter."""

import base64
import json
from collections.abc import Callable
from functools import cache
from typing import Any

from jinja2 import Environment, FileSystemLoader
from markupsafe import Markup

from addt_kit.report.maths import typeset
from addt_kit.resources import bundled
from addt_kit.strict_json import Json


def _svg_address(svg: str) -> str:
    """As an image, an SVG can run no script and fetch nothing."""
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()


def _python(source: str) -> Markup:
    from pygments import highlight
    from pygments.formatters import HtmlFormatter
    from pygments.lexers import PythonLexer

    return Markup(highlight(source, PythonLexer(), HtmlFormatter(nowrap=True)).rstrip())


def _typst_data(value: object) -> str:
    """A Typst expression for the value, made of one string literal, which is never evaluated."""
    literal = json.dumps(value).replace("\\", "\\\\").replace('"', '\\"')
    return f'json(bytes("{literal}"))'


FILTERS: dict[str, Callable[[Any], str]] = {
    "svg_address": _svg_address,
    "python": _python,
    "typst_data": _typst_data,
}


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(bundled("templates") / "html"), autoescape=True
    )
    environment.filters.update(FILTERS)
    return environment


def render(template: str, **context: object) -> str:
    return _environment().get_template(template).render(context)


def preview(blocks: list[Json]) -> str:
    """The blocks as a notebook displays them. Some mean nothing until the document is whole."""
    shown = [
        block | {"maths": typeset(block["latex"])} if block["kind"] == "equation" else block
        for block in blocks
        if block["kind"] not in ("attachment", "contents", "endmark", "omit")
    ]
    return render("preview.html.j2", blocks=shown) if shown else ""
