"""A sweep as a file that `coordinator` can read. All checks of its values are there."""

from __future__ import annotations

import hashlib
import os
import re
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli
import tomli_w

from ._errors import InputError
from ._quantities import spelled

PathLike = str | os.PathLike[str]
Sweep = Mapping[str, Any] | PathLike
_FILE_KEYS = ("inclusions", "epsilon_map")
_MATERIAL_FILE = "material-table.csv"
#: A label becomes a file's name, where these stand in for the slashes that would make it a path.
_SLASHES, _STAND_INS = "/\\", "\N{DIVISION SLASH}\N{SET MINUS}"


@dataclass(frozen=True)
class SweepFile:
    path: Path
    is_temporary: bool

    def reword(self, message: str) -> str:
        """Leaves out the places in files that the user never wrote."""
        if not self.is_temporary:
            return message
        if "sweep.toml, line" in message:
            message = re.sub(r"\n +\d* \| .*", "", message)
        # Errors name a file by its path, and warnings by its name.
        folder = rf"(?:{re.escape(f'{self.path.parent}{os.sep}')}|(?<![\w./-]))"
        message = re.sub(rf"{folder}sweep\.toml(, line \d+)?: ", "", message)
        for name, header_lines in [("rows", 0), ("table", 1)]:
            for line in re.findall(rf"{folder}{name}\.csv, line (\d+)", message):
                row = int(line) - 1 - header_lines
                place = f"inclusions, row {row}" if row >= 0 else "inclusions"
                message = re.sub(rf"{folder}{name}\.csv, line {line}\b", place, message)
        message = re.sub(rf"{folder}(?:rows|table)\.csv", "inclusions", message)
        message = re.sub(folder + re.escape(_MATERIAL_FILE), "the material's table", message)
        return as_labelled(re.sub(rf"{folder}map\.npy", "epsilon_map", message))


def as_labelled(text: str) -> str:
    """With the slashes that the user's label had."""
    return text.translate(str.maketrans(_STAND_INS, _SLASHES))


@contextmanager
def as_file(sweep: Sweep) -> Iterator[SweepFile]:
    """A dict without a name is named after its content, so that the same call finds the same sweep."""
    if isinstance(sweep, (str, os.PathLike)):
        yield SweepFile(Path(sweep).absolute(), is_temporary=False)
        return
    with tempfile.TemporaryDirectory(prefix="pinscape-") as name:
        folder = Path(name)
        content = _with_files(as_dict(sweep), folder)
        path = folder / "sweep.toml"
        path.write_text(tomli_w.dumps(content), encoding="utf-8")
        if "name" not in content:
            named = {"name": f"sweep-{_digest(folder)}", **content}
            path.write_text(tomli_w.dumps(named), encoding="utf-8")
        yield SweepFile(path, is_temporary=True)


def fingerprint(sweep: Mapping[str, Any]) -> str:
    with as_file(sweep) as file:
        return _digest(file.path.parent)


def _digest(folder: Path) -> str:
    contents = (hashlib.sha256(path.read_bytes()).digest() for path in sorted(folder.iterdir()))
    return hashlib.sha256(b"".join(contents)).hexdigest()[:8]


def as_dict(sweep: Sweep) -> dict[str, Any]:
    """A copy in TOML's types, but for arrays that stand for files. Its paths are absolute."""
    folder = Path.cwd()
    if isinstance(sweep, (str, os.PathLike)):
        path = Path(sweep).absolute()
        try:
            sweep, folder = tomli.loads(path.read_text(encoding="utf-8-sig")), path.parent
        except (OSError, ValueError) as cause:
            raise InputError(f"{path} cannot be read as strict TOML: {cause}") from None
    if not isinstance(sweep, Mapping):
        raise InputError(f"a sweep must be a dict or a file's path, but is a {type(sweep).__name__}")
    content: dict[str, Any] = _plain("the sweep", sweep)
    for table, key in _keys(content, "table"):
        if _is_path(table[key]):
            table[key] = str(folder / table[key])
    for table, key in _keys(content, *_FILE_KEYS):
        if isinstance(table[key], (str, os.PathLike)):
            table[key] = str(folder / table[key])
        elif _is_several(key, table[key]):
            table[key] = _each(table[key], lambda it: str(folder / it) if _is_path(it) else it)
    return content


def _is_path(value: Any) -> bool:
    return isinstance(value, (str, os.PathLike))


