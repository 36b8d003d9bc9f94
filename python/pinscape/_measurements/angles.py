"""Whether a table counts its angles from the tape's normal, as we do, or from its plane."""

from __future__ import annotations

import re

from .words import DIRECTION, angle_of

_DEGREES = r"(?<![\d.-])(?P<degrees>0|90) ?(?:°|deg\w*)?(?![\d.])"
#: What may stand between those degrees and their direction, as in "0° is B ∥ c".
_LINK = r"[ =:]*(?:is|at|for|means|corresponds to|when)?[ =:]*(?:(?:the )?field|[BH]|θ)?[ =]*(?:is )?"
_IN_PLANE = r"in[- ](?:the )?plane|\bab\b"
_FROM = r"\b(from|(?<!\d )to|with|w\.?r\.?t|between|vs)\b"


def counts_from_plane(text: str) -> bool | None:
    """`None` if the heading or the note does not say."""
    for direction in [DIRECTION.pattern, f"(?:{_IN_PLANE})"]:
        for pattern in [_DEGREES + _LINK + direction, direction + _LINK + _DEGREES]:
            if found := re.search(pattern, text, re.IGNORECASE):
                angle = angle_of(found) if "along" in found.groupdict() else 90
                return angle != float(found["degrees"])
    text = text.lower().replace("_", " ")
    if not re.search("angle|theta|θ|tilt", text):
        return None
    if re.search(r"normal\b|\bc\b|perp", text):
        return False
    plane = r"\b(planes?|surface|face|tape|film|substrate|parallel)\b"
    return True if re.search(rf"{_FROM}.*{plane}|(\b|θ)a-?b\b|grazing", text) else None


def names_an_origin(heading: str) -> bool:
    return re.search(_FROM, heading.lower()) is not None
