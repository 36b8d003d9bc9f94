"""The table of docs/gpu.md."""

import math
from dataclasses import replace

from .estimates import Estimate, mean
from .markdown import Cell, plain, ratio, table
from .rows import Rows
from .tutorial import FIELDS, ybco_j_c


def _pairs(kelvin: float) -> list[tuple[Estimate, Estimate]]:
    return [(ybco_j_c(kelvin, tesla, "ybco-gpu"), ybco_j_c(kelvin, tesla)) for tesla in FIELDS]


def _squared_difference(gpu: Estimate, cpu: Estimate) -> Estimate:
    """In units of its error."""
    return replace(gpu / cpu, value=((gpu.value - cpu.value) / math.hypot(gpu.error, cpu.error)) ** 2)


def agreement() -> str:
    rows = {kelvin: _pairs(kelvin) for kelvin in Rows.read("ybco").values("kelvin")}
    body: list[list[Cell]] = [
        [f"{kelvin:g} K", *(ratio(gpu / cpu) for gpu, cpu in row)] for kelvin, row in rows.items()
    ]
    pairs = [pair for row in rows.values() for pair in row]
    square = mean([_squared_difference(*pair) for pair in pairs])
    blanks = [""] * (len(FIELDS) - 1)
    body += [
        ["**Mean**", ratio(mean([gpu / cpu for gpu, cpu in pairs])), *blanks],
        ["**RMS difference, in errors**", plain(replace(square, value=math.sqrt(square.value))), *blanks],
    ]
    return table(["J_c on the GPU engine over the CPU's", *(f"{tesla} T" for tesla in FIELDS)], body)


TABLES = {"agreement": agreement}
