"""The table of docs/gpu.md."""

import math
from dataclasses import replace

from .estimates import Estimate, mean
from .markdown import Cell, plain, ratio, table
from .tutorial import FIELDS, KELVINS, ybco_j_c


def _pairs(kelvin: float) -> list[tuple[Estimate, Estimate]]:
    return [(ybco_j_c(kelvin, tesla, "ybco-gpu"), ybco_j_c(kelvin, tesla)) for tesla in FIELDS]


def _squared_difference(gpu: Estimate, cpu: Estimate) -> Estimate:
    """In units of its error."""
    return replace(gpu / cpu, value=((gpu.value - cpu.value) / math.hypot(gpu.error, cpu.error)) ** 2)


def agreement() -> str:
    body: list[list[Cell]] = [[f"{it:g} K", *(ratio(gpu / cpu) for gpu, cpu in _pairs(it))] for it in KELVINS]
    pairs = [pair for kelvin in KELVINS for pair in _pairs(kelvin)]
    square = mean([_squared_difference(*pair) for pair in pairs])
    blanks = [""] * (len(FIELDS) - 1)
    body += [
        ["**Mean**", ratio(mean([gpu / cpu for gpu, cpu in pairs])), *blanks],
        ["**RMS difference, in errors**", plain(replace(square, value=math.sqrt(square.value))), *blanks],
    ]
    return table(["J_c on the GPU engine over the CPU's", *(f"{tesla} T" for tesla in FIELDS)], body)


TABLES = {"agreement": agreement}
