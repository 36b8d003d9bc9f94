"""The settings that a heading, a title or a sheet's name states in words, as in "Jc (20 K, B ∥ c)"."""

from __future__ import annotations

import math
import re
import unicodedata

from .._quantities import UNITS

#: What is held at a value while the current is measured, and the names that it goes by.
SETTINGS = {
    "kelvin": r"((sample|set|stage) )?(temp(erature?|\.)?|t)( (set|sample))?|kelvin",
    "tesla": r"((applied|magnetic|external|set) )*(field|(μ|mu|u) ?0 ?h|b|h)( ?(app|ext|set))?|tesla",
    "angle": r".*angle.*|(theta|θ|tilt)( \w+)?",
}
SYMBOLS = {"kelvin": " K", "tesla": " T", "angle": "°"}
Settings = dict[str, float]

_VALUE = r"(?P<number>\d+(?:[.,p]\d+)?(?:e[-+]?\d+)?)"
_UNIT = r"(?P<unit>kelvin|tesla|m?K|m?T|k?Oe|(?-i:k?G)|deg(?:rees?)?|°)(?![a-z/^]|\d)"
_KEY = r"(?<![^\W_])(?P<key>temp(?:erature)?\.?|(?:applied |magnetic )?field|angle|theta|θ|μ0 ?H|[TBH])"
#: "T = 20 K" and "Temperature (K) 20".
_KEYED = re.compile(
    rf"{_KEY} ?(?:\({_UNIT}\) ?[=:]?|[=:]) ?(?P<sign>-?){_VALUE}(?![\d.]| ?[-–]\d)"
    r"(?: ?(?P<after>°C|[a-z°]+\b|°))?",
    re.IGNORECASE,
)
#: "20 K", "19p8K" and "-30°". A number just before it puts it in doubt, as in "20-30 K" and "4_2K".
_BARE = re.compile(
    r"(?P<doubt>(?<![a-z\d])\d+(?:_|\s?[-–]\s?| to ))?(?P<sign>(?<!\w)-|(?<![a-z])m)?"
    rf"(?<![\d.^/]){_VALUE}[ _]*{_UNIT}",
    re.IGNORECASE,
)
#: "∥ c" and "perpendicular to the tape".
DIRECTION = re.compile(
    r"(?:(?P<along>\|\||//|∥|‖|parallel(?: to)?)|⊥|⟂|perp(?:endicular|\.)?(?: to)?)[ _]?(?:the )?"
    r"(?P<what>(?:tape |surface )?normal|c(?:[- ]axis)?"
    r"|a-?b(?:[- ]planes?)?|(?:tape|film)(?: plane| surface)?|plane|surface)?(?![a-z])",
    re.IGNORECASE,
)
_SELF_FIELD = re.compile(r"(?<![a-z])(s\.? ?f\b\.?|self[- _]?field)", re.IGNORECASE)
#: A note with one of these tells of the sample, and not of the measurement.
_OF_THE_SAMPLE = re.compile(r"anneal|deposit|grow|irradiat|cool|match|rated|\d ?A\b", re.IGNORECASE)
_QUALIFIERS = (
    "sample",
    "set",
    "stage",
    "bath",
    "measurement",
    "test",
    "external",
    "field",
    "tilt",
    "at",
    "and",
)


def plain(text: str) -> str:
    """Without the markup of LaTeX, HTML and Origin, and with one spelling of each sign."""
    for pattern, replacement in [
        (r"Â", ""),
        (r"\\\+\((.*?)\)|<sup>(.*?)</sup>", r"^\1\2"),
        (r"\\[-ib]\((.*?)\)|<sub>(.*?)</sub>", r"\1\2"),
        (r"\\(mathrm|mathit|text|rm)\b|[${}]", ""),
        (r"\\mu ?|\\g\(m\)", "μ"),
        (r"\\theta|\\g\(q\)", "θ"),
        (r"\\times", "×"),
        (r"\^?\\circ|[º˚]", "°"),
        (r"([⁻⁰¹²³⁴-⁹]+)", r"^\1"),
        (r"\*\*", "^"),
    ]:
        text = re.sub(pattern, replacement, text)
    text = unicodedata.normalize("NFKC", text).translate(str.maketrans("[]−", "()-"))
    return " ".join(text.replace("°K", "K").split()).lstrip("#% ")


