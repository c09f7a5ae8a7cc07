import itertools

import numpy as np
import pytest

import autowrap as aw


def boxes(ax):
    ax.figure.canvas.draw()
    return [text.get_window_extent() for text in ax.texts if text.get_visible()]


@pytest.mark.parametrize("three_d", [False, True])
def test_crowded_labels_stay_apart_and_inside_even_after_a_zoom(three_d):
    figure, (ax,) = aw.plot.panels(three_d=three_d)
    figure.set_layout_engine("none")  # Matplotlib cannot lay out 3D axes again after a zoom
    for k, point in enumerate(np.random.default_rng(1).random((12, 2 + three_d))):
        aw.plot.mark(ax, f"LP{k}", point)
    for limits in [(0, 1), (-20, 20)]:
        ax.set(xlim=limits, ylim=limits)
        placed = boxes(ax)
        assert len(placed) == 12
        assert not any(a.overlaps(b) for a, b in itertools.combinations(placed, 2))
        assert all(ax.bbox.count_contains(box.corners()) == 4 for box in placed)


def test_a_label_keeps_off_a_curve_and_leaves_with_its_point():
    _, (ax,) = aw.plot.panels()
    (line,) = ax.plot([0, 1], [0, 1])
    aw.plot.label(ax, "HB1", (0.5, 0.5))
    (box,) = boxes(ax)
    assert not ax.transData.transform_path(line.get_path()).intersects_bbox(box, filled=False)
    ax.set_xlim(0.6, 1)
    assert boxes(ax) == []


def test_an_inset_enlarges_the_lines_and_the_labels_in_its_box():
    _, (ax,) = aw.plot.panels()
    ax.plot([0, 1], [0, 1], "--")
    aw.plot.label(ax, "near", (0.1, 0.1))
    aw.plot.label(ax, "far", (0.9, 0.1))
    small = aw.plot.inset(ax, x=(0, 0.2), y=(0, 0.2))
    ax.figure.canvas.draw()
    assert small.get_xlim() == (0, 0.2)
    assert [line.get_linestyle() for line in small.lines] == ["--"]
    assert small.lines[0].get_transform() == small.transData
    assert [text.get_text() for text in small.texts if text.get_visible()] == ["near"]
