"""A program written against the release f665228, which uses each name, argument and attribute that it added.

It must keep running as it is. It works in the current folder, and `main` needs a coordinator that has a worker.
"""

import contextlib
import io
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import pinscape

FILM = {
    "sample": {"size": [20, 20, 1], "mesh": [32, 32, 1]},
    "protocol": {"kind": "glide", "precision": 0.2, "max_time": 3000},
}
POINT = {"a": 3, "n_p": 0.01, "B": 0.2}
WARM = {
    "name": "warm",
    "material": {"preset": "YBCO"},
    "sweep": {"kelvin": [20, 30], "B": ["8 T", "16 T"], "a": "7 nm", "volume_fraction": 0.2},
    "sample": {"size": ["48 nm", "48 nm", "8 nm"], "film": True, "edges": "smooth"},
    "protocol": {"kind": "glide", "precision": 0.3, "max_time": 3000, "creep": True},
}
VIEWS = {
    "axes": ["name", "value", "text", "unit", "job_id"],
    "force_fits": ["p", "q", "peak", "p_error", "q_error", "peak_error", "ln_amplitude", "reason"],
    "checks": ["cause", "ratio", "ratio_error"],
    "exponents": ["misfit", "is_power_law"],
    "points": ["kelvin", "B (T)", "caveats", "n_value", "j_depinning", "force_density_gn_m3", "start"],
}


def in_real_units() -> None:
    study = pinscape.run(sweep=WARM, db="here.db", device="cpu", progress=False, refresh=True)
    for view, columns in VIEWS.items():
        assert set(columns) <= set(getattr(study, view))
    assert sorted(study.points[["kelvin", "B (T)"]].values.tolist()) == [[20, 8], [20, 16], [30, 8], [30, 16]]
    assert set(study.with_parameters(table=study.results)["B (T)"]) == {8, 16}
    database = pinscape.open("here.db")
    assert set(database.axes["name"]) == {"B", "kelvin"} and len(database.force_fits) == 2
    assert database.checks.empty
    figures(study)
    measurements(study)


def figures(study: pinscape.Study) -> None:
    figure, axes = plt.subplots(1, 6)
    drawn = [
        study.plot(y="j_c_error", x="kelvin", ax=axes[0], reduced=False, B="80 kOe"),
        study.plot_jc(x="B", ax=axes[1], reduced=True, kelvin="20 K"),
        study.plot_jc(ax=axes[2], kelvin=[20, 30]),
        study.plot_force(ax=axes[3], reduced=False, kelvin=20),
        study.plot_map(x="B", y="kelvin", value="j_c", ax=axes[4], reduced=False),
        study.plot_vortices(job_id=1, ax=axes[5]),
    ]
    assert all(each is figure for each in drawn) and all(ax.has_data() for ax in axes)
    cold = study.points.query("kelvin == 20").sort_values("b")
    assert np.allclose(axes[1].lines[0].get_xydata(), cold[["b_effective", "j_c"]])
    assert np.allclose(axes[2].lines[0].get_xydata(), cold[["b_tesla", "j_c_ma_cm2"]])


def measurements(study: pinscape.Study) -> None:
    table = pd.DataFrame({"B (T)": [8, 16], "Ic (20 K) A/cm": [2000, 1500], "Ic (30 K) A/cm": [900, 500]})
    table.to_excel("tape.xlsx", index=False)
    read = pinscape.read_measurements("tape.xlsx")
    assert read.values.tolist() == [[20, 8, 2000], [20, 16, 1500], [30, 8, 900], [30, 16, 500]]

    def measured(**options: object) -> list[list[float]]:
        lines = study.plot_measured(read, **options).axes[0].lines
        return [list(line.get_ydata()) for line in lines if line.get_label().startswith("measured")]

    assert np.allclose(
        measured(kelvin=["20 K", 30], absolute=True, thickness="2 µm"), [[10, 7.5], [4.5, 2.5]]
    )
    assert np.allclose(measured(kelvin="20 K", at="80 kOe"), [[1, 0.75]])
    assert np.allclose(measured(x="kelvin", at=20, B="8 T"), [[1, 0.45]])


def several_samples() -> None:
    pins = np.ones((32, 32))
    pins[4:10, 4:10] = -1
    maps = {"as grown": pins, "annealed": np.minimum(pins, np.roll(pins, 16, 0))}
    study = pinscape.run({**FILM, "sweep": {"B": 0.2, "epsilon_map": maps}}, device="cpu", progress=False)
    assert sorted(study.points["epsilon_map"]) == ["annealed.npy", "as grown.npy"]
    Path("list.csv").write_text("4,5,0.5,3\n")
    lists = [np.array([[13, 11, 0.5, 4]]), "list.csv"]
    assert "2 jobs" in pinscape.plan({**FILM, "sweep": {"B": 0.2, "inclusions": lists}})


def check() -> None:
    study = pinscape.run({**FILM, "sweep": POINT}, device="cpu", progress=False)
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        checks = study.check(points=1, device="cpu", threads=2, progress=False)
    assert {"box", "mesh", "sample", "start"} <= set(checks["cause"]) and printed.getvalue()
    assert checks.equals(study.checks)


def on_a_cluster(url: str, token: str) -> None:
    cluster = pinscape.connect(url, token)
    study = cluster.submit({**FILM, "sweep": POINT}, refresh=True).wait(progress=False)
    assert len(study.summary) == 1 and cluster.checks.empty
    best = cluster.optimize({**FILM, "sweep": POINT}, {"size": [[20, 20, 1]]}, 1, repeats=2, progress=False)
    assert best.parameters == {"size": [20, 20, 1]} and best.on_bound == ()


def main(url: str, token: str) -> None:
    in_real_units()
    several_samples()
    check()
    on_a_cluster(url, token)
