"""Runs the sweeps behind the manual, and rewrites docs/data, docs/figures and the pages' tables.

Each part starts from an empty database under target/manual. If a run is stopped, the same command
goes on from there, unless the programs or the part's sweeps have changed. The pages' prose is not
generated, so read it against the new tables.

COORDINATOR names a coordinator that is built already, with its worker beside it. A debug
build takes ten times as long or more."""

import argparse
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from . import ROOT, EvidenceError, pages
from .parts import PARTS, USUAL_PARTS, Part
from .rows import Rows
from .running import PROGRAMS, Run


def main() -> int:
    parser = argparse.ArgumentParser(
        "docs/regenerate", description=__doc__, epilog=_costs(), formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="by default all that need no GPU")
    without_running = parser.add_mutually_exclusive_group()
    without_running.add_argument(
        "--tables", action="store_true", help="only rewrite the tables from docs/data"
    )
    without_running.add_argument(
        "--check", action="store_true", help="fail if a table differs from docs/data"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - {part.name for part in PARTS}:
        parser.error(f"there is no part {min(unknown)}; the parts are {', '.join(it.name for it in PARTS)}")
    if arguments.parts and (arguments.tables or arguments.check):
        parser.error("--tables and --check run nothing, so they take no part")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if arguments.check:
            if outdated := [path.name for path in pages.outdated()]:
                raise EvidenceError(f"tables differ from docs/data in {', '.join(outdated)}; use --tables")
        elif arguments.tables:
            pages.rewrite()
        else:
            _regenerate([part for part in PARTS if part.name in arguments.parts] or USUAL_PARTS)
    except (EvidenceError, OSError, subprocess.CalledProcessError) as error:
        _say(str(error))
        return 1
    except KeyboardInterrupt:
        _say("stopped; the same command goes on from here")
        return 130
    return 0


def _regenerate(parts: Sequence[Part]) -> None:
    if any(path.suffix == ".py" for part in parts for path in part.files()):
        _require_python_dependencies()
    target = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
    built = _programs(target)
    with tempfile.TemporaryDirectory() as copies:
        # A build during these hours must not change the programs half-way.
        for name in PROGRAMS:
            shutil.copy(built / name, copies)
        runs = []
        for part in parts:
            run = Run(part, Path(copies), target / "manual")
            how = "resumed" if run.folder.is_resumed else "from an empty database"
            _say(f"{part.name}, {how}: about {part.cpu_minutes:g} CPU-minutes in all")
            run.simulate()
            run.publish()
            pages.rewrite()
            runs.append(run)
    # Only now, so that a run that is stopped in a later part does not repeat the earlier ones.
    for run in runs:
        run.folder.finish()


def _programs(target: Path) -> Path:
    """The folder that has them."""
    if given := os.environ.get("COORDINATOR"):
        return Path(shutil.which(given) or given).resolve().parent
    build = ["cargo", "build", "--release", "--locked", *(f"--bin={name}" for name in PROGRAMS)]
    subprocess.run(build, cwd=ROOT, check=True)
    return target / "release"


def _require_python_dependencies() -> None:
    if missing := [
        it for it in ("matplotlib", "optuna", "pandas", "tomli", "tomli_w", "tqdm") if not find_spec(it)
    ]:
        raise EvidenceError(
            f"the part search needs {', '.join(missing)}. After tests/run, this Python has them: "
            "target/python-tests/bin/python docs/regenerate"
        )


def _costs() -> str:
    runs = {row["part"]: f"{row['date']}, {row['cpu_minutes']}" for row in Rows.read("runs").rows}
    lines = [("part", "CPU-minutes", "last run, and its minutes", "")]
    lines += [(it.name, f"{it.cpu_minutes:g}", runs.get(it.name, "no record"), it.about) for it in PARTS]
    lines += [
        (
            "by default",
            f"{sum(it.cpu_minutes for it in USUAL_PARTS):.0f}",
            "",
            "estimates, for a release build on an AMD EPYC (Zen 5)",
        )
    ]
    return "\n".join(f"{name:10}{cost:>11}  {run:27}{about}".rstrip() for name, cost, run, about in lines)


def _say(words: str) -> None:
    print(f"docs/regenerate: {words}", file=sys.stderr)
