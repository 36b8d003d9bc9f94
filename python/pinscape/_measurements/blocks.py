"""A sheet's blocks: each is a header, the notes above it, and rows of numbers."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from . import header, numbers, words
from .header import Column
from .sheets import Rows, Sheet

#: So many rows above a header may belong to it.
_REACH = 3


@dataclass
class Block:
    sheet: Sheet
    columns: list[Column]
    #: The rows between the block before and its own numbers, but for the header.
    notes: list[list[str]]
    body: Rows = field(default_factory=list)

    def cells(self, column: Column) -> list[tuple[int, str]]:
        return [(line, row[column.place] if column.place < len(row) else "") for line, row in self.body]

    @property
    def has_currents(self) -> bool:
        return any(cell for it in self.columns if it.role == "current" for _, cell in self.cells(it))


@dataclass
class _Header:
    #: Its first row, and the first row after it.
    start: int
    end: int
    columns: list[Column]
    notes: list[list[str]]


def text_of(row: list[str]) -> str:
    return words.plain(" ".join(filter(None, row)))


def _is_comment(row: list[str]) -> bool:
    # A spreadsheet's error cell, such as #N/A, is none.
    return bool(row) and re.match(r"(#|%|//)(?![A-Z/0]+[!?]?$)", row[0]) is not None


def has_numbers(row: list[str]) -> bool:
    """A value such as "20 K" does not count, since it may be a title."""
    found = (numbers.parse(cell) for cell in row)
    has_any = any(number and not words.in_heading(f"1 {number.unit}") for number in found)
    is_label = bool(row) and re.fullmatch(r"#\d+", row[0]) is not None
    return (
        has_any
        and (is_label or not _is_comment(row))
        and not words.is_keyed(text_of(row[:3]) if row[0][:1].isalpha() else "")
    )


def of(sheet: Sheet) -> list[Block]:
    headers = _headers(sheet.rows)
    blocks: list[Block] = []
    notes = [row for _, row in sheet.rows[: headers[0].start]] if headers else []
    for one, following in zip(headers, [*headers[1:], None], strict=False):
        rows = sheet.rows[one.end : following.start if following else None]
        end = _end_of_body(rows, one.columns) if following else len(rows)
        blocks.append(Block(sheet, one.columns, [row for row in notes + one.notes if any(row)]))
        notes = []
        for line, row in rows[:end]:
            if _is_note(row, one.columns):
                notes.append(row)
            elif any(row):
                if notes:
                    blocks.append(Block(sheet, one.columns, notes))
                    notes = []
                blocks[-1].body.append((line, row))
        notes += [row for _, row in rows[end:]]
    return blocks


def _headers(rows: Rows) -> list[_Header]:
    """At most one in each run of rows without numbers."""
    ends = [place for place, (_, row) in enumerate(rows) if has_numbers(row)]
    runs = zip([0, *(end + 1 for end in ends)], [*ends, len(rows)], strict=True)
    return [found for start, end in runs if start < end and (found := _header(rows, start, end))]


def _header(rows: Rows, start: int, end: int) -> _Header | None:
    """A title may look like a header, so the last counts. Of a long and a short name, the first does."""
    found: _Header | None = None
    filled = [(place, rows[place][1]) for place in range(start, end) if any(rows[place][1])][-50:]
    for order, (place, row) in enumerate(filled):
        above = [each for _, each in filled[max(order - _REACH, 0) : order]]
        if not header.could_be(row, above):
            continue
        after = [each for _, each in filled[order + 1 :]]
        notes = [each for each in after if _is_title(each)]
        columns = header.columns(row, above, [each for each in after if each not in notes])
        if columns and not (found and [it.role for it in found.columns] == [it.role for it in columns]):
            # A title may stand beside the headings.
            beside = [[cell] for cell in row if words.is_keyed(text_of([cell]))]
            found = _Header(place, end, columns, notes + beside if len(beside) == 1 else notes)
    return found


def _is_title(row: list[str]) -> bool:
    """Whether a row beneath a header is a note, and not its units or its comments."""
    text = text_of(row)
    return words.is_keyed(text) or not any(row[1:]) and not words.setting_of(text.strip("()"))


def _is_sound(row: list[str], columns: list[Column]) -> bool:
    cells = [row[it.place] for it in columns if it.is_named and it.place < len(row)]
    return has_numbers(row) and all(numbers.parse(cell) for cell in cells if cell)


def _end_of_body(rows: Rows, columns: list[Column]) -> int:
    """What follows a blank row, after the last sound one, tells of the next block."""
    last = max((place for place, (_, row) in enumerate(rows) if _is_sound(row, columns)), default=-1)
    return next((place for place in range(last + 1, len(rows)) if not any(rows[place][1])), len(rows))


def _is_note(row: list[str], columns: list[Column]) -> bool:
    if not any(row):
        return False
    if _is_comment(row):
        # Where the first column holds names, "#1" is one.
        return columns[0].role not in ("", "other") or not _is_sound(row, columns)
    if has_numbers(row):
        return False
    text = text_of(row)
    has_current = any(it.role == "current" and "".join(row[it.place : it.place + 1]) for it in columns[1:])
    is_title = words.is_keyed(text) or sum(map(bool, row)) == 1 and bool(row[0] or words.in_heading(text))
    # Digits alone may be a row with another separator, which must not vanish.
    is_prose = re.search(r"[^\W\d]|°", text) or not re.search(r"\d", text)
    return bool(is_prose) and (is_title or not has_current or words.is_keyed(text_of(row[:1])))
