"""What the figures show."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

import pinscape
from conftest import film
from made_up import made_up_points
from pinscape._plots import curves


def labels(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_jc_has_a_curve_for_each_diameter_and_draws_into_given_axes(study):
    (ax,) = study.plot_jc().axes
    assert labels(ax) == ["$a$ = 6 nm", "$a$ = 8 nm"]
    drawn = np.concatenate([container[0].get_xydata() for container in ax.containers]).astype(float)
    assert np.allclose(drawn, study.summary[["b_tesla", "j_c_ma_cm2"]], rtol=1e-6)
    figure, ax = plt.subplots()
    assert study.plot("nu_fill", "a", b=0.2, ax=ax) is figure
    assert list(ax.containers[0][0].get_xdata()) == [6, 8]
    with pytest.raises(pinscape.InputError, match="nu_fil"):
        study.plot("nu_fil")


def test_maps_show_their_data(study):
    cells = study.plot_map("a", "B").axes[0].collections[0].get_array()
    assert np.allclose(cells.reshape(3, 2).T.ravel(), study.summary["j_c_ma_cm2"], rtol=1e-6)
    assert np.allclose(study.plot_psi(1).axes[0].images[0].get_array().T, abs(study.psi(1)[..., 0]) ** 2)
    assert len(study.plot_vortices(1).axes[0].lines[0].get_xdata()) == len(study.vortices(1))


def test_a_swept_key_without_a_column_is_an_axis_and_a_loop_has_two_branches():
    sweep = film(u=[1, 2])
    sweep["protocol"] = {"currents": [0.05, 0.1, 0.2, 0.1, 0.05], "anneal": 10, "settle": 5, "measure": 10}
    study = pinscape.run(sweep, device="cpu", progress=False)
    (ax,) = study.plot_iv().axes
    assert labels(ax) == ["u = 1", "u = 2"] and len(ax.lines) == 4
    assert "small_box" in ax.get_title("right")
    assert study.points["u"].sort_values().tolist() == [1, 2]


def test_many_curves_differ_in_look_and_have_a_short_legend():
    points = made_up_points(kelvin=[20, 30, 40, 50], angle=[0, 30, 60], a=[2, 3], tesla=[2, 4])
    (ax,) = curves.against(points, "b", "j_c", None, False, {}).axes
    looks = {(it[0].get_color(), it[0].get_marker(), it[0].get_linestyle()) for it in ax.containers}
    assert len(looks) == 24 and len(labels(ax)) == 4 + 3 + 2


def test_a_legend_gives_the_field_as_written_and_as_rounded():
    points = made_up_points(tesla=[4, 8], angle=[0, 45])
    points.table.loc[1, "b_effective"] *= 0.9
    (ax,) = curves.against(points, "angle", "j_c", None, False, {}).axes
    assert labels(ax) == ["$B$ = 4 T (run at 3.6 to 4)", "$B$ = 8 T"]
    assert ax.get_title("right") == "$T$ = 20 K"
