"""What a database and a cluster have in common."""

from __future__ import annotations

import pandas as pd

from ._errors import InputError
from ._study import Study
from ._views import Views


class Sweeps(Views):
    """Its DataFrames hold the rows of all sweeps."""

    @property
    def sweeps(self) -> pd.DataFrame:
        """A row for each sweep, with the number of its jobs in each state."""
        return self._view("sweeps", "submitted_at")

    def study(self, name: str) -> Study:
        """Returns the sweep called `name`, as the column `sweep` spells it."""
        if self._source.own_sql("SELECT 1 FROM job_status WHERE sweep = $1 LIMIT 1", name).empty:
            known = ", ".join(self.sweeps["sweep"]) or "none"
            raise InputError(f'the database has no sweep named "{name}"; it has: {known}')
        return Study(self._source, name)
