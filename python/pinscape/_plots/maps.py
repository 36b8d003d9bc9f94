"""Pictures: a result over two parameters, |ψ|², and vortex lines."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from .. import _labels
from .._choice import chosen
from .._errors import InputError
from .._points import Points
from . import common

MOST_PIN_DOTS = 8000


def over_grid(
    points: Points, names: Sequence[str], ax: Axes | None, reduced: bool, where: Mapping[str, Any]
) -> Figure:
    """`names` are those of x, y and the value."""
    points = chosen(points, where, "finished points")
    across, up, value = (_labels.shown(points, name, reduced=reduced, as_asked=True) for name in names)
    table = pd.DataFrame({"x": across.values, "y": up.values, "value": value.values})
    if table.duplicated(["x", "y"]).any():
        drawn = [_labels.asked(name) for name in names[:2]]
        others = ", ".join(axis.name for axis in points.swept() if axis.name not in drawn)
        raise InputError(
            f"several points have the same {drawn[0]} and {drawn[1]}: choose among them by {others}"
        )
    grid = table.pivot(index="y", columns="x", values="value")
    figure, ax = common.axes(ax)
    (x_places, x_edges), (y_places, y_edges) = _cells(ax, "x", grid.columns), _cells(ax, "y", grid.index)
    cells = ax.pcolormesh(x_edges, y_edges, grid.to_numpy(float))
    figure.colorbar(cells, ax=ax, label=value.heading)
    capped = table[common.has_caveat(points.table, "max_time")]
    if not capped.empty:
        style: dict[str, Any] = {"marker": "s", "facecolors": "white", "edgecolors": "black"}
        ax.scatter(x_places[capped["x"]], y_places[capped["y"]], **style)
    ax.set(xlabel=across.heading, ylabel=up.heading)
    common.note(ax, points, names[:2], *([] if capped.empty else [common.CAPPED]), reduced=reduced)
    return figure


def _cells(ax: Axes, direction: str, values: pd.Index[Any]) -> tuple[pd.Series[float], NDArray[np.float64]]:
    """Each value's place on the axis, and the edges of their cells."""
    axis = ax.xaxis if direction == "x" else ax.yaxis
    if not pd.api.types.is_numeric_dtype(values):
        axis.set_ticks(range(len(values)), [_labels.plain(str(value)) for value in values])
        return pd.Series(np.arange(len(values), dtype=float), values), np.arange(len(values) + 1.0) - 0.5
    places = values.to_numpy(float)
    steps = np.diff(places)
    is_log = len(places) > 2 and places[0] > 0 and places[-1] >= 8 * places[0] and steps[-1] > 2 * steps[0]
    scaled = np.log(places) if is_log else places
    halves = np.diff(scaled) / 2 if len(places) > 1 else np.array([abs(places[0]) / 10 or 0.5])
    edges = np.concatenate(
        [[scaled[0] - halves[0]], scaled[:-1] + np.diff(scaled) / 2, [scaled[-1] + halves[-1]]]
    )
    if is_log:
        ax.set(**{f"{direction}scale": "log"})
    if len(places) <= 8:
        axis.set_ticks(places, [f"{place:.3g}" for place in places])
        axis.set_ticks([], minor=True)
    return pd.Series(places, values), np.exp(edges) if is_log else edges


def _box(ax: Axes, job: Points) -> list[float]:
    """Notes which job is drawn, and gives its sides."""
    common.note(ax, job, [])
    return [float(job.table[f"size_{name}"].iloc[0]) for name in "xyz"]


def density(psi: NDArray[np.complex64], job: Points, ax: Axes | None) -> Figure:
    figure, ax = common.axes(ax)
    box = _box(ax, job)
    plane = np.abs(psi[:, :, psi.shape[2] // 2].T) ** 2
    # Heat takes |ψ|² well above 1, and a high field keeps it far below.
    highest = float(np.percentile(plane, 99.5))
    top = 1.0 if 0.5 < highest <= 1.01 or highest < 1e-6 else highest
    image = ax.imshow(plane, origin="lower", extent=(0, box[0], 0, box[1]), vmin=0, vmax=top)
    figure.colorbar(image, ax=ax, label=r"$|\psi|^2$", extend="neither" if top == 1 else "max")
    ax.set(xlabel=r"$x$ ($\xi$)", ylabel=r"$y$ ($\xi$)")
    return figure


def from_above(
    vortices: Sequence[NDArray[np.float64]],
    pins: NDArray[np.bool_] | None,
    job: Points,
    ax: Axes | None,
) -> Figure:
    """A film's vortices, over the pins of its map or its grains."""
    figure, ax = common.axes(ax)
    box = _box(ax, job)
    if pins is not None:
        plane = pins[:, :, pins.shape[2] // 2].T
        ax.imshow(plane, origin="lower", extent=(0, box[0], 0, box[1]), cmap="Greys", vmin=0, vmax=2)
    places = np.array([line[0, :2] for line in vortices]).reshape(-1, 2) % box[:2]
    ax.plot(*places.T, "o", color="C0", ms=4)
    ax.set(xlim=(0, box[0]), ylim=(0, box[1]), xlabel=r"$x$ ($\xi$)", ylabel=r"$y$ ($\xi$)", aspect="equal")
    return figure


def lines(
    vortices: Sequence[NDArray[np.float64]],
    pins: NDArray[np.bool_] | None,
    job: Points,
    ax: Axes | None,
) -> Figure:
    if ax is not None and ax.name != "3d":
        raise InputError('vortex lines need axes with projection="3d"')
    figure, ax = common.axes(ax, "3d")
    box = _box(ax, job)
    if pins is not None:
        places = (np.argwhere(pins) + 0.5) / pins.shape * box
        few = np.random.default_rng(0).permutation(places)[:MOST_PIN_DOTS]
        ax.scatter(*few.T, color="0.6", marker=".", alpha=0.25, linewidths=0)
    for line in vortices:
        # Folded into the box, and broken where it crosses a side.
        images = np.floor(line / box)
        crossings = np.flatnonzero(np.diff(images, axis=0).any(axis=1)) + 1
        folded = np.insert(line - images * box, crossings, np.nan, axis=0)
        ax.plot(*folded.T, color="C0", marker="." if len(line) == 1 else None)
    for name, side in zip("xyz", box, strict=True):
        ax.set(**{f"{name}lim": (0, side), f"{name}label": rf"${name}$ ($\xi$)"})
    ax.set(box_aspect=(box[0], box[1], max(box[2], box[0] / 4)))
    return figure
