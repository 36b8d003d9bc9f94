"""What a search found."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._study import Study

if TYPE_CHECKING:
    import optuna
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Best:
    """What a search found. `j_c` is in j0, or in MA/cm² if the sweep has `kelvin`."""

    parameters: dict[str, Any]
    #: The objective at `parameters`, on seeds that had no part in choosing them.
    j_c: float
    j_c_error: float
    #: For each parameter, what the trials span that reached j_c − j_c_error: (low, high), or a list of choices.
    #: It reaches half-way to the next trials beyond them.
    ranges: dict[str, Any]
    #: A row for each trial. Its j_c is NaN where `state` is not "ok".
    trials: pd.DataFrame = field(repr=False)
    #: The winner's jobs on the fresh seeds, as rows of the view `results`.
    results: pd.DataFrame = field(repr=False)
    #: The time that all jobs took, added up.
    wall_seconds: float = field(repr=False)
    #: `base` with the winner's parameters.
    sweep: dict[str, Any] = field(repr=False)
    #: All jobs of the search.
    study: Study = field(repr=False)
    #: For Optuna's own plots.
    optuna_study: optuna.Study = field(repr=False)

    #: The parameters whose best value lies at an end of their range, so that a wider one may hold a better.
    on_bound: tuple[str, ...] = ()
    #: For each parameter its unit, and whether it was searched logarithmically.
    _scales: dict[str, tuple[str, bool]] = field(default_factory=dict, repr=False)
    _is_current: bool = field(default=True, repr=False)

    def plot(self, x: str | None = None, y: str | None = None, *, ax: Axes | None = None) -> Figure:
        """Draws the trials, in the units of the search space or else of the material.

        Args:
            x, y: two parameters, by default the first two. With only `x`, the objective is drawn against it.
            ax: the axes to draw into.

        Returns:
            The figure.
        """
        from .._plots import search

        winner: dict[str, Any] = {"j_c": self.j_c, "j_c_error": self.j_c_error, "state": "best"}
        table = pd.DataFrame([*self.trials.to_dict("records"), {**self.parameters, **winner}])
        # Over several temperatures there is no one ξ.
        lengths = ("xi_nm", "lambda_nm")
        material = {name: self.results[name].iloc[0] for name in lengths if self.results[name].nunique() == 1}
        scales = {name: self._scales.get(name, ("", False)) for name in self.parameters}
        if self._is_current and self.results["kelvin"].notna().all():
            scales["j_c"] = scales["j_c_error"] = ("MA/cm^2", False)
        return search.draw(
            search.Trials(table, list(self.parameters), scales, material, self.results, self._is_current),
            x,
            y,
            ax,
        )
