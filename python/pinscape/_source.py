"""Where results are read: a database, or a coordinator."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from . import _process
from ._errors import InputError

_NOT_OF_A_POINT = (
    "name",
    "value",
    "text",
    "unit",
    "sweep",
    "job_id",
    "seed",
    "replica",
    "latest",
    "xi_nm",
    "lambda_nm",
)


@dataclass(frozen=True)
class Source:
    #: Secrets travel in variables, because other users can see a command line.
    variables: _process.Variables = field(repr=False)
    #: `None` for a database, which is then named by PINSCAPE_DB.
    url: str | None = None

    def reading(self, *words: str) -> list[str]:
        """A command that reads views or files."""
        return ["coordinator", words[0], *([f"--coordinator={self.url}"] if self.url else []), *words[1:]]

    def managing(self, *words: str) -> list[str]:
        """A command that speaks to the queue, and opens a database only if it is told to."""
        place = f"--coordinator={self.url}" if self.url else "--db-from-env"
        return ["coordinator", words[0], place, *words[1:]]

    def output(self, words: Sequence[str]) -> list[str]:
        return _process.output(words, self.variables)

    @cached_property
    def point_columns(self) -> list[str]:
        """Those that tell the points of a sweep apart. The views are made from the solver's declarations."""
        columns = self.own_sql("SELECT * FROM axes LIMIT 0").columns
        return [name for name in columns if name not in _NOT_OF_A_POINT and not name.endswith("_effective")]

    def own_sql(self, query: str, *values: Any) -> pd.DataFrame:
        """A query that suits SQLite and Postgres alike, so that an old database can be read through a copy."""
        return self._query(query, values, "--upgraded")

    def sql(self, query: str, *values: Any) -> pd.DataFrame:
        return self._query(query, values)

    def _query(self, query: str, values: Sequence[Any], *options: str) -> pd.DataFrame:
        try:
            plain = [value.item() if isinstance(value, np.generic) else value for value in values]
            flags = [f"--value={json.dumps(value)}" for value in plain]
        except TypeError as cause:
            raise InputError(f"a query's values must be numbers, text or None: {cause}") from None
        columns, *rows = map(
            json.loads, self.output(self.reading("sql", "--format=arrays", *options, *flags, "--", query))
        )
        table = pd.DataFrame(rows, columns=range(len(columns)))
        # What could not be measured anywhere is still a column of numbers.
        table = table.astype({place: float for place in table if rows and table[place].isna().all()})
        return table.set_axis(columns, axis="columns")
