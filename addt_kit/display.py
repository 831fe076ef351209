"""How a result shows itself in a notebook: as the table that its `to_frame()` returns."""

from collections.abc import Mapping
from html import escape
from typing import TYPE_CHECKING, Any, TypeAlias

from addt_kit.formatting import MISSING, significant

if TYPE_CHECKING:
    import pandas as pd

Frame: TypeAlias = "pd.DataFrame"

_MOST_ROWS = 40
_LONGEST_HEADING = 14
# JupyterLab and the classic notebook would otherwise typeset a user's "$5 and $6" as mathematics.
_NOT_MATHEMATICS = "tex2jax_ignore mathjax_ignore"


class Tabular:
    """A result that has a table. Subclasses give `to_frame`, and may add a title and remarks."""

    def to_frame(self) -> Frame:
        raise NotImplementedError

    def _title(self) -> str:
        """The line above the table."""
        return repr(self).splitlines()[0]

    def _shown(self) -> Frame:
        """The table to display, where a shorter one reads better than `to_frame()`."""
        return self.to_frame()

    def _remarks(self) -> list[str]:
        """Sentences under the table, such as cautions."""
        return []

    def _repr_html_(self) -> str:
        frame = self._shown()
        if frame.index.name and frame.columns.names == [None]:  # saves the name a row of its own
            frame = frame.rename_axis(index=None, columns=str(frame.index.name))
        frame = frame.mask(frame.isna()).rename(columns=_breakable)  # or None would be printed
        table = frame.to_html(border=0, max_rows=_MOST_ROWS, na_rep=MISSING, float_format=_number)
        title = f"<p><strong>{escape(self._title())}</strong></p>"
        remarks = "".join(f"<p>{escape(remark)}</p>" for remark in self._remarks())
        return f'<div class="{_NOT_MATHEMATICS}">{title}{table}{remarks}</div>'


def _breakable(heading: object) -> object:
    """A long name may then take several lines, so that the table fits a notebook's pane."""
    is_long = isinstance(heading, str) and len(heading) > _LONGEST_HEADING
    return str(heading).replace("_", " ") if is_long else heading


def _number(value: float) -> str:
    return f"{value:,.0f}" if float(value).is_integer() else significant(value, 5)


def make_frame(*content: Any, **options: Any) -> Frame:
    """Return a DataFrame. pandas is slow to load, so it waits until a table is asked for."""
    import pandas as pd

    return pd.DataFrame(*content, **options)


def one_row(row: Mapping[str, object], label: str | None, heading: str | None = None) -> Frame:
    """Return a table of one row, whose `label` stands under `heading`."""
    return make_frame([row], [label]).rename_axis(heading)
