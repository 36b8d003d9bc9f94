"""What each column of a measured table holds."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum

from . import angles, units, words
from .words import SETTINGS

#: As the Robinson HTS database spells them.
HEADINGS = {
    "kelvin": "Temperature (K)",
    "tesla": "Applied field (T)",
    "angle": "Applied field angle (°)",
    "current": "Critical current per cm width (A/cm)",
    "n_value": "n-value",
}
_CRITICAL = r"crit(ical|\.)? ?cur(r|rent)?\b|[ijk] ?c(?![a-z])|[ij]c[wmt]\b"
_ENGINEERING = r"^j ?e(ng)?(?![a-z])|^i ?e\b|\b(eng(ineering)?|overall|whole|non-? ?cu)\b"
_RELATIVE = r"/ ?[ij] ?c|\bnorm(ali[sz]ed)?\b|\blift|\brelative|\bratio"
_N_VALUE = r"^(power law |index )?n([- ]?(value|index|factor|exponent))?( ?(ch)? ?\d+|\.\d)?$"
_VOLTAGE = r"^(?!hall|.*criteri)(.*volt.*|[vue] ?\d?|res\b.*|resist.*|r|e[- ]field|electric field)$"
_ERROR = r"err(or)?\b|uncert|\bst\.?d|\bsd\b|sigma|[σδ±]|\+/-|\bdev|\bfit(ted)?\b|^d[ijn]"
#: What describes a measurement or follows from it, and is neither the current nor a setting.
_ABOUT = (
    r"criteri|toler|^hall |^e ?[c0]$|^r ?\^?2$|^f ?p\b|force|\b(log|ln|lg|sqrt)|kramer|^1/|[ij] ?c ?(\^|[*×·x] ?[bh])"
    r"|^(t ?c|[bh] ?(c ?2|irr))\b|status|caveat|\bgain\b|polarity"
    r"|^(time( ?stamp)?|date( ?time)?|index|row|point|no\.?|unnamed: \d+)$"
)


class Kind(IntEnum):
    """Of a current. Only the first kind that a table has is read."""

    CRITICAL = 0
    #: "Transport Jc".
    QUALIFIED = 1
    #: "Current", which may be the one that drives an I-V curve.
    PLAIN = 2
    #: Over the cross-section of the whole tape.
    ENGINEERING = 3
    RELATIVE = 4


@dataclass
class Column:
    place: int
    heading: str
    #: A setting, "current", "n_value", "voltage", "other", or empty if it does not matter.
    role: str
    #: The heading's words in lower case, without units and settings.
    name: str
    #: The texts that may state its settings: its heading, and its cells in the header's other rows.
    captions: list[str]
    #: Of a setting: as written, and whether its name says what it is, and not only its unit.
    unit: str = ""
    is_named: bool = False
    #: Of a current.
    kind: Kind = Kind.CRITICAL
    scales: units.Scales = field(default_factory=dict)


def _parts(text: str) -> list[str]:
    """The name, and what follows it in brackets or after commas."""
    text = re.sub(r"\.\d+$", "", words.without_settings(text))
    name, *rest = (
        part.strip() for part in re.split(r"[();]|(?<!\d),|,(?!\d)|(?:(?<=m2)|(?<=m\^2)) ?(?=[x×*] ?1)", text)
    )
    return [name, *filter(None, rest)]


def _trailing_unit(name: str) -> list[str]:
    """Parts a name from a unit without brackets, as in "T / K", "Jc in MA/cm2" and "Ic A cm", from Ic_A_cm."""
    for gap in re.finditer(r"(?<=\S)(?: ?/ ?| in | (?![x×*/]))", name):
        unit = name[gap.end() :]
        is_sample = re.search(r"(?i)(sample|tape|set|stage)$", name[: gap.start()]) and len(unit) == 1
        if not is_sample and (units.of_current(unit) or units.of_setting(unit)):
            return [name[: gap.start()], unit]
    return [name]


def _current_kind(name: str, text: str) -> Kind | None:
    if re.search(_CRITICAL, name) or re.search(r"^j ?e(ng)?(?![a-z])|current density|lift factor", name):
        if re.search(_RELATIVE, text):
            return Kind.RELATIVE
        if re.search(_ENGINEERING, text):
            return Kind.ENGINEERING
    if re.match(_CRITICAL, name):
        return Kind.CRITICAL
    if re.search(rf"\b(?:{_CRITICAL})", name):
        return Kind.QUALIFIED
    return (
        Kind.PLAIN
        if re.fullmatch(r"(drive |applied |sample |i-v )?current( density)?( ch\d)?|[ij]", name)
        else None
    )


def _scales(name: str, parts: list[str]) -> units.Scales:
    """Empty unless the heading has one unit, and nothing else in it could change that."""
    known = [part for part in parts if units.of_current(part)]
    if len({tuple(units.of_current(part).items()) for part in known}) != 1:
        return {}
    rest = [part for part in parts if part not in known]
    scales = units.with_factor(units.of_current(known[0]), " ".join([name, *rest]))
    after_name = re.sub(rf"^({_CRITICAL})", "", name)
    return units.with_width(scales, next(filter(None, map(units.width_in, [after_name, *rest])), None))


def _column(place: int, heading: str, beneath: list[str]) -> Column:
    text = words.plain(heading)
    name, *parts = _parts(text)
    name, *trailing = _trailing_unit(name)
    name, parts = name.lower(), [*trailing, *parts]
    further = [part for cell in beneath for part in _parts(cell) if part]
    column = Column(place, heading, "other", name, [text, *beneath])
    whole = " ".join([name, *parts]).lower()
    if re.search(_ERROR, " ".join([whole, *further]).lower()) or re.search(_ABOUT, name):
        column.role = ""
    elif (kind := _current_kind(name, whole)) is not None:
        column.role, column.kind = ("" if re.search(r"\b(log|ln)", whole) else "current"), kind
        column.scales = _scales(name, parts + further) if kind <= Kind.PLAIN else {}
    elif re.search(_N_VALUE, name):
        column.role = "n_value"
    elif re.search(_VOLTAGE, name):
        column.role = "voltage"
    elif not re.search("^in-? ?plane|azimuth", name):
        _as_setting(column, parts, further)
    if column.role == "other" and not name:
        column.role = ""
    return column


def _as_setting(column: Column, parts: list[str], further: list[str]) -> None:
    name = re.sub(r"(?<=\D) ?\d$", "", column.name)
    named = next((it for it in reversed(SETTINGS) if re.fullmatch(SETTINGS[it], name)), None)
    known = [(part, found[0]) for part in parts + further if (found := units.of_setting(part))]
    # A mass in g is no field, nor is a magnetisation in A/m.
    known = [it for it in known if named or not re.fullmatch("k?g|k?A/m", it[0])]
    # Nor is a time or a thickness a temperature.
    if not (named or known) or name in ("t", "h") and re.fullmatch("m?s|min|h|[nμum]m", "".join(parts)):
        return
    column.role, column.is_named = named or known[0][1], named is not None
    if column.role == "angle" and angles.counts_from_plane(" ".join(column.captions)) is not None:
        parts, further = [], []
    own = [part for part, setting in known if setting == column.role]
    column.unit = next(iter(own + parts + further), name if name in ("kelvin", "tesla") else "")


def could_be(row: Sequence[str], above: Sequence[Sequence[str]]) -> bool:
    """A quick test, which every header passes."""
    text = " ".join([*row, *(cell for each in above for cell in each)])
    return sum(map(bool, row)) > 1 and re.search(r"(?i)cur|lift|[ijk𝘐𝘑]", text) is not None


def columns(
    row: Sequence[str], above: Sequence[Sequence[str]], beneath: Sequence[Sequence[str]]
) -> list[Column] | None:
    """`None` unless the row names a current and a setting. The other rows are those around it that hold no numbers."""
    found: list[Column] = []
    for place in range(max(len(each) for each in [row, *beneath])):
        heading, *cells = ("".join(each[place : place + 1]) for each in [row, *beneath])
        cells = [words.plain(cell) for cell in cells if cell]
        if not heading and found and any(map(words.in_heading, cells)):
            # One heading spans several columns.
            heading, cells = (
                found[-1].heading,
                cells + [it for it in found[-1].captions if units.of_current(it)],
            )
        elif words.in_heading(text := words.plain(heading)) and not words.without_settings(text):
            heading = f"{_spanning(place, above)} {heading}".strip()
        found.append(_column(place, heading, cells))
    roles = {column.role for column in found}
    return found if "current" in roles and roles & set(SETTINGS) else None


def _spanning(place: int, above: Sequence[Sequence[str]]) -> str:
    """For a column that is only headed "20 K", the nearest cell above that says what it holds."""
    for row in reversed(above):
        cell = next(filter(None, reversed(row[: place + 1])), "")
        if _column(place, cell, []).role in ("current", "n_value"):
            return cell
    return ""
