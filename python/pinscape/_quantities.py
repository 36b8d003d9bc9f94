"""Numbers with units, as in "5 T"."""

from __future__ import annotations

import math
import re
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from ._errors import InputError

_QUANTITY = re.compile(r"\s*([-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*(.*?)\s*")
_MU0 = 4e-7 * math.pi
#: For each quantity, its units in lower case, in terms of the one that names it.
UNITS: dict[str, dict[str, float]] = {
    "angle": {"°": 1, "º": 1, "deg": 1, "degree": 1, "degrees": 1, "rad": 180 / math.pi},
    "tesla": {"t": 1, "tesla": 1, "mt": 1e-3, "g": 1e-4, "gauss": 1e-4, "gs": 1e-4, "oe": 1e-4, "kg": 0.1}
    | {"koe": 0.1, "a/m": _MU0, "ka/m": 1e3 * _MU0},
    "kelvin": {"k": 1, "kelvin": 1, "mk": 1e-3},
    "cm": {"å": 1e-8, "nm": 1e-7, "µm": 1e-4, "μm": 1e-4, "um": 1e-4, "mm": 0.1, "cm": 1, "m": 100},
}


def spelled(value: Any) -> Any:
    """A quantity of pint, astropy or unyt as text such as "4 T", or as lists of such. Anything else as it is."""
    if isinstance(value, (pd.Series, pd.DataFrame, pd.Index)):
        return value
    if hasattr(value, "magnitude") and hasattr(value, "units"):
        numbers, unit = value.magnitude, format(value.units, "~C")
    elif isinstance(value, np.ndarray) and (own := getattr(value, "unit", getattr(value, "units", None))):
        numbers, unit = value.view(np.ndarray), str(own).replace("dimensionless", "")
    else:
        return value
    unit = unit.replace("**", "^").replace(" / ", "/")
    if inverse := re.fullmatch(r"1/([^\W\d]+)\^?(\d?)", unit):
        unit = f"{inverse[1]}^-{inverse[2] or 1}"
    return np.vectorize(lambda number: f"{number} {unit}" if unit else number, [object])(numbers).tolist()


def several(given: Any) -> list[Any]:
    """One value or many, as a list."""
    return list(np.ravel(np.array(given if isinstance(given, str) else _each_spelled(given), dtype=object)))


def _each_spelled(given: Any) -> Any:
    return [spelled(one) for one in given] if isinstance(given, (list, tuple)) else spelled(given)


def split(value: Any) -> tuple[float, str]:
    """A number and its unit; NaN for anything else."""
    value = spelled(value)
    if isinstance(value, Real):
        return float(value), ""
    found = _QUANTITY.fullmatch(value) if isinstance(value, str) else None
    try:
        return (float(found[1]), found[2]) if found else (math.nan, "")
    except ValueError:
        return math.nan, ""


def measure(argument: str, value: Any, quantity: str) -> float:
    """A bare number is in the unit that names `quantity`."""
    number, unit = split(value.replace(",", ".") if isinstance(value, str) else value)
    number *= UNITS[quantity].get(unit.lower(), math.nan) if unit else 1
    if not math.isfinite(number):
        units = ", ".join(UNITS[quantity])
        raise InputError(f"{argument} must be a number, or one with a unit ({units}), but is {value!r}")
    return number


def centimetres(argument: str, value: Any, example: str) -> float:
    """A length, which must have its unit."""
    number, unit = split(value.replace(",", ".") if isinstance(value, str) else value)
    if not unit or not number > 0:
        raise InputError(f'{argument} must be a length with its unit, as in "{example}", but is {value!r}')
    return measure(argument, value, "cm")