def _is_several(key: str, value: Any) -> bool:
    """Whether this is an axis of files, and not the rows of one list or the planes of one map.

    A list of 2D arrays is one 3D map, so several films are given as a dict, by name.
    """
    is_list = key.lower() == "inclusions"
    depth = 2 if is_list else 3

    def is_whole(item: Any) -> bool:
        return _is_path(item) or isinstance(item, pd.DataFrame) or getattr(item, "ndim", 0) >= depth

    if isinstance(value, Mapping):
        return bool(value) and (not is_list or all(map(is_whole, value.values())))
    return isinstance(value, (list, tuple)) and bool(value) and all(map(is_whole, value))


def _each(several: Any, change: Callable[[Any], Any]) -> Any:
    if isinstance(several, Mapping):
        return {name: change(item) for name, item in several.items()}
    return [change(item) for item in several]


def _keys(content: dict[str, Any], *names: str) -> list[tuple[dict[str, Any], str]]:
    """Wherever they stand, and in any letter case."""
    tables = [table for table in [content, *content.values()] if isinstance(table, dict)]
    return [(table, key) for table in tables for key in table if key.lower() in names]


def _plain(key: str, value: Any) -> Any:
    if key.lower() in _FILE_KEYS:
        return value
    if key.lower() == "table" and (_is_path(value) or isinstance(value, (pd.DataFrame, Mapping))):
        return value
    value = spelled(value)
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(name): _plain(str(name), item) for name, item in value.items() if item is not None}
    if isinstance(value, (str, bool, int, float)):
        return value
    if isinstance(value, (set, frozenset)):
        value = sorted(value, key=repr)
    if isinstance(value, Iterable) and not isinstance(value, (bytes, pd.DataFrame)):
        return [_plain(key, item) for item in value]
    raise InputError(f"{key} must be a number, text or a list of them, but has a {type(value).__name__}")


def _with_files(content: dict[str, Any], folder: Path) -> dict[str, Any]:
    for table, key in _keys(content, "table"):
        if isinstance(table[key], (pd.DataFrame, Mapping)):
            table[key] = _written(key, table[key], folder, None)
    for table, key in _keys(content, *_FILE_KEYS):
        given = table[key]
        if not _is_several(key, given):
            table[key] = _written(key, given, folder, None)
        elif isinstance(given, Mapping):
            stems = [str(name).translate(str.maketrans(f"{_SLASHES}\0", f"{_STAND_INS}-")) for name in given]
            if len(set(stems)) < len(stems):
                raise InputError(f"the names in {key} must differ, but are {', '.join(stems)}")
            table[key] = [
                _written(key, item, folder, stem) for stem, item in zip(stems, given.values(), strict=True)
            ]
        else:
            stem = "list" if key.lower() == "inclusions" else "map"
            table[key] = [_written(key, item, folder, f"{stem}-{n}") for n, item in enumerate(given, 1)]
    return content


def _written(key: str, value: Any, folder: Path, stem: str | None) -> str:
    if isinstance(value, str):
        return value
    try:
        write = {"inclusions": _write_list, "epsilon_map": _write_map, "table": _write_material}[key.lower()]
        return write(value, folder, stem)
    except (TypeError, ValueError, OSError) as cause:
        raise InputError(f"{key} must be a file's path, an array or a DataFrame: {cause}") from None


def _frame(rows: Any) -> pd.DataFrame:
    """Quantities keep their units, as text."""
    if isinstance(rows, Mapping):
        return pd.DataFrame({heading: spelled(column) for heading, column in rows.items()})
    return pd.DataFrame(spelled(rows))


def _write_material(rows: Any, folder: Path, stem: str | None) -> str:
    table = _frame(rows)
    table.to_csv(folder / _MATERIAL_FILE, index=all(table.index.names))
    return _MATERIAL_FILE


def _write_list(inclusions: Any, folder: Path, stem: str | None) -> str:
    table = _frame(inclusions)
    has_names = any(isinstance(name, str) for name in table.columns)
    name = f"{stem or ('table' if has_names else 'rows')}.csv"
    # A row of empty cells would be passed over as a blank line.
    if (is_blank := table.isna().all(axis="columns").to_numpy()).any():
        raise ValueError(f"row {is_blank.argmax()} has no value")
    table.to_csv(folder / name, index=False, header=has_names)
    return name


def _write_map(values: Any, folder: Path, stem: str | None) -> str:
    if np.ma.is_masked(values):
        raise ValueError("it has masked values")
    name = f"{stem or 'map'}.npy"
    np.save(folder / name, np.asarray(values), allow_pickle=False)
    return name
