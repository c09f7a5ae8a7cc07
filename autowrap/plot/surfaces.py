"""Surfaces in 3D. Every surface and line of the axes appears in its true depth order."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import is_color_like, to_rgb

from ..model.errors import AutowrapError, unknown_name
from ..results.point import Floats
from ..slowfast.manifolds.manifold import Manifold
from .canvas import axes_for
from .depth_buffer import Indices
from .scene import Mesh, add_mesh
from .style import COLORS, INK, SHEET_COLORS, legend, name_axes, next_color, plain

_COLORS = SHEET_COLORS | {"stable": COLORS["blue"], "unstable": COLORS["red"]}


def surface(
    sheets: Any,
    x: str | None = None,
    y: str | None = None,
    z: str | None = None,
    *,
    ax: Axes | None = None,
    color: str | None = None,
    alpha: float = 1.0,
    label: str | None = None,
    segments: int = 0,
    segment_color: str = INK,
) -> Axes:
    """Draw a manifold, or a list of them in one colour, with some of their `segments` as lines.

    By default `z` is the first fast variable, over the slow ones. A dict of equally shaped 2D
    arrays, with NaN for holes, serves as well. Surfaces are cut off at the limits of the axes, and
    lines show faintly where they pass behind one.
    """
    parts = list(sheets) if isinstance(sheets, list | tuple) and sheets else [sheets]
    grids = [_grid(part) for part in parts]
    order = list(grids[0])
    if isinstance(parts[0], Manifold):
        order = [*parts[0].model.slow, *parts[0].model.fast]
        x, y, z = (name and parts[0].model.variable_name(name) for name in (x, y, z))
    others = iter(name for name in order if name not in (x, y, z))
    names = [name or next(others) for name in (x, y, z)]
    stacks = [_stacked(grid, names) for grid in grids]
    if not 0 <= alpha <= 1 or not (color is None or is_color_like(color)):
        raise AutowrapError(f"Give a colour and an alpha from 0 to 1, not {color!r} and {alpha}.")
    if not isinstance(segments, numbers.Integral) or segments < 0:
        raise AutowrapError(f"`segments` is the number of them to draw, not {segments!r}.")
    axes: Axes = axes_for(ax, three_d=True)
    color = color or _COLORS.get(getattr(parts[0], "kind", "")) or next_color(axes)
    for points in stacks:
        draw_surface(axes, points, color, alpha, label)
        for row in _evenly_spread(points, segments):
            axes.plot(*points[row].T, color=segment_color, linewidth=0.8, axlim_clip=True)
    name_axes(axes, *names)
    return axes


def _grid(sheet: Any) -> Mapping[str, Any]:
    grid = getattr(sheet, "surface", sheet)
    if not isinstance(grid, Mapping) or len(grid) < 3:
        raise AutowrapError(
            "A surface needs a manifold in three or more variables, or a dict of three or more 2D "
            f"arrays, not a {type(sheet).__name__}."
        )
    return grid


def _stacked(grid: Mapping[str, Any], names: list[str]) -> Floats:
    if absent := [name for name in names if name not in grid]:
        raise unknown_name("variable", absent[0], grid)
    shapes = {np.shape(grid[name]) for name in names}
    if len(shapes) > 1 or len(min(shapes)) != 2:
        raise AutowrapError(f"Give 2D arrays of one shape for a surface, not {sorted(shapes)}.")
    return np.stack([grid[name] for name in names], axis=-1).astype(float)


def _evenly_spread(points: Floats, count: int) -> Indices:
    """Rows that lie equally far apart on the surface, from the first to the last."""
    if not count:
        return np.zeros(0, dtype=np.intp)
    extents = np.nanmax(points, axis=(0, 1)) - np.nanmin(points, axis=(0, 1))
    gaps = np.linalg.norm(np.diff(points, axis=0) / np.where(extents, extents, 1), axis=-1)
    places = np.append(0, np.cumsum(np.nan_to_num(gaps).mean(axis=1)))
    return np.unique(np.abs(places - np.linspace(0, places[-1], count)[:, None]).argmin(axis=1))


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
