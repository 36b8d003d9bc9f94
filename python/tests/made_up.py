"""Points of a sweep with known values, where a simulation would be slow and its values noisy."""

import itertools

import numpy as np
import pandas as pd

from pinscape._points import Axis, Points

#: For ξ = 2 nm and λ = 150 nm.
TESLA, MA_CM2 = 82.2764946, 581.987147


def surface(kelvin, tesla, angle):
    """In MA/cm². It has a peak along ab, and is not of the data sheet's form."""
    tilt = np.hypot(np.cos(np.radians(angle)), np.sin(np.radians(angle)) / 3)
    return 30 * np.exp(-np.asarray(kelvin) / 25) * (tesla * tilt) ** -0.6


def made_up_points(**swept):
    values = {"kelvin": [20], "tesla": [4], "angle": [0], "a": [3], **swept}
    grid = pd.DataFrame(itertools.product(*values.values()), columns=list(values), dtype=float)
    j_c = surface(grid["kelvin"], grid["tesla"], grid["angle"])
    table = grid[["kelvin", "angle", "a"]].assign(
        **dict.fromkeys(["b", "b_effective"], grid["tesla"] / TESLA),
        **dict.fromkeys(["B (T)", "b_tesla"], grid["tesla"]),
        xi_nm=2.0,
        lambda_nm=150.0,
        setup="one",
        j_c_status="ok",
        caveats=None,
        j_c=j_c / MA_CM2,
        j_c_error=0.03 * j_c / MA_CM2,
        j_c_ma_cm2=j_c,
        angle_effective=grid["angle"],
        n_value=500 / grid["kelvin"],
    )
    axes = {"kelvin": Axis("kelvin", "kelvin", "K"), "tesla": Axis("b", "B (T)", "T")}
    axes |= {"angle": Axis("angle", "angle", "deg"), "a": Axis("a", "a", "xi")}
    return Points(table, [axes[name] for name in swept])
