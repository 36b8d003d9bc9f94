"""The tables of docs/tutorial.md, which cites the sources of the published values."""

from .estimates import Estimate
from .markdown import Cell, ratio, table, with_error
from .rows import Rows

_J_C = "j_c_ma_cm2"
FIELDS = (1, 3, 8, 15)


def ybco_j_c(kelvin: float, tesla: float, data: str = "ybco") -> Estimate:
    # Rounding to whole vortices moves the field a little.
    return Rows.read(data).where(kelvin=kelvin).between("b_tesla", 0.9 * tesla, 1.1 * tesla).mean(_J_C)


def _alpha(kelvin: float) -> Estimate:
    return Rows.read("ybco").where(kelvin=kelvin).between("b_tesla", 0.9, 8.8).exponent("b_tesla", _J_C) * -1


def ybco() -> str:
    return table(
        ["J_c in MA/cm²", *(f"{tesla} T" for tesla in FIELDS)],
        (
            [f"{kelvin:g} K", *(with_error(ybco_j_c(kelvin, tesla)) for tesla in FIELDS)]
            for kelvin in Rows.read("ybco").values("kelvin")
        ),
    )


def tapes() -> str:
    return table(
        ["", "Pinscape", "That tape", "Six makers"],
        [
            ["α at 20 K", ratio(_alpha(20)), "about 0.6", "0.55–0.75"],
            ["α at 4.2 K", ratio(_alpha(4.2)), "about 0.7", "0.55–0.75 at 5 K"],
            ["J_c at 20 K and 8 T", with_error(ybco_j_c(20, 8)), "3.6", ""],
            ["J_c at 20 K and 15 T", with_error(ybco_j_c(20, 15)), "2.5", ""],
            ["J_c at 4.2 K and 15 T", with_error(ybco_j_c(4.2, 15)), "5.5", ""],
            [
                "J_c(4.2 K)/J_c(20 K) at 1 T",
                ratio(ybco_j_c(4.2, 1) / ybco_j_c(20, 1)),
                "",
                "1.7–2.2 at 0.5 T",
            ],
            ["The same at 15 T", ratio(ybco_j_c(4.2, 15) / ybco_j_c(20, 15)), "2.1 at 20 T", ""],
            [
                "J_c(50 K)/J_c(20 K) at 1 T",
                ratio(ybco_j_c(50, 1) / ybco_j_c(20, 1)),
                "",
                "0.22–0.37 at 0.5 T",
            ],
        ],
    )


def rebco() -> str:
    def row(rows: Rows) -> list[Cell]:
        point = (
            f"{rows.values('kelvin')[0]:g} K, {rows.values('b_tesla')[0]:.0f} T, {rows.values('angle')[0]:g}°"
        )
        return [point, with_error(rows.mean(_J_C)), with_error(rows.mean("n_value"))]

    return table(["Point", "J_c in MA/cm²", "n"], (row(Rows((it,))) for it in Rows.read("rebco").rows))


TABLES = {each.__name__: each for each in (ybco, tapes, rebco)}
