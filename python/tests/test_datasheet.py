"""The data sheet, its formula and its files."""

import itertools
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w

import pinscape
from conftest import BINARIES, WARM
from made_up import made_up_points, surface
from pinscape._datasheet.sheet import of_points

GRID = {"kelvin": [20, 35, 50, 65], "tesla": [0.5, 2, 4, 8], "angle": [0, 30, 60, 75, 85, 90]}


def sheet_of(points, **where):
    criterion = pd.DataFrame({"setup": "one", "name": ["criterion", "flux_flow"], "value": [0.02, 1.689]})
    return of_points("tape", points, criterion, {}, {"thickness": "2 µm", "width": "4 mm", "tc": None}, where)


@pytest.fixture(scope="module")
def sheet():
    """Its last point has no j_c."""
    points = made_up_points(**GRID)
    points.table.loc[95, ["j_c", "j_c_error", "j_c_ma_cm2", "n_value"]] = np.nan
    points.table.loc[95, ["j_c_status", "caveats"]] = ["unbracketed_below", "melted"]
    return sheet_of(points)


def test_a_study_gives_its_grid_its_currents_and_its_criterion(warm):
    sheet = warm.datasheet(thickness="2 µm", width=["4 mm", "12 mm"], tc=92)
    table, summary = sheet.table, warm.summary.sort_values(["kelvin", "b"])
    assert table[["kelvin", "tesla", "angle"]].values.tolist() == [
        [k, b, 0] for k in (20, 50) for b in (4, 8, 16)
    ]
    assert np.allclose(
        table[["simulated_j_c_ma_cm2", "n_value"]], summary[["j_c_ma_cm2", "n_value"]], equal_nan=True
    )
    assert table["n_value_error"].notna().equals(table["n_value"].notna())
    assert np.allclose(table["j_c_ma_cm2"], summary["j_c_ma_cm2"], rtol=0.1)
    assert np.allclose(table["i_c_a (12 mm)"], table["j_c_ma_cm2"] * 1e6 * 2e-4 * 1.2)
    assert "2% of free flux flow" in sheet.criterion and sheet.criterion in str(sheet)
    assert sheet.formula.parameters["Tc"] == 92 and "says little" in str(sheet.formula)
    assert "too few" in sheet.caveats["few_defects"]
    read_back = warm.plot_measured(sheet.write("sheet.csv"), absolute=True).axes[0].lines[-2:]
    assert np.allclose(np.concatenate([it.get_ydata() for it in read_back]), table["j_c_ma_cm2"], rtol=1e-5)


def test_an_unfinished_point_is_on_the_grid(warm):
    Path("more.toml").write_text(tomli_w.dumps({**WARM, "sweep": {**WARM["sweep"], "B": ["8 T", "12 T"]}}))
    database = warm._source.variables["PINSCAPE_DB"]
    subprocess.run([BINARIES / "coordinator", "submit", "--db", database, "more.toml"], check=True)
    more = pinscape.open(database).study("more")
    sheet = more.datasheet("2 µm")
    more.delete()
    assert (
        sheet.table.query("tesla == 12")[["j_c_status", "caveats"]].values.tolist()
        == [["queued", "no_j_c"]] * 2
    )
    assert sheet.formula is None and len(sheet.plot().axes) > 1
    with pytest.raises(pinscape.InputError, match="no smooth grid"):
        sheet.write("sheet.csv", smooth=True)


def test_what_cannot_be_a_sheet_is_refused(study, warm):
    for call, words in [
        (lambda: study.datasheet("2 µm"), "kelvin"),
        (lambda: warm.datasheet(2), "thickness must be a length"),
        (lambda: warm.datasheet("2 µm", "-4 mm"), "width must be a length"),
        (lambda: warm.datasheet("2 µm", tc=40), "tc must lie above"),
        (lambda: sheet_of(made_up_points(a=[2, 3])), "one value of a"),
        (lambda: sheet_of(made_up_points(a=[2, 3]), a=2).write("sheet.txt", "xml"), "format must be"),
    ]:
        with pytest.raises(pinscape.InputError, match=words):
            call()


