"""A search's jobs in the queue."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Collection, Iterable
from typing import Any, TypeVar

import pandas as pd

from .._errors import Error, InputError
from .._process import warn
from .._source import Source
from .._submission import submit

T = TypeVar("T")
#: So long a coordinator may be away, in seconds.
PATIENCE = 600.0
UNFINISHED = ("queued", "running")


class Jobs:
    def __init__(self, source: Source, sweep: str, require_alive: Callable[[], None]) -> None:
        self._source = source
        self._sweep = sweep
        self._require_alive = require_alive
        self._warned: set[str] = set()
        self._unfinished: dict[int, str] = {}
        self._has_answered = False

    def _patiently(self, call: Callable[[], T]) -> T:
        """Outlasts a restart of the coordinator. Every call can be repeated."""
        began = time.monotonic()
        while True:
            self._require_alive()
            try:
                answer = call()
            except Error as error:
                if (
                    isinstance(error, InputError)
                    or not self._has_answered
                    or time.monotonic() - began > PATIENCE
                ):
                    raise
                time.sleep(2)
            else:
                self._has_answered = True
                return answer

    def _sql(self, query: str) -> pd.DataFrame:
        return self._patiently(lambda: self._source.sql(query, self._sweep))

    def submit(self, sweep: dict[str, Any]) -> list[int]:
        """Passes on each kind of warning once."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            receipt = self._patiently(lambda: submit(self._source, {**sweep, "name": self._sweep}))
        for warning in caught:
            if (kind := str(warning.message).split(" (")[0].split(" = ")[0]) not in self._warned:
                self._warned.add(kind)
                warn(str(warning.message))
        self._unfinished.update(dict.fromkeys(receipt["job_ids"], "queued"))
        return list(receipt["job_ids"])

    def refresh(self) -> None:
        found = self._sql(f"SELECT job_id, state FROM job_status WHERE sweep = $1 AND state IN {UNFINISHED}")
        self._unfinished = dict(zip(found["job_id"], found["state"], strict=True))

    def have_ended(self, ids: Iterable[int]) -> bool:
        return self._unfinished.keys().isdisjoint(ids)

    def room(self) -> int:
        """How many more jobs should wait: one for each idle worker, and one for the next to fall idle."""
        waiting = sum(state == "queued" for state in self._unfinished.values())
        idle = self._patiently(lambda: self._source.sql("SELECT 1 FROM workers WHERE state = 'idle'"))
        return max(len(idle), 1) - waiting

    def results(self, ids: Collection[int]) -> pd.DataFrame:
        rows = self._sql(
            f"SELECT * FROM results WHERE sweep = $1 AND job_id IN ({_listed(ids)}) ORDER BY job_id, b"
        )
        return rows.drop_duplicates("job_id")

    def point_columns(self) -> list[str]:
        return self._patiently(lambda: self._source.point_columns)

    def units(self) -> dict[str, str]:
        """Of the keys that the trials differ in."""
        found = self._sql("SELECT DISTINCT name, unit FROM axes WHERE sweep = $1 AND unit IS NOT NULL")
        return dict(zip(found["name"], found["unit"], strict=True))

    def cause_of_failure(self, ids: Collection[int]) -> str:
        select = (
            f"SELECT coalesce(error, state) FROM job_status WHERE sweep = $1 AND job_id IN ({_listed(ids)})"
        )
        return "; ".join(self._sql(f"{select} AND state <> 'done'").iloc[:, 0].unique())


def _listed(ids: Iterable[int]) -> str:
    return ", ".join(map(str, ids))
