"""Runs a part in a folder of its own, and copies what it gives into docs."""

import csv
import hashlib
import io
import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path

from . import DOCS, ROOT, EvidenceError
from .parts import Part
from .rows import Rows

PROGRAMS = ("coordinator", "worker")


def fingerprint(files: Iterable[Path]) -> str:
    digest = hashlib.sha256()
    for path in files:
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()


class Folder:
    """Holds a part's database. Only an unfinished run of the same code finds its results still there."""

    def __init__(self, path: Path, code: str) -> None:
        self.path = path
        self._note = path / "unfinished.json"
        try:
            note = json.loads(self._note.read_text())
        except (OSError, ValueError):
            note = {}
        self.is_resumed = note.get("code") == code
        self.cpu_seconds: float = note["cpu_seconds"] if self.is_resumed else 0
        self._code = code
        if not self.is_resumed:
            if path.exists():
                shutil.rmtree(path)
            path.mkdir(parents=True)
            self.spend(0)

    def spend(self, cpu_seconds: float) -> None:
        self.cpu_seconds += cpu_seconds
        self._note.write_text(json.dumps({"code": self._code, "cpu_seconds": self.cpu_seconds}))

    def finish(self) -> None:
        """The database stays for a look, until the next run."""
        self._note.unlink()


class Run:
    def __init__(self, part: Part, programs: Path, scratch: Path) -> None:
        self._part, self._programs = part, programs
        code = [*(programs / name for name in PROGRAMS), *part.files_to_run()]
        if any(path.suffix == ".py" for path in code):
            code += sorted((ROOT / "python/pinscape").rglob("*.py"))
        self.folder = Folder(scratch / part.name, fingerprint(code))

    def simulate(self) -> None:
        for path in self._part.files_to_run():
            if path.suffix == ".py":
                self._call(sys.executable, path)
                continue
            self._run(path)
            if fine := converged(path.read_text(encoding="utf-8")):
                (self.folder.path / "fine.toml").write_text(fine, encoding="utf-8")
                self._run("fine.toml")

    def _run(self, sweep: str | Path) -> None:
        self._coordinator("run", sweep, "--device", self._part.device)

    def publish(self) -> None:
        """Everything is gathered first, so that a failure leaves docs as it was."""
        folder = self.folder.path
        for name, query in self._part.queries.items():
            rows = self._query(query)
            if len(rows) < 2:
                raise EvidenceError(f"the query for docs/data/{name}.csv found nothing in {folder}")
            _write_csv(folder / f"{name}.csv", [[shortened(cell) for cell in row] for row in rows])
        for sweep in {sweep for sweep, _ in self._part.figures.values()}:
            self._coordinator("report", sweep, "--all", "--out", f"{sweep}-report")
        for name, (sweep, figure) in self._part.figures.items():
            shutil.copyfile(folder / f"{sweep}-report/{figure}.svg", folder / f"{name}.svg")
        runs = self._runs()
        for pattern, place in [("*.csv", "data"), ("*.svg", "figures")]:
            for path in folder.glob(pattern):
                shutil.copyfile(path, DOCS / place / path.name)
        _write_csv(DOCS / "data/runs.csv", runs)

    def _runs(self) -> list[Sequence[str]]:
        """docs/data/runs.csv with this run in it."""
        solver, device = self._query("SELECT max(solver_version), max(device) FROM results")[1]
        this = {
            "part": self._part.name,
            "date": date.today().isoformat(),
            "solver_version": solver,
            "program_hash": fingerprint([self._programs / "coordinator"])[:12],
            "device": device,
            "cpu_minutes": f"{self.folder.cpu_seconds / 60:.1f}",
        }
        runs = {row["part"]: row for row in (*Rows.read("runs").rows, this)}
        return [list(this), *([runs[part][name] for name in this] for part in sorted(runs))]

    def _query(self, query: str) -> list[list[str]]:
        return list(csv.reader(io.StringIO(self._coordinator("sql", "--format", "csv", query))))

    def _coordinator(self, *arguments: str | Path) -> str:
        return self._call(self._programs / "coordinator", *arguments)

    def _call(self, *command: str | Path) -> str:
        # The user's own database and cluster must not be touched, nor their stored results be found.
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PINSCAPE_")}
        environment |= {"PINSCAPE_BINARIES": str(self._programs), "PYTHONPATH": str(ROOT / "python")}
        before = _children_cpu_seconds()
        with subprocess.Popen(
            command, cwd=self.folder.path, env=environment, stdout=subprocess.PIPE, encoding="utf-8"
        ) as process:
            try:
                output = process.communicate()[0]
            except KeyboardInterrupt:
                _let_stop(process)
                raise
            finally:
                self.folder.spend(_children_cpu_seconds() - before)
        if process.returncode:
            words = " ".join([Path(command[0]).name, *map(str, command[1:3])])
            raise EvidenceError(f"`{words}` ended with status {process.returncode} in {self.folder.path}")
        return output


def _let_stop(process: subprocess.Popen[str]) -> None:
    """Ctrl-C has reached the program too, and a second signal would end it before its checkpoints are saved."""
    try:
        process.communicate(timeout=30)
    except subprocess.TimeoutExpired:
        process.terminate()
        process.communicate()


def converged(sweep: str) -> str | None:
    """A spacing in a comment is the converged one. The sweep runs on it a second time, as NAME-fine."""
    fine, count = re.subn(r"^# spacing =", "spacing =", sweep, flags=re.MULTILINE)
    return (
        re.sub(r'^name = "(.*)"', r'name = "\1-fine"', fine, count=1, flags=re.MULTILINE) if count else None
    )


def shortened(cell: str) -> str:
    """To five digits."""
    return f"{float(cell):.5g}" if re.fullmatch(r"-?\d+\.\d{6,}(e-?\d+)?", cell) else cell


def _write_csv(path: Path, rows: Iterable[Sequence[str]]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def _children_cpu_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system
