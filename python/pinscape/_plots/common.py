"""What all figures share: axes, the note above them, and the legend."""

from __future__ import annotations

from collections.abc import Sequence
from textwrap import fill
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from .. import _labels
from .._points import Points

CAPPED = "□ ended at max_time"
#: A longer legend stands beside the axes, where it hides nothing.
_MOST_INSIDE = 6


def axes(ax: Axes | None, projection: str | None = None) -> tuple[Figure, Axes]:
    if ax is None:
        ax = plt.figure(layout="constrained").add_subplot(projection=projection)
    return ax.figure.figure, ax


def has_caveat(table: pd.DataFrame, word: str) -> pd.Series[bool]:
    return table["caveats"].map(lambda each: isinstance(each, str) and word in each.split(",")).astype(bool)


def note_text(
    points: Points, drawn: Sequence[str], *marks: str, reduced: bool = False, width: int = 80
) -> str:
    """What all points share but the `drawn` keys, what other markers than the curves' mean, and the caveats."""
    caveats = ", ".join(_labels.caveats(points.table))
    lines = [
        _labels.conditions(points, drawn, reduced),
        ",  ".join(marks),
        caveats and fill(f"caveats: {caveats}", width),
    ]
    return "\n".join(filter(None, lines))


def note(ax: Axes, points: Points, drawn: Sequence[str], *marks: str, reduced: bool = False) -> None:
    """Above the axes, beside any title that the user gives."""
    # A letter of small type is about 4.5 points wide.
    width = max(int(ax.bbox.width * 72 / ax.figure.dpi / 4.5), 30)
    ax.set_title(
        note_text(points, drawn, *marks, reduced=reduced, width=width),
        loc="right",
        size="small",
        color="0.25",
    )


def legend(ax: Axes, handles: Sequence[Artist] = ()) -> None:
    handles = handles or ax.get_legend_handles_labels()[0]
    if len(handles) > _MOST_INSIDE:
        columns = 1 + len(handles) // 26
        ax.legend(handles=handles, fontsize="x-small", ncols=columns, loc="upper left", bbox_to_anchor=(1, 1))
    elif handles:
        ax.legend(handles=handles)


def logarithmic(ax: Axes, direction: str, values: pd.Series[Any], *, always: bool = False) -> None:
    """Makes an axis so if its values are positive and wide apart."""
    if values.min() > 0 and (always or values.max() >= 4 * values.min()):
        ax.set(**{f"{direction}scale": "log"})
        if 3 * values.min() < values.max() < 100 * values.min():
            axis = ax.xaxis if direction == "x" else ax.yaxis
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(StrMethodFormatter("{x:g}"))
            axis.set_minor_formatter(NullFormatter())
