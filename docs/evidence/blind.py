"""The tables of docs/blind-test.md, from what examples/fit/blind_test.py writes."""

from collections.abc import Callable
from functools import partial
from statistics import geometric_mean

from . import DOCS
from .estimates import Estimate, log_slope
from .markdown import Cell, ratio, table, with_error
from .rows import Rows

#: A prediction counts as good within this share of the measurement.
_AIM = 0.3


def _landscape(problem: str) -> str:
    lines = (DOCS / "data" / f"{problem}.toml").read_text(encoding="utf-8").splitlines()
    return "\n".join(["```text", *(line[2:] for line in lines if line.startswith("# ")), "```"])


def _over_measured(rows: Rows, column: str, measured: str) -> list[Estimate]:
    """Only where the tape was measured."""
    pairs = zip(rows.each(column), rows.each(measured), strict=True)
    return [own / Estimate(other.value) for own, other in pairs if other.value > 0]


def _score(ratios: list[Estimate]) -> str:
    """A point without a prediction counts as missed."""
    typical = geometric_mean(it.value for it in ratios if it.is_known)
    return f"{sum(abs(it.value - 1) <= _AIM for it in ratios)} of {len(ratios)}; {typical:.2f}"


def _predictions(problem: str) -> str:
    held_out = Rows(tuple(row for row in Rows.read(problem).rows if row["role"] != "fitted"))
    body: list[list[Cell]] = []
    for row in held_out.rows:
        one = Rows((row,))
        over = _over_measured(one, "current", "measured")
        body.append(
            [
                "{:g} K, {:g} T, {:g}°".format(*(float(row[it]) for it in ("kelvin", "tesla", "angle"))),
                with_error(one.each("current")[0], 0),
                f"{float(row['measured']):.0f}" if over else "not measured",
                ratio(over[0]) if over else "",
                with_error(one.each("n_value")[0], 0),
                f"{float(row['n_measured']):.0f}" if over else "",
            ]
        )
    of_current = _score(_over_measured(held_out, "current", "measured"))
    of_n = _score(_over_measured(held_out, "n_value", "n_measured"))
    body.append(["**Within 30%; mean ratio**", "", "", of_current, of_n, ""])
    return table(["Point", "Predicted I_c (A/cm)", "Measured", "Ratio", "Predicted n", "Measured"], body)


def _decay_temperature() -> Estimate:
    """T* of J_c ∝ exp(−T/T*)."""
    along_c = Rows.read("blind").where(tesla=7, angle=0).between("kelvin", 20, 50)
    currents = [(kelvin, rows.each("current")) for kelvin, rows in along_c.by("kelvin")]
    return Estimate(-1) / log_slope(currents, "not exponential")


def shared() -> str:
    cold = Rows.read("blind").where(kelvin=20, angle=0)

    def alpha(low: float, high: float) -> Cell:
        return ratio(cold.between("tesla", low, high).exponent("tesla", "current") * -1)

    return table(
        ["", "Tapes", "The blind test's landscape"],
        [
            ["T* of J_c ∝ exp(−T/T*) from 20 to 50 K, in K", "23 to 27", with_error(_decay_temperature())],
            ["α at 20 K, from 1 to 3 T", "0.43 to 0.48", alpha(1, 3)],
            ["From 3 to 8 T", "0.51 to 0.78", alpha(3, 7)],
            ["n at 20 K", "20 to 26", with_error(cold.mean("n_value"))],
            ["J_c along ab over that along c, at 20 K and 8 T", "3.6 to 4.2", "not simulated"],
        ],
    )


TABLES: dict[str, Callable[[], str]] = {
    "blind_landscape": partial(_landscape, "blind"),
    "blind": partial(_predictions, "blind"),
    "maker_landscape": partial(_landscape, "maker"),
    "maker": partial(_predictions, "maker"),
    "shared": shared,
}
