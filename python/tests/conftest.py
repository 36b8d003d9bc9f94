import os
import re
import subprocess
import time
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import pinscape

plt.switch_backend("Agg")
ROOT = Path(__file__).parents[2]
BINARIES = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target"), "debug").absolute()
for name in list(os.environ):
    if name.upper().startswith("PINSCAPE_") or name.upper().endswith("_PROXY"):
        del os.environ[name]
os.environ |= {"PINSCAPE_BINARIES": str(BINARIES), "PYTHONPATH": str(ROOT / "python"), "MPLBACKEND": "Agg"}
SUBMIT, READ, WORKER = "the-submitters-secret", "the-readers-own-secret", "the-workers-secret"
WARM = {
    "material": {"preset": "YBCO"},
    "sweep": {"kelvin": [20, 50], "B": ["4 T", "8 T", "16 T"], "a": "7 nm", "volume_fraction": 0.2},
    "sample": {"size": ["60 nm", "60 nm", "8 nm"], "film": True, "edges": "smooth"},
    "protocol": {"kind": "glide", "precision": 0.2, "creep": True},
    "output": {"psi": True},
}


def film(**axes):
    """A fraction of a second for each job."""
    return {
        "sweep": {"a": 3, "n_p": 0.01, "B": 0.2, **axes},
        "sample": {"size": [20, 20, 1], "mesh": [32, 32, 1]},
        "protocol": {"kind": "glide", "precision": 0.2, "max_time": 3000},
    }


def endless():
    sweep = film()
    return {**sweep, "name": "endless", "protocol": {"currents": [0.1], "anneal": 100_000_000}}


def wait_for(look):
    deadline = time.monotonic() + 240
    while not (found := look()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    sweep = film(a=[3, 4], B=[0.1, 0.2, 0.3])
    sweep |= {"name": "fields", "material": {"xi": "2 nm", "lambda": "150 nm"}, "output": {"psi": True}}
    return pinscape.run(sweep, tmp_path_factory.mktemp("study") / "study.db", device="cpu", progress=False)


@pytest.fixture(scope="session")
def warm(tmp_path_factory):
    return pinscape.run(WARM, tmp_path_factory.mktemp("warm") / "warm.db", device="cpu", progress=False)


@pytest.fixture
def head(tmp_path):
    """The URL of a coordinator that has one worker."""
    log = tmp_path / "head.log"
    tokens = [f"--submit-token={SUBMIT}", f"--read-token={READ}", f"--worker-token={WORKER}"]
    with log.open("w") as file:
        serve = [BINARIES / "coordinator", "serve", "--listen=127.0.0.1:0", "--db=head.db", *tokens]
        processes = [subprocess.Popen(serve, stderr=file)]
        try:
            url = wait_for(lambda: re.search(r" on (http://\S+)\n", log.read_text()))[1]
            work = [BINARIES / "worker", "--cpu", "--threads=2", f"--coordinator={url}", f"--token={WORKER}"]
            processes.append(subprocess.Popen(work, stderr=file))
            yield url
        finally:
            for process in processes:
                process.kill()
                process.wait()
