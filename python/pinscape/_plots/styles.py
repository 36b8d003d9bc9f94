"""Where there are more curves than colours, one key has the colour, the next the marker, and the rest the dashes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.lines import Line2D

from .. import _labels
from .._points import Axis, Points

_COLOURS = 10
_MARKERS = "osD^v<>ph*"
_DASHES = ["-", "--", ":", "-.", (0, (6, 2)), (0, (4, 1, 1, 1, 1, 1)), (0, (1, 3)), (0, (8, 1, 2, 1))]


@dataclass(frozen=True)
class Styles:
    #: For each property of a line, its value in each row.
    properties: dict[str, pd.Series[Any]] = field(default_factory=dict)
    #: A legend with an entry for each value of each key, in place of one for each curve.
    handles: list[Line2D] = field(default_factory=list)

    def style(self, row: Any) -> dict[str, Any]:
        return {"marker": "o"} | {name: values[row] for name, values in self.properties.items()}


def of(points: Points, axes: Sequence[Axis], curves: int, reduced: bool) -> Styles:
    styles = Styles()
    if curves <= _COLOURS:
        return styles
    by_count = sorted(axes, key=lambda axis: -points.table[axis.column].nunique())
    for name, keys in [("color", by_count[:1]), ("marker", by_count[1:2]), ("linestyle", by_count[2:])]:
        if not keys:
            continue
        groups = points.table.groupby([key.column for key in keys], dropna=False)
        choices = {"color": colours(len(groups)), "marker": _MARKERS, "linestyle": _DASHES}[name]
        styles.properties[name] = groups.ngroup().map(lambda it, choices=choices: choices[it % len(choices)])
        for _, rows in groups:
            label = ", ".join(_labels.setting(points.only(rows), key.name, reduced) for key in keys)
            look: dict[str, Any] = {"color": "0.3", "linestyle": "" if name == "marker" else "-"}
            styles.handles.append(
                Line2D([], [], label=label, **look | {name: styles.properties[name][rows.index[0]]})
            )
    return styles


def colours(count: int) -> Sequence[Any]:
    if count <= _COLOURS:
        return [f"C{place}" for place in range(count)]
    return [tuple(colour) for colour in matplotlib.colormaps["viridis"](np.linspace(0, 0.9, count))]