def setting_of(unit: str) -> str | None:
    return next((setting for setting in SETTINGS if unit.lower() in UNITS[setting]), None)


def _number(found: re.Match[str], setting: str, unit: str) -> float:
    number = float(re.sub("[,pP]", ".", found["number"])) * (
        UNITS[setting].get(unit.lower(), math.nan) if unit else 1
    )
    return -number if found["sign"] and setting == "angle" else number


def _stated(text: str, is_from_plane: bool) -> list[tuple[str, float, re.Match[str]]]:
    """Each setting with its value, which is NaN where that is in doubt."""
    stated = []
    for found in _KEYED.finditer(text):
        setting = next(it for it, name in SETTINGS.items() if re.fullmatch(name, found["key"], re.IGNORECASE))
        # "t = 1.5 µm" is a thickness.
        unit = found["unit"] or found["after"] or ""
        if setting_of(unit) == setting or not unit and found["key"] not in ("t", "h", "b", "H"):
            stated.append((setting, _number(found, setting, unit), found))
    for found in _BARE.finditer(text):
        setting = setting_of(found["unit"]) or ""
        is_new = not any(other.start() <= found.end() - 1 < other.end() for _, _, other in stated)
        # "Tc = 92 K" is no setting.
        if is_new and not re.search(r"(?i)(\bt ?_?c|c2|irr|[φϕ])\W*$", text[: found.start()]):
            stated.append(
                (setting, math.nan if found["doubt"] else _number(found, setting, found["unit"]), found)
            )
    if is_from_plane:
        stated = [(it, 90 - value if it == "angle" else value, found) for it, value, found in stated]
    stated += [("angle", angle_of(found), found) for found in DIRECTION.finditer(text)]
    return stated + [("tesla", 0.0, found) for found in _SELF_FIELD.finditer(text)]


def angle_of(found: re.Match[str]) -> float:
    """Its angle from the normal. A bare "parallel" is to the tape."""
    is_normal = re.fullmatch(r"c.*|.*normal", (found["what"] or "").lower())
    return 0.0 if bool(found["along"]) == bool(is_normal) else 90.0


def _agreed(stated: list[tuple[str, float, re.Match[str]]]) -> Settings:
    settings: Settings = {}
    for setting, value, _ in stated:
        settings[setting] = value if settings.get(setting, value) == value else math.nan
    return settings


def in_heading(text: str, is_from_plane: bool = False) -> Settings:
    """A setting whose value is in doubt has NaN."""
    return _agreed(_stated(text, is_from_plane))


def in_note(text: str, is_from_plane: bool, *, is_title: bool) -> Settings:
    """A note may tell of anything, so a bare value counts only where it stands alone or after "at".

    `is_title` says that the note is there to tell its block from others, so that any value counts.
    """

    def counts(found: re.Match[str]) -> bool:
        before, after = text[: found.start()], text[found.end() :]
        if found.re is _KEYED:
            # "Critical temperature: 91 K" and "Matching field = 3 T" are no settings.
            qualifier = re.search(r"([A-Za-z]{2,})[ .]+$", before) if len(found["key"]) > 4 else None
            return not qualifier or qualifier[1].lower() in _QUALIFIERS
        stands_alone = re.search(r"(?i)(^|[,;(@]|\b(at|and|temp\w*|field|angle|[ij]c)|\b[BH])\s*$", before)
        is_plain = stands_alone and re.match(r"\s*($|[,;.)]|and\b|data\b|[BH\d])", after)
        return not _OF_THE_SAMPLE.search(text) and (is_title or bool(is_plain))

    stated = [it for it in _stated(text, is_from_plane) if counts(it[2])]
    return {setting: value for setting, value in _agreed(stated).items() if not math.isnan(value)}


def without_settings(text: str) -> str:
    for start, end in sorted({found.span() for _, _, found in _stated(text, False)}):
        text = text[:start] + " " * (end - start) + text[end:]
    return " ".join(re.sub(r"\bat\b|@", " ", text.replace("_", " ")).split())


def is_keyed(text: str) -> bool:
    """Whether it is all of the form "Temperature (K) 20"."""
    return _KEYED.fullmatch(text) is not None
