"""Surfaces in 3D. Every surface and line of the axes appears in its true depth order."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import is_color_like, to_rgb

from ..model.errors import AutowrapError, unknown_name
from ..results.point import Floats
from .canvas import axes_for
from .depth_buffer import Indices
from .scene import Mesh, add_mesh
from .style import SHEET_COLORS, legend, name_axes, next_color, plain


def surface(
    sheet: Any,
    x: str | None = None,
    y: str | None = None,
    z: str | None = None,
    *,
    ax: Axes | None = None,
    color: str | None = None,
    alpha: float = 1.0,
    label: str | None = None,
) -> Axes:
    """Draw a manifold or a ribbon, projected on three variables, by default the first three.

    A dict of equally shaped 2D arrays, with NaN for holes, serves as well. Surfaces are cut off at
    the limits of the axes, and lines show faintly where they pass behind one.
    """
    grid = getattr(sheet, "surface", sheet)
    if not isinstance(grid, Mapping) or len(grid) < 3:
        raise AutowrapError(
            "A surface needs a manifold in three or more variables, or a dict of three or more 2D "
            f"arrays, not a {type(sheet).__name__}."
        )
    others = iter(name for name in grid if name not in (x, y, z))
    names = [name or next(others) for name in (x, y, z)]
    if absent := [name for name in names if name not in grid]:
        raise unknown_name("variable", absent[0], grid)
    shapes = {np.shape(grid[name]) for name in names}
    if len(shapes) > 1 or len(min(shapes)) != 2:
        raise AutowrapError(f"Give 2D arrays of one shape for a surface, not {sorted(shapes)}.")
    if not 0 <= alpha <= 1 or not (color is None or is_color_like(color)):
        raise AutowrapError(f"Give a colour and an alpha from 0 to 1, not {color!r} and {alpha}.")
    axes: Axes = axes_for(ax, three_d=True)
    color = color or SHEET_COLORS.get(getattr(sheet, "kind", "")) or next_color(axes)
    draw_surface(axes, np.stack([grid[name] for name in names], axis=-1), color, alpha, label)
    name_axes(axes, *names)
    return axes


def draw_surface(
    ax: Any, points: Floats, color: str, alpha: float = 1.0, label: str | None = None
) -> None:
    """Add a grid of points, of shape (rows, columns, 3), with NaN for holes."""
    index = np.arange(points.shape[0] * points.shape[1]).reshape(points.shape[:2])
    a, b, c, d = index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]
    triangles = np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)
    draw_triangles(ax, points.reshape(-1, 3), triangles, color, alpha, label)


def draw_triangles(
    ax: Any,
    points: Floats,
    triangles: Indices,
    color: str,
    alpha: float = 1.0,
    label: str | None = None,
) -> None:
    """Add triangles, each three indices of `points`, all running the same way round."""
    finite: Any = np.all(np.isfinite(points), axis=1)
    triangles = triangles[finite[triangles].all(axis=1)]
    if len(triangles):
        ax.auto_scale_xyz(*points[finite].T, had_data=ax.has_data())
        known = np.where(finite[:, None], points, points[finite][0]).astype(float)
        add_mesh(ax, Mesh(known, triangles, to_rgb(color), alpha))
    # An empty broad line stands for the surface in the legend and among the colours in use.
    look = {"color": color, "alpha": alpha, "linewidth": 7, "solid_capstyle": "butt"}
    ax.plot([], [], [], label=plain(label or ""), **look)
    if label:
        legend(ax)
