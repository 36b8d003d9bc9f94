"""All blocks of all sheets, as one table."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import pandas as pd

from .._errors import InputError
from .._process import warn
from . import angles, blocks, samples, sheets, units, values, words
from .blocks import Block
from .header import HEADINGS, Kind
from .numbers import Marks
from .sheets import Sheet, Table
from .words import SETTINGS, SYMBOLS, Settings


@dataclass
class _Piece:
    part: values.Part
    #: For messages: the name of its sheet, and what tells its block from the others.
    name: str
    title: str


def read_measurements(
    table: Table, *, current: str | None = None, decimal: str | None = None, n_value: bool = False
) -> pd.DataFrame:
    """Reads measured critical currents.

    Args:
        table: a text file, an .xlsx workbook, a DataFrame, a Series or a dict of columns. Its header names the
            critical current, and those of the temperature, the field and the angle that vary.
        current: a part of the heading of the currents to read, where a table has several, such as "ch2".
        decimal: "." or ",", where the table does not show whether 1,200 is 1.2 or 1200.
        n_value: whether to return the table's n-values too.

    Returns:
        Those of the columns `kelvin` (K), `tesla` (T), `angle` (degrees from the tape's normal), `current` and
        `n_value` (if asked for) that the table has. `current` is in the table's own unit, and never negative. Rows without a
        current are left out. A column that was not recognised is kept if it could tell samples apart, so that you
        can choose one.
    """
    if decimal not in (None, ".", ","):
        raise InputError(f'decimal must be "." or ",", but is {decimal!r}')
    name = sheets.name_of(table)
    found = [_reading(ways) for ways in sheets.readings(table)]
    if not any(own for _, own in found):
        raise InputError(
            f"{name} has no header that names a critical current and a field or an angle, such as: "
            f"{', '.join(list(HEADINGS.values())[:4])}{_first_row(found[0][0]) if found else ''}"
        )
    count = sum(block.has_currents for _, own in found for block in own)
    pieces = [piece for _, own in found for piece in _pieces(own, count > 1, current, decimal)]
    if not pieces:
        raise InputError(f"{name} has no row with a critical current")
    for sheet, own in found:
        if not own and sum(blocks.has_numbers(row) for _, row in sheet.rows) > 2:
            warn(f"{sheet.name} is left out, since it has no header that names a critical current")
    whole = _joined(pieces)
    if isinstance(table, pd.DataFrame) and "current" in table:
        whole.attrs.update(table.attrs)
    return whole if n_value else whole.drop(columns="n_value", errors="ignore")


def _reading(ways: Iterable[Sheet]) -> tuple[Sheet, list[Block]]:
    """The first way that finds currents, or else a header."""
    tried = []
    for sheet in ways:
        tried.append((sheet, blocks.of(sheet)))
        if any(block.has_currents for block in tried[-1][1]):
            return tried[-1]
    return max(tried, key=lambda way: bool(way[1]) and way[0].separator != " ")


def _first_row(sheet: Sheet) -> str:
    first = next((blocks.text_of(row) for _, row in sheet.rows if any(row)), "")
    return f". It begins with {first[:100]!r}" if first else ""


def _pieces(own: list[Block], are_several: bool, wanted: str | None, decimal: str | None) -> Iterator[_Piece]:
    """What a note says holds for the blocks that follow, until another says otherwise."""
    if not own:
        return
    sheet = own[0].sheet
    read = (
        cell
        for block in own
        for it in block.columns
        if it.role not in ("", "other")
        for _, cell in block.cells(it)
    )
    marks = Marks.of(read, decimal, sheet.separator)
    at, is_from_plane = words.in_note(words.plain(sheet.title), False, is_title=True), False
    first_notes = [blocks.text_of(row) for row in own[0].notes]
    for block in own:
        notes = [blocks.text_of(row) for row in block.notes]
        is_from_plane = _counts_from_plane(block, notes, is_from_plane)
        stated: Settings = {}
        for note in notes:
            # Only the last note can be the block's title.
            stated |= words.in_note(note, is_from_plane, is_title=are_several and note is notes[-1])
        at |= stated
        if not block.has_currents:
            continue
        title = ", ".join(filter(None, [sheet.title, *notes[-1:]])) or f"from line {block.body[0][0]}"
        for part in values.parts(block, marks, is_from_plane, wanted):
            added = {setting: value for setting, value in at.items() if setting not in part.table}
            if added and not stated and block is not own[0] and re.search("[A-Za-z]", "".join(notes)):
                kept = ", ".join(f"{value:g}{SYMBOLS[setting]}" for setting, value in added.items())
                warn(f"{sheet.name}: the block {title!r} is taken to be at {kept}, like the one before it")
            part.table = _without_signs(sheet.name, part.table.assign(**added))
            if part.current.kind <= Kind.PLAIN:
                part.scales = units.with_notes(part.scales, [*first_notes, *notes, *_width_notes(block)])
            yield _Piece(part, sheet.name, title)


def _counts_from_plane(block: Block, notes: list[str], so_far: bool) -> bool:
    headings = [" ".join(it.captions) for it in block.columns if it.role == "angle"]
    for text in headings + notes:
        if (said := angles.counts_from_plane(text)) is not None:
            return said
    for heading in filter(angles.names_an_origin, headings):
        warn(f"{block.sheet.name}: {heading!r} is taken for the angle from the tape's normal")
    return so_far


def _width_notes(block: Block) -> set[str]:
    """A column of widths, as notes."""
    columns = [it for it in block.columns if re.fullmatch("(tape |sample |bridge )?width|w", it.name)]
    return {words.plain(f"{it.heading} {cell}") for it in columns for _, cell in block.cells(it)}


def _settings_of(table: pd.DataFrame) -> list[str]:
    return [setting for setting in SETTINGS if setting in table]


def _without_signs(name: str, table: pd.DataFrame) -> pd.DataFrame:
    """A negative current flows the other way, unless it stands alone: then it marks a reading that failed."""
    is_negative = table["current"] < 0
    if not is_negative.any():
        return table
    sizes = table.assign(current=table["current"].abs())
    if "tesla" in table:
        sizes["tesla"] = table["tesla"].abs()
    points = samples.settled(sizes, _settings_of(table))
    is_paired = (~is_negative).groupby(points).transform("any")
    is_lone: pd.Series[bool] = is_negative & ~is_paired & bool((table["current"] > 0).any())
    if is_lone.any():
        warn(f"{name}, {values.lines(list(table.index[is_lone]))}: left out, since the current is negative")
    return table.assign(current=sizes["current"])[~is_lone]


def _joined(pieces: list[_Piece]) -> pd.DataFrame:
    first = pieces[0]
    settings = [it for it in SETTINGS if any(it in piece.part.table for piece in pieces)]
    tables, scales = [], first.part.scales
    for piece in pieces:
        part, place = piece.part, f"{piece.name}, line {piece.part.table.index[0]}"
        if lacking := [it for it in settings if it not in part.table]:
            raise InputError(
                f"{place}: the block {piece.title!r} does not state its {HEADINGS[lacking[0]]}, but others do: "
                'give it a title such as "T = 20 K", or a column'
            )
        factor = values.conversion(part.scales, scales) if part.scales or scales else 1.0
        if math.isnan(factor):
            raise InputError(
                f"{place}: {part.current.heading!r} cannot be converted to {first.part.current.heading!r}"
            )
        # A form holds for the whole only if all pieces agree on it, as tapes of one width do.
        scales = {
            it: size
            for it, size in scales.items()
            if math.isclose(part.scales.get(it, 0), size * factor, rel_tol=0.02)
        }
        tables.append(part.table.assign(current=part.table["current"] * factor))
    whole = pd.concat(tables, ignore_index=True)
    known = [*settings, "current", *(["n_value"] if "n_value" in whole else [])]
    others = whole.drop(columns=known).fillna("")
    whole = whole[known].join(others)
    kept = [it for it in others if samples.tells_apart(whole, str(it), settings)]
    titles = [piece.title for piece in pieces for _ in range(len(piece.part.table))]
    whole = whole[known + kept]
    if _are_samples(whole.assign(block=titles), settings):
        whole = whole.assign(block=titles)
    whole.attrs.update(scales.items(), heading=first.part.current.heading)
    return whole


def _are_samples(table: pd.DataFrame, settings: list[str]) -> bool:
    """Whether blocks disagree at one setting, or have the names of different samples."""
    names = {words.without_settings(it) for it in table["block"].unique()}
    if sum(re.search(r"(?i)\b(sample|tape|film|wire|specimen|batch)", it) is not None for it in names) > 1:
        return True
    doubtful = table[samples.spread(table, settings) > samples.SCATTER]
    return bool(doubtful.groupby(samples.settled(doubtful, settings))["block"].nunique().gt(1).any())
