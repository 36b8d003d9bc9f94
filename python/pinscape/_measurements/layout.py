"""Which columns of a block belong together."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

from .._errors import InputError
from . import numbers, words
from .blocks import Block
from .header import HEADINGS, Column, Kind
from .words import SETTINGS, Settings


@dataclass
class Curve:
    #: Several are one current in several units, or in both directions.
    currents: list[Column]
    settings: dict[str, Column]
    #: The settings that headings state.
    at: Settings
    n_value: Column | None


def is_filled(block: Block, column: Column) -> bool:
    return any(cell for _, cell in block.cells(column))


def curves(block: Block, is_from_plane: bool, wanted: str | None) -> list[Curve]:
    """`wanted` is a part of the heading of the currents to read."""
    name, columns = block.sheet.name, [it for it in block.columns if it.role and is_filled(block, it)]
    currents = _currents(name, columns, wanted)
    if currents[0].kind == Kind.PLAIN:
        _refuse_iv_points(block, currents[0], columns)
    found: dict[object, Curve] = {}
    settings: dict[str, Column] = {}
    for group in _groups(columns):
        settings = settings | _settings(name, group)

        def at(column: Column, settings: dict[str, Column] = settings) -> Settings:
            return _stated(block, column, settings, is_from_plane)

        exponents = [it for it in group if it.role == "n_value" and not _is_a_count(block, it)]
        for current in (it for it in group if it in currents):
            own = [
                it
                for it in exponents
                if at(it) == at(current) or not at(it) and sum(c in currents for c in group) == 1
            ]
            n_value = min(
                own, key=lambda it: (it.place < current.place, abs(it.place - current.place)), default=None
            )
            curve = Curve([], settings, at(current), n_value)
            found.setdefault(tuple(sorted(curve.at.items())), curve).currents.append(current)
    if len({frozenset([*curve.at, *curve.settings]) for curve in found.values()}) > 1:
        raise several_currents(name, currents)
    return list(found.values())


def several_currents(name: str, currents: list[Column]) -> InputError:
    headings = " and ".join(repr(current.heading) for current in currents)
    return InputError(
        f"{name} has several columns that could be the critical current, {headings}: keep one, "
        f"or name it, as in read_measurements(…, current={currents[-1].heading!r})"
    )


def _currents(name: str, columns: list[Column], wanted: str | None) -> list[Column]:
    currents = [it for it in columns if it.role == "current"]
    if wanted is not None:
        exact = [it for it in currents if it.heading == wanted]
        chosen = exact or [it for it in currents if wanted in " ".join([it.heading, *it.captions])]
        if not chosen:
            headings = ", ".join(repr(it.heading) for it in currents)
            raise InputError(f"{name} has no current with {wanted!r} in its heading; it has {headings}")
        currents = chosen
    best = min(it.kind for it in currents)
    return [it for it in currents if it.kind == best]


def _refuse_iv_points(block: Block, current: Column, columns: list[Column]) -> None:
    """At critical currents, the voltage would be the criterion's in every row."""
    for voltage in (it for it in columns if it.role == "voltage"):
        sizes = [abs(number.value) for _, cell in block.cells(voltage) if (number := numbers.parse(cell))]
        if sizes and max(sizes) > 2 * min(sizes):
            raise InputError(
                f"{block.sheet.name}: {current.heading!r} and {voltage.heading!r} are the points of I-V curves, "
                "and not critical currents: give each curve's current at your criterion, in a column named Ic"
            )


def _groups(columns: list[Column]) -> list[list[Column]]:
    """Curves side by side each have their own column for a setting, before their currents or else after them."""
    roles = [it.role for it in columns if it.role in ("current", *SETTINGS)]
    is_reversed = roles[0] == "current" and roles[-1] != "current"
    ordered = columns[::-1] if is_reversed else columns
    groups: list[list[Column]] = [[]]
    for place, column in enumerate(ordered):
        so_far = {it.role for it in groups[-1]}
        is_again = column.role in SETTINGS and any(it.role == column.role for it in ordered[:place])
        if is_again and "current" in so_far and any(it.role == "current" for it in ordered[place:]):
            groups.append([])
        groups[-1].append(column)
    return [group[::-1] for group in groups[::-1]] if is_reversed else groups


def _settings(name: str, group: list[Column]) -> dict[str, Column]:
    def rank(column: Column) -> tuple[bool, bool, bool]:
        is_usual = column.name == HEADINGS[column.role].split(" (")[0].lower()
        return is_usual, column.is_named, re.search(r"\b(set|nominal|target)", column.name) is not None

    settings = {}
    for setting in SETTINGS:
        columns = [it for it in group if it.role == setting]
        best = [it for it in columns if rank(it) == max(map(rank, columns))]
        if len(best) > 1:
            headings = " and ".join(repr(it.heading) for it in best)
            raise InputError(
                f"{name} has several columns that could be {HEADINGS[setting]}, {headings}: keep one"
            )
        if best:
            settings[setting] = best[0]
    return settings


def _stated(block: Block, column: Column, settings: dict[str, Column], is_from_plane: bool) -> Settings:
    """What a title over it, the headings of its settings, and its own heading say. A column comes before those."""
    at: Settings = {}
    for row in block.notes:
        titles = [words.in_heading(words.plain(cell), is_from_plane) for cell in row]
        if sum(map(bool, titles)) > 1 and len({frozenset(it) for it in titles if it}) == 1:
            at |= next(filter(None, reversed(titles[: column.place + 1])), {})
    for each in [*settings.values(), column]:
        for caption in each.captions:
            stated = {
                it: value
                for it, value in words.in_heading(caption, is_from_plane).items()
                if it not in settings
            }
            if any(map(math.isnan, stated.values())):
                raise InputError(
                    f"{block.sheet.name}: {caption!r} does not say clearly which temperature, field or angle it "
                    'is for: write one value, as in "Jc (4.2 K)"'
                )
            at |= stated
    return {setting: value for setting, value in at.items() if setting not in settings}


def _is_a_count(block: Block, column: Column) -> bool:
    """A column "N" may number the rows."""
    cells = [cell for _, cell in block.cells(column)]
    return column.name == "n" and any(
        cells == [str(first + it) for it in range(len(cells))] for first in (0, 1)
    )
