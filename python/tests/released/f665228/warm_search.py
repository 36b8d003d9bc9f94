"""The search, in real units, whose journal and database the release f665228 wrote into this folder.

To write them again, run this file in an empty folder with that release's package and programs.
"""

import gzip
import json
import sqlite3
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import pinscape

BASE = {
    "material": {"preset": "YBCO", "table": [[4.2, 1.5, 140], [77, 2.8, 260]]},
    "sweep": {"kelvin": [20, 30], "B": "16 T", "volume_fraction": 0.2},
    "sample": {"size": ["40 nm", "40 nm", "8 nm"], "film": True, "edges": "smooth"},
    "protocol": {"kind": "glide", "precision": 0.3, "max_time": 3000},
}


def is_below(limit: float, parameters: dict[str, Any]) -> bool:
    return bool(parameters["a"] < limit)


def search() -> pinscape.Best:
    options = {"device": "cpu", "threads": 2, "repeats": 2, "parallel": 1, "progress": False}
    return pinscape.optimize(BASE, {"a": ("5 nm", "9 nm")}, 2, constraint=partial(is_below, 8), **options)


def main() -> None:
    best = search()
    found = {"sweep": best.study.name, "parameters": best.parameters, "j_c": best.j_c}
    Path("found.json").write_text(json.dumps(found, indent=1) + "\n")
    with closing(sqlite3.connect("pinscape.db")) as database:
        database.execute("VACUUM INTO 'whole.db'")
    Path("database.sqlite.gz").write_bytes(gzip.compress(Path("whole.db").read_bytes(), mtime=0))


if __name__ == "__main__":
    main()
