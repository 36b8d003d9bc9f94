"""Which rows are readings of one point, and which belong apart."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd

#: Readings of one point agree within this share.
SCATTER = 0.05


def settled(table: pd.DataFrame, settings: Sequence[str]) -> list[pd.Series[Any]]:
    """Without the last digits, in which an instrument's readings of one setting differ."""
    return [
        table[name].map(lambda value: round(float(f"{value:.3g}"), 4))
        if name == "tesla"
        else table[name].round(1)
        for name in settings
    ]


def spread(table: pd.DataFrame, settings: Sequence[str]) -> pd.Series[float]:
    """For each row, how far apart the currents at its setting lie, as a share of the highest.

    Currents near 0 are all noise, so there it is a share of a hundredth of the table's highest.
    """
    currents = table.groupby(settled(table, settings))["current"]
    highest, lowest = currents.transform("max"), currents.transform("min")
    return ((highest - lowest) / highest.clip(lower=0.01 * table["current"].max())).fillna(0.0)


def tells_apart(table: pd.DataFrame, column: str, settings: Sequence[str]) -> bool:
    """Whether a column that was not understood may name samples."""
    named = table[table[column] != ""]
    kinds = named[column].nunique()
    if kinds < 2:
        return False
    numbers = pd.to_numeric(named[column].str.replace(",", "."), errors="coerce")
    if numbers.notna().all() and 2 * kinds > len(named):
        # Readings differ in every row. They matter only if they explain why the currents differ.
        doubtful = named[spread(named, settings) > SCATTER]
        return bool(doubtful.groupby(settled(doubtful, settings))[column].nunique().gt(1).any())
    coarse = [
        named[name].map(lambda value: float(f"{value:.2g}")) if name == "tesla" else named[name].round()
        for name in settings
    ]
    return bool(named.groupby(coarse)[column].nunique().max() > 1 or 3 * kinds <= len(named) == len(table))