def test_a_rounded_field_is_brought_back_to_the_grid():
    points = made_up_points(tesla=[2, 3, 4.4, 6, 8])
    points.table.loc[2, "b"] *= 4 / 4.4
    row = sheet_of(points).table.iloc[2]
    assert (row.tesla, row.simulated_tesla) == (4, 4.4)
    assert row.j_c_ma_cm2 == pytest.approx(surface(20, 4, 0), rel=0.005)


def test_the_files_have_every_point_and_mark_the_doubtful(sheet):
    robinson = pd.read_csv(sheet.write("sheet.csv"))
    assert list(robinson)[3:5] == ["Critical current per cm width (A/cm)", "n-value"]
    assert robinson.iloc[:, :3].values.tolist() == [list(it) for it in itertools.product(*GRID.values())]
    assert robinson["Caveats"].iloc[-1] == "melted,no_j_c" and robinson.iloc[-1, 3:5].isna().all()
    is_marked = robinson["Caveats"].fillna("").str.contains("self_field")
    assert (
        is_marked[robinson["Applied field (T)"] == 0.5].all()
        and not is_marked[robinson["Applied field (T)"] > 1].any()
    )
    assert robinson["Criterion"].str.contains("2% of free flux flow").all()
    read = pinscape.read_measurements("sheet.csv", n_value=True)
    assert list(read) == ["kelvin", "tesla", "angle", "current", "n_value"] and len(read) == 95
    assert np.allclose(read["current"], 200 * surface(*read.to_numpy().T[:3]), rtol=1e-5)

    points = np.loadtxt(sheet.write("points.txt", "comsol"), comments="%", encoding="utf-8")
    assert np.isnan(points[-1, 3]) and np.allclose(
        points[:-1, 3], 1e10 * surface(*points[:-1, :3].T), rtol=1e-5
    )
    smooth = np.loadtxt(sheet.write("smooth.txt", "comsol", smooth=True), comments="%", encoding="utf-8")
    assert np.allclose(smooth[:, 3], 1e10 * sheet.formula(*smooth[:, :3].T), rtol=1e-5)
    text = Path("smooth.txt").read_text(encoding="utf-8")
    assert sheet.criterion in text and "65 K, 8 T, 90 deg: unbracketed_below" in text


def test_the_formula_smooths_noise_and_is_what_it_prints():
    rows = pd.DataFrame(itertools.product(*GRID.values()), columns=list(GRID))
    true = surface(*rows.to_numpy().T)
    noisy = true * np.random.default_rng(1).normal(1, 0.1, len(rows))
    formula = pinscape.fit_formula(rows.assign(Jc=noisy))
    fitted = formula(*rows.to_numpy().T)
    assert np.sqrt(np.mean((fitted / true - 1) ** 2)) < 0.05
    assert formula.misfit == pytest.approx(np.sqrt(np.mean((fitted / noisy - 1) ** 2)))

    def along(side, it=formula.parameters):
        h = 1 - (30 / it["Tc"]) ** it[f"n_{side}"]
        b = 3 / (it[f"B0_{side}"] * h)
        return (
            it[f"C_{side}"] / 3 * b ** it[f"p_{side}"] * (1 - b) ** it[f"q_{side}"] * h ** it[f"gamma_{side}"]
        )

    peak = 1 / (1 + (20 / formula.parameters["g"]) ** formula.parameters["nu"])
    assert np.allclose(formula(30, 3, [70, 110, -70, 250]), along("c") + (along("ab") - along("c")) * peak)
    with pytest.warns(pinscape.SweepWarning, match="from 0.5 to 8 T"):
        formula(30, 20)


def test_the_page_has_each_cut_and_the_criterion(sheet):
    figure = sheet.plot()
    cuts = {(ax.get_ylabel()[:3], ax.get_xlabel()[:3]) for ax in figure.axes}
    assert cuts == set(itertools.product(["$J_", "$n$"], ["$B$", "$T$", "$\\t"]))
    assert "2% of free flux flow" in figure.texts[0].get_text()
    figure.canvas.draw()
