"""Numbers with their errors. Whatever is derived from a result inherits its caveats."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import fmean, stdev

NO_POWER_LAW = "no power law"


@dataclass(frozen=True)
class Estimate:
    """`value` is NaN where no job gave one, and `is_stored` is false where a job that it needs is not in the data."""

    value: float
    error: float = 0.0
    caveats: frozenset[str] = frozenset()
    is_stored: bool = True

    @property
    def is_known(self) -> bool:
        return not math.isnan(self.value)

    def __truediv__(self, other: Estimate) -> Estimate:
        ratio = self.value / other.value
        error = math.hypot(self.error, ratio * other.error) / abs(other.value)
        return Estimate(ratio, error, self.caveats | other.caveats, self.is_stored and other.is_stored)

    def __mul__(self, factor: float) -> Estimate:
        return replace(self, value=self.value * factor, error=self.error * abs(factor))


#: Each x with the jobs that measured y there.
Points = Sequence[tuple[float, Sequence[Estimate]]]


def caveats_of(estimates: Sequence[Estimate]) -> frozenset[str]:
    return frozenset(word for each in estimates for word in each.caveats)


def unknown(estimates: Sequence[Estimate]) -> Estimate:
    """Stands for what these estimates were too few to give."""
    is_stored = bool(estimates) and all(each.is_stored for each in estimates)
    return Estimate(math.nan, math.nan, caveats_of(estimates), is_stored)


def mean(estimates: Sequence[Estimate]) -> Estimate:
    """Its error is the larger of what the scatter and the stated errors give, as in the view `summary`."""
    known = [each for each in estimates if each.is_known]
    if not known:
        return unknown(estimates)
    values = [each.value for each in known]
    spread = max(_stated(known), stdev(values) if len(values) > 1 else 0)
    left_out = {"some jobs gave no value"} if len(known) < len(estimates) else set()
    return Estimate(fmean(values), spread / math.sqrt(len(known)), caveats_of(estimates) | left_out)


def scatter_over_stated(repeats: Sequence[Estimate]) -> Estimate:
    """1 if the repeats' errors are right."""
    known = [each for each in repeats if each.is_known]
    if len(known) < 2:
        return unknown(repeats)
    ratio = stdev(each.value for each in known) / _stated(known)
    return Estimate(ratio, ratio / math.sqrt(2 * (len(known) - 1)), caveats_of(repeats))


def exponent(points: Points) -> Estimate:
    """By the method of the view `exponents`."""
    return log_slope([(math.log(x), ys) for x, ys in points], NO_POWER_LAW)


def log_slope(points: Points, if_bent: str) -> Estimate:
    """The slope of the jobs' mean ln y against x. It gets the caveat `if_bent` where they lie on no line."""
    jobs = [y for _, ys in points for y in ys]
    known = {x: [y for y in ys if y.value > 0] for x, ys in points if any(y.value > 0 for y in ys)}
    if len(known) < 2:
        return unknown(jobs)
    dxs = _centred(list(known))
    dys = _centred([fmean(math.log(y.value) for y in ys) for ys in known.values()])
    variances = [fmean((y.error / y.value) ** 2 for y in ys) / len(ys) for ys in known.values()]
    xx = sum(dx**2 for dx in dxs)
    slope = sum(dx * dy for dx, dy in zip(dxs, dys, strict=True)) / xx
    misfit = sum((dy - slope * dx) ** 2 for dx, dy in zip(dxs, dys, strict=True)) / max(len(known) - 2, 1)
    stated = sum(dx**2 * variance for dx, variance in zip(dxs, variances, strict=True)) / xx
    doubts = {if_bent} if misfit > 0.1**2 + 4 * fmean(variances) else set()
    return Estimate(slope, math.sqrt(max(misfit, stated) / xx), caveats_of(jobs) | doubts)


def _stated(estimates: Sequence[Estimate]) -> float:
    return math.sqrt(fmean(each.error**2 for each in estimates))


def _centred(values: Sequence[float]) -> list[float]:
    middle = fmean(values)
    return [value - middle for value in values]
