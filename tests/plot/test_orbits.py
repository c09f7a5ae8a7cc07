import matplotlib
import numpy as np
import pandas as pd
import pytest

import autowrap as aw

TIMES = np.linspace(0, 6, 20)
HELIX = pd.DataFrame({"t": TIMES, "x": np.cos(TIMES), "y": np.sin(TIMES), "z": TIMES / 6})


def test_time_series_and_projections_draw_the_columns_asked_for():
    assert np.array_equal(aw.plot.time_series(HELIX).lines[0].get_xydata(), HELIX[["t", "x"]])
    assert np.array_equal(aw.plot.orbit(HELIX, y="x").lines[0].get_xydata(), HELIX[["y", "x"]])
    ax = aw.plot.orbit({"one": HELIX, "two": 2 * HELIX}, "x", "y", "z")
    assert np.array_equal(ax.lines[1].get_data_3d()[2], TIMES / 3)
    assert [text.get_text() for text in ax.get_legend().texts] == ["one", "two"]
    assert ax.lines[0].get_color() != ax.lines[1].get_color()


def test_names_stay_text_and_global_settings_stay_as_they_were():
    before = matplotlib.rcParams.copy()
    name = r"a$\broken{$"
    ax = aw.plot.time_series({name: HELIX.rename(columns={"x": name})})
    ax.figure.canvas.draw()  # as mathematics, the name could not be drawn
    assert ax.get_ylabel().replace(r"\$", "$") == name
    assert [k for k in before if k != "backend" and before[k] != matplotlib.rcParams[k]] == []


def test_nullclines_lie_on_their_closed_forms_and_skip_poles():
    model = aw.Model.from_equations({"x": "y - 1/(x - 0.3)", "y": "x - 2*y"})
    ax = aw.plot.phase_plane(model, x="y", within={"x": (-2, 2), "y": (-3, 3)})
    (y, x), (line_y, line_x) = (line.get_xydata().T for line in ax.lines)
    drawn = np.isfinite(x)
    assert drawn.sum() > 400
    assert y[drawn] * (x[drawn] - 0.3) == pytest.approx(1, abs=1e-3)
    assert line_x == pytest.approx(2 * line_y)


@pytest.mark.parametrize(
    ("draw", "words"),
    [
        (lambda: aw.plot.time_series(HELIX, "V"), "Known: t, x, y, z"),
        (lambda: aw.plot.orbit("x"), "Give a solution"),
        (lambda: aw.plot.orbit([]), "no orbit"),
        (lambda: aw.plot.orbit(HELIX, z="z", ax=aw.plot.panels()[1][0]), "3D axes"),
        (lambda: aw.plot.phase_plane(aw.Model.from_equations({"x": "-x"})), "two variables"),
    ],
)
def test_bad_input_gets_a_message(draw, words):
    with pytest.raises(aw.AutowrapError, match=words):
        draw()
