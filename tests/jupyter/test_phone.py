"""Nothing in a report is cut on a phone's screen, or in a narrow pane."""

import pytest

from addt_kit.report.exporters import HtmlExporter
from addt_kit.report.templating import data_address
from tests.export.notebooks import notebook_of, picture, showing, text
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


def test_a_plot_keeps_its_size_and_scrolls_under_its_caption():
    address = data_address(picture(size=(640, 300)), "image/png")
    cell = showing('{{ figure(address, "Ageing") }}', address=address)
    html, _ = HtmlExporter().from_notebook_node(notebook_of(cell))
    with browser_page(360, 800) as page:
        page.set_content(html)
        page.locator("figure").evaluate("figure => figure.scrollLeft = 1000")
        plot, caption = (page.locator(name).bounding_box() for name in ("img.plot", "figcaption"))
        assert plot["width"] > 570 and plot["x"] + plot["width"] <= 360 and caption["x"] >= 0
        assert page.evaluate("document.documentElement.scrollWidth") == 360
