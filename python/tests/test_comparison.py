"""A study beside measurements, which are made up."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pinscape
from conftest import film
from made_up import made_up_points, surface
from pinscape._comparison import Options, compare
from pinscape._plots.measured import overlay

HEADER = "Temperature (K),Applied field (T),Applied field angle (°),Critical current per cm width (A/cm)"


def made_up():
    rows = [
        f"{kelvin},{tesla},{angle},{9000 / kelvin * tesla**-0.5 * (1 + angle / 90):.6f}"
        for kelvin in (20, 77.5)
        for tesla in (4, 9, 16, 25)
        for angle in (0, 45, 90)
    ]
    return "\n".join([HEADER, *rows, ""])


def labels(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def half_of_the_surface(kelvin, tesla, angle):
    table = pd.DataFrame(itertools.product(kelvin, tesla, angle), columns=["T (K)", "B (T)", "Angle (deg)"])
    return table.assign(**{"Jc (MA/cm2)": surface(*table.to_numpy().T) / 2, "n": 250 / table["T (K)"]})


def compared(points, table, **options):
    usual = {
        "x": None,
        "y": "j_c",
        "kelvin": None,
        "at": None,
        "absolute": False,
        "thickness": None,
        "width": None,
    }
    return compare(points, pinscape.read_measurements(table, n_value=True), Options(**usual | options), {})


def test_measurements_and_the_sweep_meet_at_one_point(study):
    Path("tape.csv").write_text(made_up())
    (ax,) = study.plot_measured("tape.csv", kelvin=77.5, at=16, a=3).axes
    assert np.allclose(ax.lines[-1].get_xydata(), [[4, 2], [9, 4 / 3], [16, 1], [25, 0.8]])
    tesla, simulated = ax.containers[0][0].get_xydata().astype(float).T
    assert np.interp(np.log(16), np.log(tesla), np.log(simulated)) == pytest.approx(0)
    with pytest.raises(pinscape.InputError, match="several values of kelvin"):
        study.plot_measured("tape.csv")
    with pytest.raises(pinscape.InputError, match="at must be between"):
        study.plot_measured("tape.csv", kelvin=20, at=1)


def test_measurements_against_the_angle():
    sweep = {**film(angle=[0, 90]), "material": {"xi": "2 nm", "lambda": "150 nm"}, "model": {"gamma": 1}}
    sweep["sample"] = {"size": [10, 10, 10], "spacing": 0.625}
    study = pinscape.run(sweep, device="cpu", progress=False)
    Path("tape.csv").write_text(made_up())
    (ax,) = study.plot_measured(pd.read_csv("tape.csv"), kelvin=20).axes
    assert np.allclose(ax.lines[-1].get_xydata(), [[0, 1], [45, 1.5], [90, 2]])
    assert labels(ax) == ["measured, 20 K, 16 T", "simulated"]


def test_currents_are_drawn_in_absolute_values(warm):
    def drawn(unit, **options):
        table = pd.DataFrame(
            {"B (T)": [4, 8], f"Ic (20 K) {unit}": [2000, 1500], f"Ic (50 K) {unit}": [900, 500]}
        )
        lines = warm.plot_measured(table, absolute=True, **options).axes[0].lines
        assert [line.get_label() for line in lines[-2:]] == ["measured, 20 K", "measured, 50 K"]
        return [line.get_ydata() for line in lines[-2:]]

    assert np.allclose(drawn("A/cm", thickness="2 µm"), [[10, 7.5], [4.5, 2.5]])
    assert np.allclose(drawn("A", thickness="2 µm", width="4 mm"), [[25, 18.75], [11.25, 6.25]])
    with pytest.raises(pinscape.InputError, match="thickness"):
        drawn("A/cm")
    with pytest.raises(pinscape.InputError, match="width"):
        drawn("A", thickness="2 µm")


def test_each_point_gets_the_measured_value_at_its_own_setting():
    points = made_up_points(kelvin=[20, 40, 60], tesla=[2, 4, 12], angle=[0, 30])
    points.table.loc[0, ["j_c", "j_c_ma_cm2"]] = np.nan
    table = half_of_the_surface([20, 40], [1, 3, 5, 7], range(0, 180, 10))
    rows = compared(points, table, absolute=True).table
    is_covered = (rows["kelvin"] < 60) & (rows["tesla"] < 12)
    assert len(rows) == 18 and rows["measured"].notna().equals(is_covered)
    assert np.allclose(rows["ratio"].dropna(), [2] * 7)
    for x in ["b", "angle", "kelvin"]:
        ratios = compared(
            points.only(points.table[1:]), table, x=x, at={"b": 4, "angle": 30, "kelvin": 40}[x]
        ).table["ratio"]
        assert np.allclose(ratios.dropna(), [1] * 7)
    assert np.allclose(compared(points, table, y="n_value").table["ratio"].dropna(), [2] * 8)


def test_the_table_and_the_figure_agree(warm):
    table = pd.DataFrame({"T (K)": 20, "B (T)": [2, 32], "Ic (A)": [8, 2], "n-value": [30, 20]})
    for y in ["j_c", "n_value"]:
        rows, ax = warm.compare(table, y=y, kelvin=20), warm.plot_measured(table, y=y, kelvin=20).axes[0]
        assert np.allclose(ax.lines[0].get_xydata().astype(float), rows[["tesla", "simulated"]].dropna())
        tesla, measured = np.log(ax.lines[-1].get_xydata()).T
        assert np.allclose(np.log(rows["measured"]), np.interp(np.log(rows["tesla"]), tesla, measured))


@pytest.mark.parametrize(
    "angles", [range(0, 361, 15), range(90, 181, 15), range(-90, 1, 15), range(180, 271, 15)]
)
def test_a_quarter_turn_is_laid_over_any_other(angles):
    comparison = compared(made_up_points(angle=[0, 30, 60, 90]), half_of_the_surface([20], [4], angles))
    assert np.allclose(comparison.table["ratio"], 1)
    mirrored, measured = overlay(comparison, None).axes[0].lines[-2:]
    x, y = measured.get_xydata()[::2].T
    assert np.allclose(np.interp(x, *mirrored.get_xydata().T), y)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("B (T),Ic (A),Tape|8,4,A|25,2,A|8,8,B|25,3,B", "'Tape'"),
        ("B (T),Ic (A),Dose|8,4,1e21|8,4.4,2e21|25,2,3e21", "'Dose'"),
        ("B (T),Ic (A)|8,4|25,2||B (T),Ic (A)|8,3.6|25,1.8", "'block'.*from line 6"),
        ("Tape A|B (T),Ic (A)|8,4|9,3|10,3||Tape B|B (T),Ic (A)|20,3|22,2|25,1", "Tape A, Tape B"),
        ("B (T),Ic (A)|8,4|25,2|8,1|25,0.3", "from 0.3 to 2 at 25 T"),
    ],
)
def test_rows_that_belong_apart_are_not_averaged(text, words):
    Path("tape.csv").write_text(text.replace("|", "\n"))
    for given in ["tape.csv", pinscape.read_measurements("tape.csv")]:
        with pytest.raises(pinscape.InputError, match=words):
            compared(made_up_points(tesla=[8, 25]), given)


@pytest.mark.filterwarnings("error::pinscape.SweepWarning")
@pytest.mark.parametrize(
    "text",
    [
        "B (T),Ic (A)|8,4.05|8,-3.95|25,2.02|25,-1.98",
        "B (T),Ic+ (A),Ic- (A)|8,4.05,-3.95|25,2.02,-1.98",
        "B (T),Ic (A)|8,4.05|-8,-3.95|25,2.02|-25,-1.98",
        "B (T),Ic (A)|8,4.05|25,2.02||B (T),Ic (A)|8,3.95|25,1.98",
        "B (T),Ic (A),Lorentz (N/m)|8,4.05,32.4|8,3.95,31.6|25,2,50",
        "T (K),B (T),Ic (A)|20.02,8,4|19.9,25,2|20.5,8,3.7|20.5,25,1.9",
    ],
)
def test_readings_of_one_point_are_averaged(text):
    Path("tape.csv").write_text(text.replace("|", "\n"))
    (curve,) = compared(made_up_points(tesla=[8, 25]), "tape.csv").measured
    assert curve.values.to_dict() == pytest.approx({8: 4, 25: 2})


def test_readings_that_differ_a_little_are_averaged_with_a_warning():
    table = {"B (T)": [8, 8, 25], "Ic (A)": [4.2, 3.8, 2]}
    with pytest.warns(pinscape.SweepWarning, match="from 3.8 to 4.2 at 8 T"):
        assert compared(made_up_points(tesla=[8, 25]), table).measured[0].values[8] == 4
