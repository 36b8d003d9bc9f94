"""A closed form for J_c(T, B, θ): a surface along c and one along ab, joined by a peak at 90°."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from .._errors import InputError
from .._measurements.curves import leeway, require_one_sample
from .._measurements.sheets import Table
from .._measurements.table import read_measurements
from .._measurements.words import SYMBOLS
from .._process import warn
from .._quantities import measure

FEWEST_POINTS = 3
#: No point weighs more than if it were this precise, since the form itself is no better.
_FORM_ERROR = 0.05
#: Where the points leave a parameter open it stays near the first value. The others are its bounds.
_USUAL = {
    "p": (0.5, 0.01, 2.0),
    "q": (2.0, 0.01, 30.0),
    "n": (1.4, 0.2, 6.0),
    "gamma": (2.0, 0.01, 12.0),
    "g": (10.0, 0.5, 90.0),
    "nu": (2.0, 0.5, 6.0),
    # How far Tc lies above the warmest point, and B_irr above the highest field, as shares of those.
    "Tc": (0.5, 0.001, 30.0),
    "B0": (3.0, 0.001, 300.0),
}
Array = NDArray[np.float64]


@dataclass(frozen=True)
class Formula:
    """A fitted J_c(T, B, θ). `print` shows it, and `formula(kelvin, tesla, angle)` evaluates it.

    With T in K, B in T, and θ in degrees from the tape's normal, folded into 0 to 90°:

        J = S_c + (S_ab − S_c) / (1 + ((90 − θ)/g)^nu)
        S_x = (C_x/B) b^p_x (1 − b)^q_x h^gamma_x      b = B/(B0_x h)      h = 1 − (T/Tc)^n_x

    From one angle there is one surface, and from one temperature h is 1.
    """

    parameters: dict[str, float]
    #: Of the J that it gives.
    unit: str
    #: The rms and the largest of formula/point − 1, over so many points.
    misfit: float
    worst_misfit: float
    points: int
    #: What those points span, in `kelvin`, `tesla` and `angle`.
    ranges: dict[str, tuple[float, float]]

    def __call__(self, kelvin: ArrayLike, tesla: ArrayLike, angle: ArrayLike = 0.0) -> Array:
        """Returns J, in `unit`. It warns beyond `ranges`. Above B_irr it is 0, and at B = 0 it is NaN."""
        given = {"kelvin": np.asarray(kelvin, float), "tesla": np.abs(tesla), "angle": _folded(angle)}
        for name, (low, high) in self.ranges.items():
            if np.any((given[name] < low - leeway(name, low)) | (given[name] > high + leeway(name, high))):
                warn(
                    f"the formula was fitted from {low:.3g} to {high:.3g}{SYMBOLS[name]}, and is used beyond"
                )
        return current(self.parameters, kelvin, tesla, angle)

    def __str__(self) -> str:
        has_peak, is_warm = "g" in self.parameters, "Tc" in self.parameters
        x = "_x" if has_peak else ""
        surface = f"{'S_x' if has_peak else 'J'} = (C{x}/B) b^p{x} (1 - b)^q{x}"
        surface += f" h^gamma{x},  b = B/(B0{x} h),  h = 1 - (T/Tc)^n{x}" if is_warm else f",  b = B/B0{x}"
        peak = "J = S_c + (S_ab - S_c)/(1 + ((90 - angle)/g)^nu),  with the angle folded into 0 to 90 degrees"
        spans = ", ".join(f"{low:.3g} to {high:.3g}{SYMBOLS[it]}" for it, (low, high) in self.ranges.items())
        lines = [
            *([peak] if has_peak else []),
            surface,
            ", ".join(f"{name} = {value:.6g}" for name, value in self.parameters.items()),
            f"J is in {self.unit}, B in T and T in K. It holds for {spans}.",
            f"It misses its {self.points} points by {self.misfit:.1%} rms, and {self.worst_misfit:.0%} at most.",
        ]
        if self.points < 2 * len(self.parameters):
            lines.append(f"That says little, since it has {len(self.parameters)} parameters.")
        return "\n".join(lines)


def _folded(angle: ArrayLike) -> Array:
    return np.asarray(90 - np.abs(np.asarray(angle, float) % 180 - 90))


def _warmth(parameters: Mapping[str, float], side: str, kelvin: Array) -> Array:
    if "Tc" not in parameters:
        return np.ones_like(kelvin)
    return np.maximum(1 - (kelvin / parameters["Tc"]) ** parameters[f"n{side}"], 1e-12)


def _surface(parameters: Mapping[str, float], side: str, kelvin: Array, tesla: Array) -> Array:
    c, b0, p, q = (parameters[name + side] for name in ("C", "B0", "p", "q"))
    warmth = _warmth(parameters, side, kelvin)
    share = np.minimum(tesla / (b0 * warmth), 1)
    return np.asarray(c / tesla * share**p * (1 - share) ** q * warmth ** parameters.get(f"gamma{side}", 0))


def current(parameters: Mapping[str, float], kelvin: ArrayLike, tesla: ArrayLike, angle: ArrayLike) -> Array:
    kelvin, tesla, angle = np.broadcast_arrays(np.asarray(kelvin, float), np.abs(tesla), _folded(angle))
    tesla = np.where(tesla > 0, tesla, np.nan)
    if "g" not in parameters:
        return _surface(parameters, "", kelvin, tesla)
    along_c, along_ab = (_surface(parameters, side, kelvin, tesla) for side in ("_c", "_ab"))
    return np.asarray(
        along_c + (along_ab - along_c) / (1 + ((90 - angle) / parameters["g"]) ** parameters["nu"])
    )


def fitted(points: pd.DataFrame, unit: str, tc: float | None) -> Formula | None:
    """`points` has `current`, its relative `error`, and those of the settings that are known.

    `None` if too few of them have a current and a field.
    """
    from scipy.optimize import least_squares

    points = points[(points["current"] > 0) & (points["tesla"] > 0)]
    if len(points) < FEWEST_POINTS:
        return None
    known = points.assign(angle=_folded(points["angle"])) if "angle" in points else points
    kelvin, tesla, angle = known.reindex(columns=list(SYMBOLS), fill_value=0.0).to_numpy(float).T
    if tc is not None and tc <= kelvin.max():
        raise InputError(f"tc must lie above the warmest point, {kelvin.max():g} K, but is {tc:g} K")
    is_warm, has_peak = np.ptp(kelvin) > 1, np.ptp(angle) > 5
    sides = ["_c", "_ab"] if has_peak else [""]
    own = ["B0", "p", "q", *(["n", "gamma"] if is_warm else [])]
    names = [name + side for side in sides for name in own]
    names += [*(["Tc"] if is_warm and tc is None else []), *(["g", "nu"] if has_peak else [])]
    usual, lowest, highest = np.log([_USUAL[name.split("_")[0]] for name in names]).T
    logarithms, errors = (
        np.log(points["current"].to_numpy()),
        np.hypot(points["error"].fillna(0), _FORM_ERROR),
    )

    def parameters(drawn: Array) -> dict[str, float]:
        """From the logarithms of `names`, and then of each surface's mean height."""
        found = dict(zip(names, np.exp(drawn).tolist(), strict=False))
        if is_warm:
            found["Tc"] = tc or float(kelvin.max()) * (1 + found["Tc"])
        for side, height in zip(sides, drawn[len(names) :], strict=True):
            found[f"B0{side}"] = float((tesla / _warmth(found, side, kelvin)).max()) * (
                1 + found[f"B0{side}"]
            )
            shape = np.log(_surface({**found, f"C{side}": 1}, side, kelvin, tesla))
            found[f"C{side}"] = float(np.exp(height - shape.mean()))
        return found

    def residuals(drawn: Array) -> Array:
        misses = (np.log(current(parameters(drawn), kelvin, tesla, angle)) - logarithms) / errors
        return np.concatenate([misses, drawn[: len(names)] - usual])

    heights = np.full(len(sides), logarithms.mean())
    bounds = np.append(lowest, heights - 20), np.append(highest, heights + 20)
    best = parameters(least_squares(residuals, np.append(usual, heights), bounds=bounds, ftol=1e-6).x)
    order = [name + side for side in sides for name in ["C", *own]] + ["Tc", "g", "nu"]
    misses = current(best, kelvin, tesla, angle) / points["current"].to_numpy() - 1
    return Formula(
        parameters={name: best[name] for name in order if name in best},
        unit=unit,
        misfit=float(np.sqrt(np.mean(misses**2))),
        worst_misfit=float(np.abs(misses).max()),
        points=len(points),
        ranges={
            name: (float(known[name].min()), float(known[name].max())) for name in SYMBOLS if name in known
        },
    )


def fit_formula(measurements: Table, *, tc: Any = None) -> Formula:
    """Fits the data sheet's formula to measured critical currents.

    Args:
        measurements: a file or a table, as `read_measurements` takes it. To fit a range, pass those of its rows.
        tc: the formula's Tc, in K. By default it is fitted too.

    Returns:
        The formula, which gives currents in the table's own unit.
    """
    table = read_measurements(measurements)
    if "tesla" not in table:
        raise InputError("the measurements have no column for the field")
    table = table.assign(tesla=table["tesla"].abs())
    require_one_sample(table, [name for name in SYMBOLS if name in table])
    unit = f"the unit of {table.attrs['heading']!r}"
    formula = fitted(table.assign(error=0.0), unit, None if tc is None else measure("tc", tc, "kelvin"))
    if formula is None:
        raise InputError(f"a formula needs {FEWEST_POINTS} points or more with a current and a field above 0")
    return formula
