"""One curve, or one value, out of a table of measurements."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._errors import InputError
from .._process import warn
from . import samples
from .words import SETTINGS, SYMBOLS

#: Readings this close are of one setting: (relative, absolute).
_SAME = {"kelvin": (0.0, 0.5), "tesla": (0.02, 1e-3), "angle": (0.0, 0.5)}
#: Currents that differ by more at one setting are not averaged.
_MOST_SPREAD = 0.2


def near(measured: pd.DataFrame, name: str, value: float) -> pd.DataFrame:
    """Of two readings at a point, as at 77 and 77.5 K, only the nearer counts."""
    rows = measured[np.isclose(measured[name], value, *_SAME[name])]
    others = [it for it in SETTINGS if it != name and it in rows]
    if not others:
        return rows
    distance = (rows[name] - value).abs()
    least = distance.groupby(samples.settled(rows, others)).transform("min")
    relative, absolute = _SAME[name]
    return rows[distance <= least + (relative * abs(value) + absolute) / 2]


def varies(measured: pd.DataFrame, name: str) -> bool:
    return not np.isclose(measured[name], measured[name].median(), *_SAME[name]).all()


def image(angle: float, known: ArrayLike) -> float:
    """The angle that stands for `angle` among the `known`: itself, the reversed field, or else a mirror image."""
    low, high = np.min(known) - _SAME["angle"][1], np.max(known) + _SAME["angle"][1]
    images = [sign * angle + turn for sign in (1, -1) for turn in (0, 180, -180, 360, -360)]
    return min(images, key=lambda it: max(low - it, it - high, 0))


def at_setting(measured: pd.DataFrame, name: str, wanted: float | None) -> pd.DataFrame:
    """A field or an angle gets the nearest setting, since the simulated ones are rounded to whole vortices."""
    if name not in measured:
        return measured
    listed = ", ".join(
        f"{value:g}" for value in np.unique(measured[name].round(2 if name == "tesla" else 1))[:30]
    )
    if wanted is None or math.isnan(wanted):
        if varies(measured, name):
            raise InputError(f"the measurements have several values of {name} ({listed}): choose one")
        return measured
    if name == "angle":
        wanted = image(wanted, measured[name])
    nearest = float(measured[name].iloc[(measured[name] - wanted).abs().argmin()])
    if name == "kelvin" and near(measured, name, wanted).empty:
        raise InputError(f"no measurement has {name} = {wanted}; there are: {listed}")
    return near(measured, name, nearest)


def mismatch(rows: pd.DataFrame, name: str, wanted: float) -> str | None:
    """Says so if the rows that `at_setting` gave lie far from what was wanted."""
    nearest, unit = rows[name].mean(), SYMBOLS[name]
    if name == "angle":
        is_far = abs(image(wanted, rows[name]) - nearest) > 2
    else:
        is_far = abs(nearest - wanted) > 0.1 * wanted
    return (
        f"the sweep is at {wanted:.3g}{unit}, but the nearest measurements are at {nearest:g}{unit}"
        if is_far
        else None
    )


def require_one_sample(rows: pd.DataFrame, settings: list[str]) -> None:
    """Refuses rows that must not be averaged, and warns of those that hardly may."""
    for other in rows.columns.difference([*SETTINGS, "current", "n_value"]):
        if samples.tells_apart(rows, other, settings):
            values = ", ".join(map(str, rows[other].unique()[:6]))
            raise InputError(
                f"the measurements differ in the column {other!r} ({values}), and are not averaged over it: "
                "give the rows of read_measurements(…) that have one value, or leave out that column"
            )
    spread = samples.spread(rows, settings)
    if spread.max() > samples.SCATTER:
        point = rows.groupby(samples.settled(rows, settings)).ngroup()
        worst = rows[point == point.iloc[spread.argmax()]]
        place = ", ".join(f"{worst[it].mean():.3g}{unit}" for it, unit in SYMBOLS.items() if it in worst)
        low, high = worst["current"].agg(["min", "max"])
        said = f"the measurements have currents from {low:g} to {high:g} at {place}"
        if spread.max() > _MOST_SPREAD:
            raise InputError(
                f"{said}, which are not averaged. If they are of several temperatures or samples, give those a column"
            )
        warn(f"{said}, which are averaged")


def along(rows: pd.DataFrame, moving: str, column: str) -> pd.Series[Any]:
    """The means of `column`, indexed by the moving setting. The rows must be at one value of the others."""
    require_one_sample(rows, [moving])
    means = rows.groupby(samples.settled(rows, [moving])[0].to_numpy())[[moving, column]].mean()
    return means.set_index(moving)[column].dropna()


def interpolated(curve: pd.Series[Any], name: str, at: float) -> float:
    """Between two fields it is taken for a power law. NaN beyond its ends and what rounding may add to them."""
    if curve.empty:
        return math.nan
    at = image(at, curve.index) if name == "angle" else at
    if not curve.index.min() - leeway(name, at) <= at <= curve.index.max() + leeway(name, at):
        return math.nan
    positive = curve[(curve.index > 0) & (curve > 0)]
    if name == "tesla" and not positive.empty and positive.index.min() <= at <= positive.index.max():
        return float(np.exp(np.interp(np.log(at), np.log(positive.index.to_numpy(float)), np.log(positive))))
    return float(np.interp(at, curve.index.to_numpy(float), curve))


def leeway(name: str, value: float) -> float:
    return {"kelvin": 0.5, "tesla": 0.05 * abs(value), "angle": 2.0}[name]


class Interpolation:
    """Of `column`, along each of the settings `names` in turn."""

    def __init__(self, rows: pd.DataFrame, names: Sequence[str], column: str) -> None:
        self._rows, self._column = rows, column
        self._name, *self._rest = names
        self._curve = None if self._rest else along(rows, self._name, column)
        self._known = np.unique(rows[self._name])
        self._slices: dict[float, Interpolation] = {}

    def __call__(self, point: Mapping[Any, float]) -> float:
        at, known = point[self._name], self._known
        if self._curve is not None:
            return interpolated(self._curve, self._name, at)
        at = image(at, known) if self._name == "angle" else at
        ends = {*known[known <= at][-1:], *known[known >= at][:1]}
        for end in ends - self._slices.keys():
            self._slices[end] = Interpolation(near(self._rows, self._name, end), self._rest, self._column)
        sides = pd.Series({end: self._slices[end](point) for end in sorted(ends)}, dtype=float)
        return interpolated(sides.dropna(), self._name, at)
