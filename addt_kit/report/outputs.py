"""What a notebook shows: sections, tables and figures as HTML, and files to attach."""

import io
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from markupsafe import Markup

from addt_kit.errors import InputError
from addt_kit.formatting import MISSING
from addt_kit.report.attachments import FILES_MIME, Attachment
from addt_kit.report.templating import data_address, load_macros, render

if TYPE_CHECKING:
    from pathlib import Path

    import matplotlib.axes
    import matplotlib.figure
    import pandas as pd
    from pandas.io.formats.style import Styler

    from addt_kit.display import Tabular


def display_files(files: Iterable[Attachment]) -> None:
    from IPython.display import display

    display({FILES_MIME: {"blocks": [file.pack() for file in files]}, "text/plain": ""}, raw=True)


def display_html(content: Markup, folder: "Path | None" = None) -> None:
    from IPython.display import display

    if content.strip():
        display({"text/html": render("output.html.j2", folder=folder, content=content)}, raw=True)


def show(*parts: object) -> None:
    """Add to the report wherever this is called, and not only at the end of a cell.

    Parameters
    ----------
    *parts : str, DataFrame or result
        A string is a paragraph of plain text. Anything else appears as it would at a cell's end.

    Examples
    --------
    >>> import addt_kit as ak
    >>> ak.report.show("Oven 3 was recalibrated in May.")  # doctest: +ELLIPSIS
    {...Oven 3 was recalibrated in May...}
    """
    from IPython.display import display

    for part in parts:
        if isinstance(part, str):
            display_html(Markup("<p>{}</p>").format(part))
        elif part is not None:  # `table` and `figure` have shown themselves already
            display(part)


def table(
    content: "pd.DataFrame | pd.Series[float] | Styler | Tabular",
    caption: str,
    anchor: str = "",
    *,
    maths: bool = False,
) -> None:
    """Show your own table, with a caption and a number in the report.

    Parameters
    ----------
    content : DataFrame, Series, Styler or result
        Every row and column is kept, where pandas alone would elide some. An index that only
        counts the rows is left out. Numbers get six digits. A Styler keeps its own formats and
        colours.
    caption : str
        Printed after "Table 3.". It is plain text, so it may hold any name.
    anchor : str, optional
        A name by which a Markdown cell can refer to it: ``[](#name)`` prints "Table 3".
    maths : bool
        Typeset what the caption has between dollar signs, such as ``$E_a$``.

    Examples
    --------
    >>> import pandas as pd
    >>> import addt_kit as ak
    >>> ovens = pd.DataFrame({"Oven": ["A", "B"], "Error (K)": [0.4, -0.2]})
    >>> ak.report.table(ovens, "Calibration of the ovens", anchor="ovens")  # doctest: +ELLIPSIS
    {...Calibration of the ovens...}
    """
    import pandas as pd

    frame: Any = content.to_frame() if hasattr(type(content), "to_frame") else content  # type: ignore[operator, union-attr]
    if not hasattr(frame, "to_html"):
        raise InputError(f"A {type(content).__name__} is not a table. Make a DataFrame of it.")
    if not len(frame.columns):
        raise InputError(f"The table “{caption}” has no column. Give it one, or leave it out.")
    if isinstance(frame, pd.DataFrame):
        counts_rows = frame.index.name is None and isinstance(frame.index, pd.RangeIndex)
        html = frame.to_html(index=not counts_rows, na_rep=MISSING, float_format=_number, border=0)
    else:
        html = frame.to_html(max_rows=len(frame.index) + 1, max_columns=len(frame.columns) + 1)
    captioned = Markup('<figure id="{}"><figcaption>{}</figcaption>{}</figure>')
    text = _with_maths(caption) if maths else caption
    display_html(captioned.format(anchor, text, Markup(html)))


def figure(
    drawing: "matplotlib.figure.Figure | matplotlib.axes.Axes",
    caption: str,
    anchor: str = "",
    *,
    maths: bool = False,
) -> None:
    """Show a plot, with a caption and a number in the report.

    Parameters
    ----------
    drawing : matplotlib Figure or Axes
        It is printed as wide as the text, so draw it about 17 cm (6.7 in) wide. One that is too
        tall for the page is made smaller. It is closed, so that it is not shown a second time.
    caption : str
        Printed after "Figure 3.". It is plain text, so it may hold any name.
    anchor : str, optional
        A name by which a Markdown cell can refer to it: ``[](#name)`` prints "Figure 3".
    maths : bool
        Typeset what the caption has between dollar signs, such as ``$E_a$``.

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import addt_kit as ak
    >>> _, ax = plt.subplots(figsize=(6.7, 2.5))
    >>> _ = ax.plot([0, 500, 1000], [180.2, 179.8, 180.4])
    >>> ak.report.figure(ax, "The oven's temperature (°C) against hours")  # doctest: +ELLIPSIS
    {...against hours...}
    """
    import matplotlib.figure
    import matplotlib.pyplot as plt

    from addt_kit.plots.style import style

    whole = getattr(drawing, "figure", None)
    if not isinstance(whole, matplotlib.figure.Figure):
        raise InputError(
            f"A {type(drawing).__name__} is not a plot. Pass a matplotlib Figure or Axes. For a "
            "picture in a file, write ![](file.png) and “Figure: its caption” in a Markdown cell."
        )
    in_a_grid = all(ax.get_subplotspec() for ax in whole.axes)
    if in_a_grid and whole.get_layout_engine() is None:  # or labels beyond the edge would be cut
        whole.set_layout_engine("tight")
    svg = io.BytesIO()
    with style():
        whole.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator")))
    plt.close(whole)
    address = data_address(svg.getvalue(), "image/svg+xml")
    text = _with_maths(caption) if maths else caption
    display_html(load_macros()["figure"](address, text, anchor))


def _number(value: float) -> str:
    return f"{value:.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:.6g}"


def _with_maths(caption: str) -> Markup:
    from addt_kit.report.export.markdown import split_at_maths

    parts: Iterable[tuple[int, str]] = enumerate(split_at_maths(caption))
    return Markup().join(
        load_macros()["maths"](part) if place % 2 else part for place, part in parts
    )
