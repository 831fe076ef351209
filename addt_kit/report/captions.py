"""A user's own tables and figures, captioned and numbered with the report's."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from addt_kit.errors import InputError
from addt_kit.report.blocks import Block, Figure
from addt_kit.strict_json import Json

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure
    import pandas as pd
    from pandas.io.formats.style import Styler

    from addt_kit.display import Tabular


@dataclass(frozen=True)
class _Captioned(Block):
    block: Json

    @classmethod
    def of(cls, block: Json, caption: str, anchor: str) -> Self:
        from addt_kit.report.export.markdown import with_maths

        return cls(block | {"caption": with_maths(caption), "anchor": anchor})

    def as_json(self) -> Json:
        return self.block


def _number(value: float) -> str:
    return f"{value:.0f}" if 1e5 <= abs(value) < 1e15 else f"{value:.6g}"


def table(
    content: "pd.DataFrame | pd.Series[float] | Styler | Tabular", caption: str, anchor: str = ""
) -> Block:
    """Your own table, with a caption and a number in the report.

    End a cell with it, or pass it to `show`.

    Parameters
    ----------
    content : DataFrame, Series, Styler or result
        Every row and column is kept, where pandas alone would elide some. An index that only
        counts the rows is left out. Numbers get six digits. A Styler keeps its own formats and
        colours.
    caption : str
        Printed after "Table 3.". It is plain text, except for maths such as ``$E_a$``.
    anchor : str, optional
        A name by which a Markdown cell can refer to it: ``[](#name)`` prints "Table 3".

    Returns
    -------
    Block

    Examples
    --------
    >>> import pandas as pd
    >>> import addt_kit as ak
    >>> ovens = pd.DataFrame({"Oven": ["A", "B"], "Error (K)": [0.4, -0.2]})
    >>> block = ak.report.table(ovens, "Calibration of the ovens", anchor="ovens")
    """
    import pandas as pd

    from addt_kit.formatting import MISSING
    from addt_kit.report.export.markup import html_blocks
    from addt_kit.report.export.pictures import Pictures

    frame: Any = content.to_frame() if hasattr(type(content), "to_frame") else content  # type: ignore[operator, union-attr]
    if isinstance(frame, pd.DataFrame):
        counts_rows = frame.index.name is None and isinstance(frame.index, pd.RangeIndex)
        html = frame.to_html(index=not counts_rows, na_rep=MISSING, float_format=_number)
    elif hasattr(frame, "to_html"):
        html = frame.to_html(max_rows=len(frame.index) + 1, max_columns=len(frame.columns) + 1)
    else:
        raise InputError(f"A {type(content).__name__} is not a table. Make a DataFrame of it.")
    if not (blocks := html_blocks(html, Pictures())):
        raise InputError(f"The table “{caption}” has no column. Give it one, or leave it out.")
    return _Captioned.of(blocks[0], caption, anchor)


def figure(
    drawing: "matplotlib.figure.Figure | matplotlib.axes.Axes", caption: str, anchor: str = ""
) -> Block:
    """Your own plot, with a caption and a number in the report.

    End a cell with it, or pass it to `show`.

    Parameters
    ----------
    drawing : matplotlib Figure or Axes
        It is printed as wide as the text, so draw it about 17 cm (6.7 in) wide. It is closed,
        so that the notebook does not show it a second time.
    caption : str
        Printed after "Figure 3.". It is plain text, except for maths such as ``$E_a$``.
    anchor : str, optional
        A name by which a Markdown cell can refer to it: ``[](#name)`` prints "Figure 3".

    Returns
    -------
    Block

    Examples
    --------
    >>> import matplotlib.pyplot as plt
    >>> import addt_kit as ak
    >>> _, ax = plt.subplots(figsize=(6.7, 2.5))
    >>> _ = ax.plot([0, 500, 1000], [180.2, 179.8, 180.4])
    >>> block = ak.report.figure(ax, "The oven's temperature (°C) against hours")
    """
    import matplotlib.figure
    import matplotlib.pyplot as plt

    whole = getattr(drawing, "figure", None)
    if not isinstance(whole, matplotlib.figure.Figure):
        raise InputError(
            f"A {type(drawing).__name__} is not a plot. Pass a matplotlib Figure or Axes. For a "
            "picture in a file, write ![](file.png) and “Figure: its caption” in a Markdown cell."
        )
    if whole.get_layout_engine() is None:  # or labels beyond the edge would be cut
        whole.set_layout_engine("tight")
    block = _Captioned.of(Figure.of("", whole).as_json(), caption, anchor)
    plt.close(whole)
    return block
