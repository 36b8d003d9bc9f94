"""From cells to numbers, whichever marks part their decimals and their thousands."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from .._errors import InputError
from .words import plain

_NUMBER = re.compile(
    r"'?(?P<digits>[-+]?(?:\d{1,3}(?:[ '’]\d{3})+|\d+|(?=[.,]\d))[\d.,]*)"
    r"(?:[eEdD](?P<exponent>[-+]?\d{1,3})| ?[x×*·] ?10\^(?P<power>[-+]?\d{1,3}))?"
    r"(?: ?(?:±|\+/?-) ?[\d.,]+(?:[eE][-+]?\d+)?|\(\d+\))?"
    r" ?(?P<unit>[A-Za-zμ°].*)?",
    re.ASCII,
)
_OTHER_MARK = {".": ",", ",": "."}
#: Beside a number of this size, 1,200 is nearer to 1200 than to 1.2.
_LARGE = 100


class Exact(str):
    """A cell that a workbook or a DataFrame held as a number, so that its point is a decimal point."""

    __slots__ = ()


@dataclass(frozen=True)
class Number:
    value: float
    unit: str
    #: The decimal mark that it proves its table to have.
    proves: str = ""
    #: The mark of 1,200 or 1.200, which `value` takes for the decimal one.
    doubtful: str = ""


def parse(cell: str) -> Number | None:
    number = _parse(str(cell))
    return Number(number.value, "") if number and isinstance(cell, Exact) else number


@lru_cache(maxsize=1 << 16)
def _parse(cell: str) -> Number | None:
    found = _NUMBER.fullmatch(cell if cell.isascii() else plain(cell))
    if not found:
        return None
    digits, exponent = re.sub("[ '’]", "", found["digits"]), found["exponent"] or found["power"]
    marks, unit = re.findall("[.,]", digits), found["unit"] or ""
    decimal = marks[-1] if marks else "."
    if len(marks) > 1:
        decimal = _OTHER_MARK[marks[0]]
        if not re.fullmatch(
            rf"[-+]?\d{{1,3}}(\{marks[0]}\d{{2,3}})*\{marks[0]}\d{{3}}(\{decimal}\d*)?", digits
        ):
            return None
    value = float(f"{digits.replace(_OTHER_MARK[decimal], '').replace(',', '.')}e{exponent or 0}")
    if not exponent and re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", digits):
        return Number(value, unit, doubtful=decimal)
    return Number(value, unit, proves=decimal if marks else "")


@dataclass(frozen=True)
class Marks:
    """What is known of a table's decimal mark."""

    #: By the user.
    given: str | None
    #: From its other numbers.
    proven: frozenset[str]
    separator: str

    @staticmethod
    def of(cells: Iterable[str], given: str | None, separator: str) -> Marks:
        proven = frozenset(number.proves for number in map(parse, cells) if number and number.proves)
        return Marks(given, proven, separator)

    def scales(self, name: str, column: Sequence[tuple[int, str]]) -> dict[str, int]:
        """For the doubtful numbers of a column, by their mark: 1000 if it parts thousands, and otherwise 1."""
        numbers = [(line, cell, number) for line, cell in column if (number := parse(cell))]
        sure = [number for _, _, number in numbers if not number.doubtful]
        scales = {"": 1}
        for line, cell, number in numbers:
            if (mark := number.doubtful) not in scales:
                if (is_decimal := self._is_decimal(mark, sure)) is None:
                    raise InputError(
                        f"{name}, line {line}: {cell} could be {number.value:g} or, in thousands, "
                        f'{1000 * number.value:g}: say which, with read_measurements(…, decimal="," or ".")'
                    )
                scales[mark] = 1 if is_decimal else 1000
        return scales

    def _is_decimal(self, mark: str, neighbours: list[Number]) -> bool | None:
        if self.given:
            return mark == self.given
        if any(number.proves == mark for number in neighbours):
            return True
        largest = max((abs(number.value) for number in neighbours), default=0)
        if _OTHER_MARK[mark] in self.proven:
            return False if mark not in self.proven and not 0 < largest < _LARGE else None
        # Semicolons part the cells where commas are decimal.
        is_usual = mark == ("," if self.separator == ";" else ".")
        if largest < _LARGE:
            return True if mark in self.proven or is_usual or mark == "." else None
        if mark == "." and (mark in self.proven or self.separator == ","):
            return True
        return None if mark in self.proven or is_usual else False
