"""Times Pinscape and py-tdgl on a 50 x 50 film, one thread each.

    pip install tdgl && python benches/py_tdgl.py [WORKER]

Both solve the same equation (u = 1, py-tdgl's gamma = 0) at B = 0.1 and j = 0.03 on about as many
nodes, in the same unit of time. py-tdgl runs at the longest step that is stable on its mesh.
"""

import json
import math
import os
import subprocess
import sys
import time
from typing import Any

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS"):
    os.environ[variable] = "1"

SIDE: float = 50.0
FIELD: float = 0.1
CURRENT: float = 0.03
# Gives about 128 x 128 nodes.
LONGEST_EDGE: float = 0.72


def pinscape_seconds_per_t0(worker: str, *engine: str) -> float:
    command = [worker, "bench", *engine, "--mesh", "128x128x1", "--json"]
    report = subprocess.run(command, check=True, capture_output=True, text=True)
    return float(json.loads(report.stdout)["seconds_per_t0"])


def make_film(tdgl: Any) -> Any:
    layer = tdgl.Layer(coherence_length=1, london_lambda=100, thickness=1, u=1, gamma=0)
    film = tdgl.Polygon("film", points=tdgl.geometry.box(SIDE, points=512))
    contact = tdgl.Polygon(points=tdgl.geometry.box(1.1 * SIDE, 0.1))
    source = contact.translate(dy=SIDE / 2).set_name("source")
    drain = contact.translate(dy=-SIDE / 2).set_name("drain")
    device = tdgl.Device("film", layer=layer, film=film, terminals=[source, drain], length_units="um")
    device.make_mesh(max_edge_length=LONGEST_EDGE, smooth=100)
    return device


def stable_step(device: Any) -> float:
    """Forward Euler's limit, from the largest eigenvalue of the mesh's Laplacian."""
    from scipy.sparse.linalg import eigs
    from tdgl.finite_volume.operators import build_laplacian

    laplacian, _ = build_laplacian(device.mesh)
    largest = abs(eigs(laplacian, k=1, which="LM", tol=1e-4, return_eigenvectors=False)[0])
    return 1.9 / (float(largest) + 2)


def seconds_to_solve(tdgl: Any, device: Any, step: float, duration: float) -> float:
    options = tdgl.SolverOptions(
        solve_time=duration,
        dt_init=step,
        dt_max=step,
        adaptive=False,
        save_every=10**9,
        progress_interval=10**9,
        field_units="mT",
        current_units="uA",
    )
    # py-tdgl's unit of sheet current is four times j0 · thickness.
    current = (CURRENT * device.K0 / 4 * SIDE * device.coherence_length).to("uA").magnitude
    start = time.perf_counter()
    solution = tdgl.solve(
        device,
        options,
        applied_vector_potential=FIELD * device.Bc2.to("mT").magnitude,
        terminal_currents={"source": current, "drain": -current},
    )
    seconds = time.perf_counter() - start
    if not math.isfinite(abs(solution.tdgl_data.psi).max()):
        raise SystemExit("py-tdgl blew up")
    return seconds


def main() -> None:
    # Imported here, after the thread counts are set.
    import tdgl

    worker = sys.argv[1] if len(sys.argv) > 1 else "target/release/worker"
    device = make_film(tdgl)
    step = stable_step(device)
    # The first solve compiles, and the difference of the next two leaves out the set-up.
    _, short, long = (seconds_to_solve(tdgl, device, step, duration) for duration in (0.1, 2.0, 42.0))
    theirs = (long - short) / 40
    print(
        f"py-tdgl {tdgl.__version__}: {len(device.points)} nodes, step {step:.4f}, {1e3 * theirs:.1f} ms per t0"
    )
    for name, engine in (("reference", ["--reference"]), ("cpu", ["--cpu", "--threads", "1"])):
        ours = pinscape_seconds_per_t0(worker, *engine)
        print(f"Pinscape {name}: 16384 nodes, {1e3 * ours:.2f} ms per t0, {theirs / ours:.0f} times as fast")


if __name__ == "__main__":
    main()
