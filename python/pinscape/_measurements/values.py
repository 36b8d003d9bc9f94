"""The numbers of one block, as a table for each of its curves."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._errors import InputError
from .._process import warn
from .._quantities import UNITS
from . import layout, numbers, units
from .blocks import Block
from .header import HEADINGS, Column
from .layout import Curve
from .numbers import Marks

_NOT_MEASURED = r"|nan|na|n/a|#n/a|n\.a\.|none|null|[-–—:]+"
_SUMMARY = re.compile(
    r"(?i)((grand |sub)?total|sum|mean|average|avg|median|st\.?d\.? ?(dev)?|min|max|count)s?[.:]?"
)
_POLARITY = r" ?(\+|-|pos(itive)?|neg(ative)?)(?=$|\))"
#: No magnet gives so many tesla, so a field without a unit that goes beyond is in another.
_MOST_TESLA = 100


@dataclass
class Part:
    #: Indexed by line.
    table: pd.DataFrame
    scales: units.Scales
    current: Column


def parts(block: Block, marks: Marks, is_from_plane: bool, wanted: str | None) -> list[Part]:
    block = _without_summaries(block)
    _require_whole_rows(block)
    found = []
    for curve in layout.curves(block, is_from_plane, wanted):
        each = [_part(block, curve, current, marks, is_from_plane) for current in curve.currents]
        found += each if _are_polarities(curve.currents) else [_in_all_units(block.sheet.name, each)]
    return [part for part in found if not part.table.empty]


def _without_summaries(block: Block) -> Block:
    summaries = [line for line, row in block.body if _SUMMARY.fullmatch(next(filter(None, row)))]
    if 0 < len(summaries) < len(block.body):
        warn(f"{block.sheet.name}, {lines(summaries)}: left out, as a summary of the other rows")
        return replace(block, body=[it for it in block.body if it[0] not in summaries])
    return block


def _require_whole_rows(block: Block) -> None:
    name, width = block.sheet.name, len(block.columns)
    first = min(it.place for it in block.columns if it.role == "current")
    for line, row in block.body:
        if any(row[width:]):
            raise InputError(f"{name}, line {line}: this row has more cells than the header")
        if block.sheet.separator == " " and len(row) < width:
            raise InputError(
                f"{name}, line {line}: this row has {len(row)} cells between its spaces, and the header {width}: "
                "save the table with commas or tabs as its separator"
            )
    if block.sheet.separator and (short := [line for line, row in block.body if len(row) <= first]):
        warn(f"{name}, {lines(short)}: left out, since the row ends before the column of the current")


def lines(numbers: list[int]) -> str:
    shown = ", ".join(map(str, numbers[:5])) + (" and more" if len(numbers) > 5 else "")
    return f"line{'s' * (len(numbers) > 1)} {shown}"


def _are_polarities(currents: list[Column]) -> bool:
    signs = {found[1][0] for it in currents if (found := re.search(_POLARITY, it.name))}
    return len(currents) == len(signs) == 2


def _in_all_units(name: str, each: list[Part]) -> Part:
    """Several columns must be one current in several units."""
    usual = [it for it in each if it.current.name == HEADINGS["current"].split(" (")[0].lower()]
    first = (usual or each)[0]
    scales = dict(first.scales)
    for other in (it for it in each if it is not first):
        ratio = _ratio(other.table["current"], first.table["current"])
        theirs = {form: scale * ratio for form, scale in other.scales.items()}
        agrees = all(math.isclose(scales.get(form, it), it, rel_tol=0.02) for form, it in theirs.items())
        if math.isfinite(ratio) and agrees and other.scales != first.scales:
            scales = theirs | scales
        elif len(usual) != 1:
            raise layout.several_currents(name, [it.current for it in each])
    return replace(first, scales=scales)


def _ratio(one: pd.Series[float], other: pd.Series[float]) -> float:
    """NaN unless it is the same in every row, but for rounding."""
    if not one.index.equals(other.index):
        return math.nan
    ratio = float(one.abs().sum() / other.abs().sum()) if other.any() else 1.0
    is_steady = np.allclose(one.abs(), ratio * other.abs(), rtol=0.01, atol=1e-3 * max(one.abs(), default=0))
    return ratio if is_steady else math.nan


def _part(block: Block, curve: Curve, current: Column, marks: Marks, is_from_plane: bool) -> Part:
    name = block.sheet.name
    kept = {line for line, cell in block.cells(current) if not re.fullmatch(_NOT_MEASURED, cell.lower())}

    def only_kept(cells: list[tuple[int, str]]) -> list[tuple[int, str]]:
        return [(line, cell) for line, cell in cells if line in kept]

    table = pd.DataFrame(index=sorted(kept))
    for setting, column in curve.settings.items():
        cells = _filled_down(block.cells(column)) if len(curve.settings) > 1 else block.cells(column)
        values = np.array(_setting(name, column, only_kept(cells), marks))
        table[setting] = 90 - values if setting == "angle" and is_from_plane else values
    table["current"], scales = _current(name, current, only_kept(block.cells(current)), marks)
    if curve.n_value:
        table["n_value"] = _exponents(name, curve.n_value, only_kept(block.cells(curve.n_value)), marks)
    # An instrument's log has dozens of readings, and never a sample's name.
    is_log = any(it.name == "time stamp" for it in block.columns) and block.columns[0].name == "comment"
    for column in block.columns:
        if column.role == "other" and not is_log and column.heading not in table:
            table[column.heading] = [str(cell) for _, cell in only_kept(_filled_down(block.cells(column)))]
    return Part(table.assign(**curve.at), scales, current)


def _filled_down(cells: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Where each value stands once at the head of its rows, as in merged cells."""
    if not re.fullmatch("(x-+)+", "".join("x" if cell else "-" for _, cell in cells)):
        return cells
    last = ""
    return [(line, last := cell or last) for line, cell in cells]


