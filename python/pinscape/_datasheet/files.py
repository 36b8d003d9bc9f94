"""The sheet as the files that other programs read."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from .._errors import Error, InputError
from .._measurements.header import HEADINGS

if TYPE_CHECKING:
    from .sheet import Datasheet


def write(sheet: Datasheet, path: Path, layout: str, smooth: bool) -> Path:
    if layout not in ("csv", "comsol"):
        raise InputError(f'format must be "csv" or "comsol", but is {layout!r}')
    table = sheet.table
    if smooth:
        if sheet.formula is None:
            raise InputError("too few points have a J_c for a formula, so there is no smooth grid")
        j_c = table["j_c_smooth_ma_cm2"]
        table = table.assign(j_c_ma_cm2=j_c, j_c_error_ma_cm2=j_c * sheet.formula.misfit)
    text = _robinson(sheet, table, smooth) if layout == "csv" else _comsol(sheet, table, smooth)
    try:
        path.write_text(text, encoding="utf-8")
    except OSError as cause:
        raise Error(f"cannot write {path}: {cause.strerror}") from None
    return path


def _robinson(sheet: Datasheet, table: pd.DataFrame, smooth: bool) -> str:
    """Its readers expect the header on the first line, so the notes are columns."""
    to_a_cm = 100 * sheet.thickness_um
    per_width = table["j_c_ma_cm2"] * to_a_cm
    columns = {
        **{HEADINGS[name]: table[name] for name in ("kelvin", "tesla", "angle")},
        HEADINGS["current"]: per_width,
        HEADINGS["n_value"]: table["n_value"],
        "Critical current error (A/cm)": table["j_c_error_ma_cm2"] * to_a_cm,
        "n-value error": table["n_value_error"],
        "Critical current density (MA/cm²)": table["j_c_ma_cm2"],
        **{f"Critical current of {width:g} mm (A)": per_width * width / 10 for width in sheet.widths_mm},
        "Status": ("formula, " if smooth else "") + table["j_c_status"],
        "Caveats": table["caveats"],
        "Criterion": sheet.criterion.split(". ")[0],
    }
    return pd.DataFrame(columns).to_csv(index=False, float_format="%.6g")


def _comsol(sheet: Datasheet, table: pd.DataFrame, smooth: bool) -> str:
    """COMSOL's "spreadsheet" format: the arguments, and then each function."""
    numbers = table[["kelvin", "tesla", "angle"]].assign(j_c=1e10 * table["j_c_ma_cm2"])
    headings = "T(K) B(T) angle(deg) Jc(A/m^2)"
    if table["n_value"].notna().any():
        numbers, headings = numbers.assign(n=table["n_value"]), f"{headings} n"
    formula = ["J_c comes from this formula:", *str(sheet.formula).splitlines()] if smooth else []
    marked = [
        f"{row.kelvin:g} K, {row.tesla:g} T, {row.angle:g} deg: {row.j_c_status}, {row.caveats}"
        for row in table.dropna(subset="caveats").itertuples()
    ]
    notes = [*sheet.notes, *formula, "What is not known is NaN.", *marked, headings]
    comments = "".join(f"% {' '.join(note.split())}\n" for note in notes)
    return comments + numbers.to_csv(sep=" ", index=False, header=False, float_format="%.6g", na_rep="NaN")
