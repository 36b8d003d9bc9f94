"""The trials of a search."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import _labels
from .._points import Points
from . import common


@dataclass(frozen=True)
class Trials:
    #: With the winner as its last row.
    table: pd.DataFrame
    parameters: list[str]
    #: For each parameter its unit, and whether it was searched logarithmically.
    scales: Mapping[str, tuple[str, bool]]
    #: The material's `xi_nm` and `lambda_nm`, if there is one.
    material: Mapping[str, float]
    #: The winner's jobs.
    results: pd.DataFrame
    #: Whether the objective is a j_c, and not the user's own function.
    is_current: bool

    def shown(self, name: str) -> _labels.Shown:
        values = self.table[name].map(lambda it: " × ".join(map(str, it)) if isinstance(it, list) else it)
        if name.startswith("j_c") and not self.is_current:
            return _labels.Shown(values, "objective", "")
        found = _labels.named(
            "j_c" if name == "j_c_error" else _labels.asked(name), values, self.scales.get(name, ("",))[0]
        )
        return _labels.in_material(found, self.table.assign(**self.material))


def draw(trials: Trials, x: str | None, y: str | None, ax: Axes | None) -> Figure:
    if x is None:
        x, *rest = [name for name in trials.parameters if name != y] or trials.parameters
        y = y or next(iter(rest), None)
    _labels.require(trials.table[trials.parameters], x, *([y] if y else []))
    figure, ax = common.axes(ax)
    across, up, value = trials.shown(x), trials.shown(y or "j_c"), trials.shown("j_c")
    state, errors = trials.table["state"], trials.shown("j_c_error").values
    is_measured, is_best = state == "ok", state == "best"

    def at(rows: pd.Series[bool]) -> tuple[Any, Any]:
        return across.values[rows].tolist(), up.values[rows].tolist()

    if y is None:
        ax.errorbar(*at(is_measured), errors[is_measured], fmt="o", alpha=0.6, label="trials")
        ax.errorbar(*at(is_best), errors[is_best], fmt="*", ms=14, label="best, on fresh seeds")
    else:
        dots = ax.scatter(*at(is_measured), c=value.values[is_measured], edgecolors="white", s=60)
        figure.colorbar(dots, ax=ax, label=value.heading)
        if (has_none := ~is_measured & ~is_best).any():
            ax.scatter(*at(has_none), marker="x", color="grey", label="no $j_c$")
        ax.plot(*at(is_best), "*", ms=18, mfc="none", color="C3", label="best")
    for direction, name, shown in [("x", x, across), ("y", y, up)]:
        if name and trials.scales[name][1]:
            common.logarithmic(ax, direction, shown.values, always=True)
    ax.set(xlabel=across.heading, ylabel=up.heading)
    common.note(ax, Points(trials.results, []), trials.parameters)
    common.legend(ax)
    return figure
