"""Tables as the pages show them. A measured cell is marked with its caveats, which a line below spells out."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from .estimates import Estimate, caveats_of, mean, unknown

_MARKS = "ᵃᵇᶜᵈᵉᶠᵍʰⁱʲᵏˡᵐⁿᵒᵖʳˢᵗᵘᵛʷˣʸᶻ"
NOT_STORED = "not stored"


@dataclass(frozen=True)
class Measured:
    text: str
    caveats: frozenset[str]


Cell = str | float | Measured


def with_error(estimate: Estimate, decimals: int | None = None) -> Measured | str:
    """By default to the error's first digit, or its first two if that is a 1."""
    if not estimate.is_known:
        return _absent(estimate)
    if decimals is None:
        size = estimate.error or abs(estimate.value) / 100 or 1
        decimals = max(0, -math.floor(math.log10(size / 1.95)))
    return Measured(f"{estimate.value:.{decimals}f} ± {estimate.error:.{decimals}f}", estimate.caveats)


def ratio(estimate: Estimate) -> Measured | str:
    return with_error(estimate, 2)


def plain(estimate: Estimate, decimals: int = 2) -> Measured | str:
    if not estimate.is_known:
        return _absent(estimate)
    return Measured(f"{estimate.value:.{decimals}f}", estimate.caveats)


def extent(estimates: Sequence[Estimate]) -> Measured | str:
    """From the lowest to the highest, with the largest of their errors in brackets."""
    known = [each for each in estimates if each.is_known]
    if not known:
        return _absent(unknown(estimates))
    values, error = [each.value for each in known], max(each.error for each in known)
    ends = "–".join(dict.fromkeys(f"{end:.2f}" for end in (min(values), max(values))))
    return Measured(f"{ends} (±{error:.2f})" if error else ends, mean(estimates).caveats)


def listed(estimates: Sequence[Estimate]) -> Measured:
    """Several in one cell."""
    texts = (_text(with_error(each), {}).replace(" ± ", "±") for each in estimates)
    return Measured(", ".join(texts), caveats_of(estimates))


def span(values: Sequence[float]) -> str:
    """Of a sweep's rising inputs."""
    return "–".join(dict.fromkeys(f"{end:g}" for end in [*values[:1], *values[-1:]]))


def table(head: Sequence[Cell], body: Iterable[Sequence[Cell]]) -> str:
    rows = list(body)
    caveats = [cell.caveats for row in rows for cell in row if isinstance(cell, Measured)]
    shared = frozenset.intersection(*caveats) if caveats else frozenset[str]()
    marks = dict(zip(sorted(frozenset[str]().union(*caveats) - shared), _MARKS, strict=False))

    def line(row: Sequence[Cell]) -> str:
        assert len(row) == len(head), f"{row} does not fit {head}"
        return "| " + " | ".join(_text(cell, marks) for cell in row) + " |"

    lines = [line(head), "|---" * len(head) + "|", *map(line, rows)]
    notes = [f"{mark}{caveat}" for caveat, mark in marks.items()]
    if shared:
        notes.insert(0, "throughout, " + ", ".join(sorted(shared)))
    if notes:
        lines += ["", f"Caveats: {'; '.join(notes)}."]
    return "\n".join(lines)


def _absent(estimate: Estimate) -> Measured | str:
    return Measured("none", estimate.caveats) if estimate.is_stored else NOT_STORED


def _text(cell: Cell, marks: dict[str, str]) -> str:
    if isinstance(cell, Measured):
        return cell.text.replace("-", "−") + "".join(marks[word] for word in marks if word in cell.caveats)
    return cell if isinstance(cell, str) else f"{cell:g}".replace("-", "−")
