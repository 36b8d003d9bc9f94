"""From a file, a workbook or a DataFrame to rows of text."""

from __future__ import annotations

import csv
import io
import os
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from .._errors import InputError
from .._quantities import spelled
from .._sweep_file import PathLike
from . import numbers, words

Table = PathLike | pd.DataFrame | pd.Series | Mapping[Any, Any]
#: Each with its line's number.
Rows = list[tuple[int, list[str]]]
MOST_BYTES = 128 << 20
MOST_CELLS = 5_000_000
_NOT_IN_BRACKETS = r"(?![^(\[]*[)\]])"
#: What may part the headings above numbers that stand between spaces.
_GAPS = [
    rf"(?:\s*[,;\t]\s*|\s\s+){_NOT_IN_BRACKETS}",
    r"(?<=[)\]])\s+",
    rf"\s+(?![\s(\[]){_NOT_IN_BRACKETS}",
]


@dataclass(frozen=True)
class Sheet:
    #: For messages.
    name: str
    rows: Rows
    #: The name of its tab, which may give a temperature.
    title: str = ""
    #: Empty if it came in cells.
    separator: str = ""


def name_of(table: Table) -> str:
    return str(table) if isinstance(table, (str, os.PathLike)) else "the table"


def readings(table: Table) -> list[Iterable[Sheet]]:
    """For each sheet, the ways to read it: text has one for each separator."""
    name = name_of(table)
    if isinstance(table, (str, os.PathLike)):
        content = _content(Path(table))
        if content.startswith(b"PK"):
            return [[sheet] for sheet in _workbook(name, content)]
        return [_splittings(name, _text(name, content))]
    if isinstance(table, Mapping) and table and all(isinstance(it, pd.DataFrame) for it in table.values()):
        return [[Sheet(f"{name} {key!r}", _rows(frame), str(key))] for key, frame in table.items()]
    return [[Sheet(name, _rows(_frame(table)))]]


def _frame(table: Any) -> pd.DataFrame:
    try:
        if isinstance(table, Mapping):
            table = {heading: spelled(column) for heading, column in table.items()}
        frame = pd.DataFrame(table)
        if isinstance(frame.columns, pd.RangeIndex):
            raise TypeError("its columns have no names")
    except (TypeError, ValueError) as cause:
        raise InputError(
            "measurements must be a file's path, a DataFrame, a named Series or a dict of columns, "
            f"but this {type(table).__name__} is none of them: {cause}"
        ) from None
    return frame


def _rows(frame: pd.DataFrame) -> Rows:
    """The index counts as columns. An unnamed level counts unless it is the last, which numbers the rows."""
    levels = [
        (name or f"level {place} of the index", frame.index.get_level_values(place))
        for place, name in enumerate(frame.index.names)
        if name or place < frame.index.nlevels - 1
    ]
    headings = [str(name) for name, _ in levels] + [_heading(it, frame.columns.names) for it in frame.columns]
    columns = [values for _, values in levels] + [column for _, column in frame.items()]
    body = [list(map(_cell, row)) for row in zip(*columns, strict=True)]
    return list(enumerate([headings, *body], 1))


def _heading(label: Any, names: Iterable[Any]) -> str:
    parts = zip(names, label if isinstance(label, tuple) else [label], strict=False)
    kept = [(name, part) for name, part in parts if not str(part).startswith("Unnamed: ")]
    return " ".join(
        f"{name} = {part}" if name and isinstance(part, Real) else str(part) for name, part in kept
    )


def _cell(value: Any) -> str:
    if isinstance(value, (float, int, Real)):
        return numbers.Exact(value) if pd.notna(value) else ""
    return "" if value is None or value is pd.NA else str(spelled(value)).strip()


def _content(path: Path) -> bytes:
    try:
        with path.expanduser().open("rb") as file:
            content = file.read(MOST_BYTES + 1)
    except (OSError, ValueError, RuntimeError) as cause:
        raise InputError(f"cannot read {path}: {getattr(cause, 'strerror', cause)}") from None
    if len(content) > MOST_BYTES:
        raise InputError(f"{path} is larger than {MOST_BYTES >> 20} MiB")
    return content


def _text(name: str, content: bytes) -> str:
    if content.startswith(b"\xd0\xcf"):
        raise InputError(f"{name} is a spreadsheet of an old kind: save it as .xlsx or CSV")
    try:
        return content.decode("utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _splittings(name: str, text: str) -> Iterator[Sheet]:
    # Quantum Design's instruments keep their own settings between these marks.
    text = re.sub(r"(?ms)^\[Header\].*?^\[Data\]", lambda found: "\n" * found[0].count("\n"), text)
    for separator in ";\t,|":
        reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True)
        try:
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
        except csv.Error as cause:
            raise InputError(f"{name}, line {reader.line_num}: {cause}") from None
        yield Sheet(name, rows, separator=separator)
    for gap in _GAPS:
        rows = [(line, _spaced(row, gap)) for line, row in enumerate(io.StringIO(text, newline=None), 1)]
        yield Sheet(name, rows, separator=" ")


def _spaced(line: str, gap: str) -> list[str]:
    line = re.sub(r"^([#%])\s+", r"\1", line.strip())
    if len(quoted := re.findall(r'"([^"]*)"', line)) > 1:
        return quoted
    cells = line.split()
    count = sum(numbers.parse(cell) is not None for cell in cells)
    if count < len(cells) and not words.without_settings(line):
        return [line]
    return cells if 2 * count >= len(cells) else re.split(gap, line)


def _workbook(name: str, content: bytes) -> list[Sheet]:
    import openpyxl

    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MOST_BYTES:
            raise ValueError(f"it unpacks to more than {MOST_BYTES >> 20} MiB")
        with warnings.catch_warnings():
            # They are about styles, which do not matter here.
            warnings.simplefilter("ignore")
            books = [openpyxl.load_workbook(io.BytesIO(content), True, data_only=it) for it in (True, False)]
            tabs = [pair for pair in zip(*books, strict=True) if pair[0].sheet_state == "visible"]
            return [
                Sheet(f"{name}, sheet {values.title!r}", _tab(values, formulas), values.title)
                for values, formulas in tabs
            ]
    # A damaged file raises the errors of zip, zlib, XML and openpyxl alike.
    except Exception as cause:  # noqa: BLE001
        raise InputError(f"{name} cannot be read as an .xlsx spreadsheet ({cause}): save it as CSV") from None


def _tab(values: Any, formulas: Any) -> Rows:
    """A formula without a stored value stays as its text, so that its row cannot vanish."""
    rows: Rows = []
    cells = 0
    # Some writers state a wrong extent.
    values.reset_dimensions()
    formulas.reset_dimensions()
    for line, (row, written) in enumerate(zip(values.rows, formulas.values, strict=True), 1):
        if (cells := cells + len(row) + 1) > MOST_CELLS:
            raise ValueError(f"a sheet has more than {MOST_CELLS} cells")
        pairs = zip(row, written, strict=True)
        rows.append(
            (
                line,
                [_cell(text if it.data_type == "n" and it.value is None else it.value) for it, text in pairs],
            )
        )
    return rows
