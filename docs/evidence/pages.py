"""Puts each table between its two comments in its page."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path

from . import DOCS, EvidenceError, accuracy, blind, conductors, gpu, tutorial, validation

Tables = Mapping[str, Callable[[], str]]

PAGES: dict[str, Tables] = {
    "accuracy.md": accuracy.TABLES,
    "blind-test.md": blind.TABLES,
    "conductors.md": conductors.TABLES,
    "gpu.md": gpu.TABLES,
    "tutorial.md": tutorial.TABLES,
    "validation.md": validation.TABLES,
}
_PLACE = re.compile(r"^<!-- Generated: (\S+) -->\n(?:(?!<!--).)*^<!-- End -->$", re.MULTILINE | re.DOTALL)


def filled(page: str, text: str, tables: Tables) -> str:
    found = _PLACE.findall(text)
    if wrong := [name for name in {*found, *tables} if found.count(name) != 1 or name not in tables]:
        raise EvidenceError(
            f"{page} needs one <!-- Generated: NAME --> and <!-- End --> for each of its tables and for no other; "
            f"look at {', '.join(sorted(wrong))}"
        )
    # The empty line keeps the comment out of the table.
    return _PLACE.sub(lambda it: f"<!-- Generated: {it[1]} -->\n{tables[it[1]]()}\n\n<!-- End -->", text)


def outdated() -> dict[Path, str]:
    """The pages that differ from docs/data, with the text that they should have."""
    written = {page: (DOCS / page).read_text(encoding="utf-8") for page in PAGES}
    made = {page: filled(page, text, PAGES[page]) for page, text in written.items()}
    return {DOCS / page: text for page, text in made.items() if text != written[page]}


def rewrite() -> None:
    for path, text in outdated().items():
        path.write_text(text, encoding="utf-8")
