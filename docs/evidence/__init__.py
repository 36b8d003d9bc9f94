"""The manual's evidence: sweeps in examples → docs/data → tables in the pages. `docs/regenerate` runs it."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
EXAMPLES = ROOT / "examples"


class EvidenceError(Exception):
    """What the user has to put right."""
