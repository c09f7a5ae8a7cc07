import numpy as np
import pytest
from mpl_toolkits.mplot3d import proj3d

import autowrap as aw

RED, BLUE = "#ff0000", "#0000ff"


def scroll(phase):
    """A sheet rolled round the z axis. Two of opposite phase interleave."""
    angle, z = np.meshgrid(np.linspace(0, 4 * np.pi, 200), [-1, 1])
    radius = 0.2 + 0.8 * angle / (4 * np.pi)
    return {"x": radius * np.cos(angle + phase), "y": radius * np.sin(angle + phase), "z": z}


def colour_at(ax, point):
    ax.figure.canvas.draw()
    image = np.asarray(ax.figure.canvas.buffer_rgba())
    column, row = ax.transData.transform(proj3d.proj_transform(*point, ax.get_proj())[:2])
    return image[len(image) - 1 - int(row), int(column), :3].astype(int)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("azimuth", "outermost"), [(-60, RED), (120, BLUE)])
def test_interleaved_sheets_show_whichever_is_in_front(order, azimuth, outermost):
    _, (ax,) = aw.plot.panels(three_d=True)
    for phase, color in [(0, RED), (np.pi, BLUE)][::order]:
        aw.plot.surface(scroll(phase), ax=ax, color=color)
    ax.view_init(0, azimuth)
    red, _, blue = colour_at(ax, (0, 0, 0))
    assert (red > blue + 80) if outermost == RED else (blue > red + 80)


def test_a_curve_is_faint_behind_a_surface_and_plain_before_it():
    y, z = np.meshgrid([-1, 1], [-1, 1])
    ax = aw.plot.surface({"x": 0 * y, "y": y, "z": z}, color=RED)
    for x, height in ((1, 0.5), (-1, -0.5)):
        ax.plot([x, x], [-0.8, 0.8], [height, height], color="black", linewidth=4)
    ax.set(xlim=(-1, 1))
    ax.view_init(0, 0)
    assert colour_at(ax, (1, 0, 0.5))[0] < 20
    assert colour_at(ax, (-1, 0, -0.5))[0] > 150


def test_bad_surfaces_are_explained():
    with pytest.raises(aw.AutowrapError, match="needs a manifold"):
        aw.plot.surface(3)
    with pytest.raises(aw.AutowrapError, match="no variable 'q'"):
        aw.plot.surface(scroll(0), "q")
    with pytest.raises(aw.AutowrapError, match="number of them"):
        aw.plot.surface(scroll(0), segments=-1)


def test_the_close_up_of_canards_holds_their_turns():
    found = aw.canards(aw.load_model("folded_node"), rotations=[0, 1])
    whole, near = aw.plot.canards(found).figure.axes
    assert (whole.get_xlabel(), whole.get_ylabel()) == ("y", "z")
    assert [text.get_text() for text in whole.get_legend().get_texts()] == ["0 turns", "1 turn"]
    low, high = near.get_ylim()
    assert -0.1 < low < -0.055 < 0.055 < high < 0.1  # the extrema of z are ±0.055
    with pytest.raises(aw.AutowrapError, match="result of canards"):
        aw.plot.canards(found[0])


def test_a_branch_of_cycles_is_a_surface_over_its_parameter():
    rates = {"x": "x*(a - x^2 - y^2) - y", "y": "y*(a - x^2 - y^2) + x"}
    rest = aw.follow(aw.equilibrium(aw.Model.from_equations(rates, {"a": -1})), {"a": (-1, 1)})
    ax = aw.plot.surface(aw.switch(rest["HB1"], {"a": (-1, 1)}), segments=3)
    assert (ax.get_xlabel(), ax.get_ylabel(), ax.get_zlabel()) == ("a", "x", "y")
    a, x, y = ax.lines[-2].get_data_3d()
    assert a.min() > 0.1 and x**2 + y**2 == pytest.approx(a, abs=1e-6)
    with pytest.raises(aw.AutowrapError, match="branch of segments or cycles"):
        aw.plot.surface(rest)
