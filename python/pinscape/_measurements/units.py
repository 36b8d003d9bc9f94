"""The units in headings, with their powers of ten."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from .._quantities import UNITS
from .words import setting_of

#: What a current's numbers are multiplied by, for each form in which they are known: "in A" for a whole tape,
#: "in MA/cm" for each width, and "in MA/cm2". They are the `attrs` of a table of measurements.
Scales = dict[str, float]
FORMS = ("in A", "in MA/cm", "in MA/cm2")

_FACTOR = r"(?:10\^(?P<power>[-+]?\d{1,2})|1[eE](?P<exponent>[-+]?\d{1,2})|1(?P<zeros>0+))(?![\d.])"
_LEADING = rf"(?:[x×*] ?)?(?:{_FACTOR} ?[x×*·]? ?)?"
_PREFIXES = {"G": 1e9, "M": 1e6, "k": 1e3, "K": 1e3, "": 1.0, "m": 1e-3, "μ": 1e-6, "u": 1e-6}
_CURRENT = re.compile(
    rf"{_LEADING}(?P<prefix>[GMkKmμu]?)(?P<ampere>[Aa])(?:mps?|mperes?)?"
    r"(?:(?: ?/ ?| per |[ ·.*]?)(?:(?P<width>\d+(?:[.,]\d+)?)[ -]?)?(?P<length>(?i:[cmμu]?m))"
    r"(?:\^? ?-?(?P<area>2)|\^?-1)?(?:[- ]?(?i:w|wide|(?:of )?width))?)?"
)
#: "million", "x0.5", "2*Jc" and "Jc/2".
_OTHER_FACTOR = r"(?i)million|thousand|\b(mega|kilo)|(\bx|[×*]|c ?/) ?[\d.]+(?![\d.]| ?[a-zμ])|\d ?[×*·]"
#: In a note: "multiplied by", and "x1000" or "× 10^6" unless it is a part of a number.
_SCALING = r"(?i)multipl(y|ied)|divided by|((?<![\d.])(?<![\d.] )[x×] ?|units of )(10\^|1e\d|100+\b)"
#: In a note: "Width (mm) 4", "w = 4 mm" and "4 mm wide".
_STATED_WIDTH = r"(?i)\b(?:width|w) ?(?:\((\w+)\))? ?[=:]? ?([\d.,]+) ?(\w*)|([\d.,]+ ?\w+)[ -]wide"
_WIDTH = r"(?:(?:for|per|w|width|wide|tape|of|a|[=:/-]) ?)*"


def _factor(found: re.Match[str]) -> float:
    return 10.0 ** int(found["power"] or found["exponent"] or len(found["zeros"] or ""))


def of_setting(text: str) -> tuple[str, float] | None:
    """The setting that has this unit, and the unit's size."""
    found = re.fullmatch(rf"(?:in )?{_LEADING}(?P<unit>\S+?)\.?", text)
    if found and (setting := setting_of(found["unit"])):
        return setting, _factor(found) * UNITS[setting][found["unit"].lower()]
    return None


def of_current(text: str) -> Scales:
    """Empty unless all of `text` is a current's unit."""
    if not (found := _CURRENT.fullmatch(text.removeprefix("in "))):
        return {}
    # In a name that is all in lower case, such as jc_ma_cm2, no superconductor has milliamperes.
    prefix = "M" if found["area"] and found["prefix"] + found["ampere"] == "ma" else found["prefix"]
    amperes = _factor(found) * _PREFIXES[prefix]
    if not found["length"]:
        return {"in A": amperes}
    length = UNITS["cm"][found["length"].lower()] * float((found["width"] or "1").replace(",", "."))
    if not length or found["area"] and found["width"]:
        return {}
    return (
        {"in MA/cm2": 1e-6 * amperes / length**2} if found["area"] else {"in MA/cm": 1e-6 * amperes / length}
    )


def outer_factor(text: str) -> tuple[float, bool] | None:
    """A power of ten apart from the unit, and whether it divides, as in "Jc/10^6 (A/cm2)"."""
    found = re.search(rf"(?P<sign>[/x×*·]) ?\(?{_FACTOR}", text) or re.search(
        rf"(?P<sign>)(?=10\^|1[eE]\d)(?<![\w.]){_FACTOR}", text
    )
    return (_factor(found), found["sign"] == "/") if found else None


def with_factor(scales: Scales, rest: str) -> Scales:
    """With what the `rest` of the heading adds to the unit. Empty if that is in doubt."""
    if (outer := outer_factor(rest)) is None:
        return {} if re.search(_OTHER_FACTOR, rest) else scales
    factor, divides = outer
    # "Jc × 10^6" may mean that the numbers were multiplied, or must be. In A/cm² or A/m² only one can be true.
    if not divides and scales.get("in MA/cm2", math.inf) > 1e-4:
        return {}
    return {form: scale * (factor if divides else max(factor, 1 / factor)) for form, scale in scales.items()}


def with_notes(scales: Scales, notes: Sequence[str]) -> Scales:
    """With the unit or the tape's width that notes give. Empty if they contradict the heading, or scale it."""
    for note in notes:
        found = re.search(r"(?i)(?:\bin units of|\bin|\bunits?:?) ([^,;()]+?)\.?(?:$|[,;)])", note)
        if stated := of_current(found[1]) if found else {}:
            if any(not math.isclose(scales.get(form, size), size) for form, size in stated.items()):
                return {}
            scales = scales or stated
        elif re.search(_SCALING, note):
            return {}
    said = (re.search(_STATED_WIDTH, note) for note in notes)
    widths = {width_in(f"{it[4] or it[2] + (it[1] or it[3])} wide") for it in said if it}
    return with_width(scales, widths.pop() if len(widths) == 1 else None)


def with_width(scales: Scales, width: float | None) -> Scales:
    return {"in MA/cm": 1e-6 * scales["in A"] / width} | scales if width and "in A" in scales else scales


def width_in(text: str) -> float | None:
    """In cm, if `text` says no more than "4 mm wide"."""
    found = re.fullmatch(rf"(?i){_WIDTH}(\d+(?:[.,]\d+)?)[ -]?(mm|cm|[μu]m(?= ?w)) ?{_WIDTH}", text.strip())
    return float(found[1].replace(",", ".")) * UNITS["cm"][found[2].lower()] or None if found else None