def _numbers(name: str, cells: list[tuple[int, str]], marks: Marks) -> list[tuple[float, str]]:
    """With their own units. NaN where a cell is no number."""
    scales = marks.scales(name, cells)
    parsed = (numbers.parse(cell) for _, cell in cells)
    return [(it.value * scales[it.doubtful], it.unit) if it else (math.nan, "") for it in parsed]


def _required(name: str, column: Column, cells: list[tuple[int, str]], values: list[float]) -> list[float]:
    for (line, cell), value in zip(cells, values, strict=True):
        if not math.isfinite(value):
            hint = ": open and save the workbook, so that it stores the formula's value" * cell.startswith(
                "="
            )
            raise InputError(
                f"{name}, line {line}: {column.heading} must be a number, but is {str(cell)!r}{hint}"
            )
    return values


def _setting(name: str, column: Column, cells: list[tuple[int, str]], marks: Marks) -> list[float]:
    def size(unit: str) -> float:
        found = units.of_setting(unit)
        return found[1] if found and found[0] == column.role else math.nan

    factor, divides = units.outer_factor(column.captions[0].replace(column.unit, "", 1)) or (1.0, True)
    own = (size(column.unit) if column.unit else 1.0) * (factor if divides else math.nan)
    if math.isnan(own):
        raise InputError(f"{name}: the unit of {column.heading!r} must be {', '.join(UNITS[column.role])}")
    read = _numbers(name, cells, marks)
    if (
        column.role == "tesla"
        and not column.unit
        and any(abs(it) > _MOST_TESLA and not unit for it, unit in read)
    ):
        raise InputError(
            f"{name}: {column.heading!r} has no unit, and is too large for tesla: add one, as in (Oe)"
        )
    return _required(name, column, cells, [value * (size(unit) if unit else own) for value, unit in read])


def _current(
    name: str, column: Column, cells: list[tuple[int, str]], marks: Marks
) -> tuple[list[float], units.Scales]:
    """In the unit of its heading, or else of its first cell."""
    read = _numbers(name, cells, marks)
    scales = column.scales or next((units.of_current(unit) for _, unit in read if unit), {})
    values = [value * (conversion(units.of_current(unit), scales) if unit else 1) for value, unit in read]
    return _required(name, column, cells, values), scales


def conversion(source: units.Scales, target: units.Scales) -> float:
    """NaN if they have no form in common."""
    return next(
        (source[form] / target[form] for form in reversed(units.FORMS) if form in source and form in target),
        math.nan,
    )


def _exponents(name: str, column: Column, cells: list[tuple[int, str]], marks: Marks) -> list[float]:
    values = [math.nan if unit else value for value, unit in _numbers(name, cells, marks)]
    odd = [
        line
        for (line, cell), it in zip(cells, values, strict=True)
        if math.isnan(it) and not re.fullmatch(_NOT_MEASURED, cell.lower())
    ]
    if odd:
        warn(f"{name}, {lines(odd)}: {column.heading} is no number, so the current has no n-value")
    return values
