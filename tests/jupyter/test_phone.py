"""Nothing in a report is cut on a phone's screen, or in a narrow pane."""

import pytest

from addt_kit.report.exporters import HtmlExporter
from tests.export.notebooks import notebook_of, showing, text
from tests.jupyter.lab import browser_page

BEYOND_THE_SCREEN = """elements => elements
  .filter(each => each.getBoundingClientRect().right > innerWidth
    || each.scrollWidth > each.clientWidth + 1)
  .map(each => each.outerHTML.slice(0, 200))"""


@pytest.mark.parametrize("width", [390, 700])
def test_nothing_is_cut(width):
    tables = [
        ([head] * columns, [cell] * columns, align * columns)
        for columns in range(1, 10)
        for head, cell, align in [
            ("Elec (°C)", "140 (Dielectric strength)", "l"),
            ("Life", "100,000", "r"),
            ("Remark", "broke in the grip", "t"),
            ("Name", "W" * 12, "l"),
            ("File", "a_long_name_" * 6, "l"),
        ]
    ]
    long = showing(
        """{% for header, cells, align in tables %}
        {% call table("", header, align) %}{{ row(cells) }}{% endcall %}
        {% endfor %}
        {{ facts([("A label of several words", "x" * 80)] * 2, 2) }}
        {{ equation("abcdefghijklmnopqrstuvwxyz" | join("+"), "a sum") }}""",
        tables=tables,
    )
    html, _ = HtmlExporter().from_notebook_node(notebook_of(long, text("`" + "c" * 90 + "`")))
    with browser_page(width, 800) as page:
        page.set_content(html)
        assert page.locator(".scroll, td, dd, p, img").evaluate_all(BEYOND_THE_SCREEN) == []
