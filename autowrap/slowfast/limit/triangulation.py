"""A mesh of the critical manifold that needs no chart, in any number of dimensions.

The region is cut into Kuhn simplices. Where f is taken as linear on each, its zero set is a
polygon, and neighbouring simplices are reached by pivoting (Allgower and Schmidt 1985), so only
those that the manifold meets are ever made. The polygons' corners are then merged at the nearest
lattice points and moved onto the true manifold, and cells that straddle a fold are cut along it.
"""

import itertools
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...results.point import Floats
from .scatter import scatter_on_manifold
from .singular_limit import SingularLimit

Indices: TypeAlias = NDArray[np.intp]

_SEEDS = 2000
_TILT = 1e-6  # added to f, so that the manifold passes through no lattice point exactly
_ON_FACE = 1e-9  # in cells
_ROUNDING = 1e-12  # of a typical det(−fₓ): a lattice plane may hold the fold itself
_MOST_MOVE = 2.0  # cells: a corner that must move further lies on a jump or a pole of f


@dataclass(frozen=True, eq=False)
class Mesh:
    """Triangles of a surface, or segments of a curve. No cell crosses a fold."""

    points: Floats
    cells: Indices
    on_fold: NDArray[np.bool_]


def triangulate(limit: SingularLimit, resolution: int) -> Mesh:
    """For one or two slow variables, with this many cells along each side of the region."""
    corners = _linear_pieces(limit, resolution)
    return _cut_along_folds(limit, *_merged(limit, corners, resolution))


def _linear_pieces(limit: SingularLimit, resolution: int) -> Floats:
    """(cell, corner, variable) in lattice units, by a breadth-first walk from scattered points."""
    region, size = limit.region, len(limit.model.variables)
    seeds = scatter_on_manifold(limit, _SEEDS)
    seeds = seeds[region.contains(seeds)]
    if not len(seeds):
        return np.zeros((0, len(limit.slow) + 1, size))
    changes = np.linalg.norm(limit.on_manifold(seeds)[1] * region.widths, axis=2) / resolution
    sizes = np.median(changes, axis=0)  # of each equation across a cell
    seeds = (seeds - region.low) / region.widths * resolution
    order = np.argsort(np.floor(seeds) - seeds, axis=1)
    steps = np.concatenate([np.floor(seeds)[:, None], np.eye(size)[order]], axis=1)
    simplices = np.cumsum(steps, axis=1).astype(np.intp)
    # The linear zero set may miss a seed's own simplex, but not by much.
    simplices = np.concatenate([simplices, *(_pivot(simplices, k) for k in range(size + 1))])
    faces = np.array(list(itertools.combinations(range(size + 1), len(limit.fast) + 1)))
    lacks = (faces[:, :, None] != np.arange(size + 1)).all(axis=1)  # (face, vertex)
    seen: set[bytes] = set()
    pieces = [np.zeros((0, len(limit.slow) + 1, size))]
    while len(simplices := _unseen(simplices, seen, resolution)):
        crossed, points = _crossings(limit, simplices, faces, resolution, sizes)
        exits = crossed[:, :, None] & lacks  # a crossed face lies in the facets that it leaves out
        pieces.append(_cells(points, crossed, exits, len(limit.slow)))
        simplices = np.concatenate(
            [_pivot(simplices[exits[:, :, k].any(axis=1)], k) for k in range(size + 1)]
        )
    return np.concatenate(pieces)


def _pivot(simplices: Indices, vertex: int) -> Indices:
    """The neighbours across the facet opposite a vertex, by Freudenthal's rule."""
    first, last = simplices[:, :1], simplices[:, -1:]
    if vertex == 0:
        return np.concatenate([simplices[:, 1:], last + simplices[:, 1:2] - first], axis=1)
    if vertex == simplices.shape[1] - 1:
        return np.concatenate([first - last + simplices[:, -2:-1], simplices[:, :-1]], axis=1)
    turned = simplices.copy()
    turned[:, vertex] = simplices[:, vertex - 1] + simplices[:, vertex + 1] - simplices[:, vertex]
    return turned


def _unseen(simplices: Indices, seen: set[bytes], resolution: int) -> Indices:
    simplices = simplices[((simplices >= 0) & (simplices <= resolution)).all(axis=(1, 2))]
    named = {centre.tobytes(): k for k, centre in enumerate(simplices.sum(axis=1))}
    fresh = [k for name, k in named.items() if name not in seen]
    seen.update(named)
    return simplices[fresh]


def _crossings(
    limit: SingularLimit, simplices: Indices, faces: Indices, resolution: int, sizes: Floats
) -> tuple[NDArray[np.bool_], Floats]:
    """Whether the linear zero set crosses each face of each simplex, and where."""
    region, count = limit.region, len(limit.fast)
    states = region.low + simplices * region.widths / resolution
    values = limit.fold_equations(states, limit.parameters)[..., :-1]
    values = (values / sizes + _TILT * np.sqrt(np.arange(2, count + 2)))[:, faces]
    possible = ((values.min(axis=2) < 0) & (values.max(axis=2) > 0)).all(axis=2)
    matrices = np.concatenate([values[possible], np.ones((possible.sum(), count + 1, 1))], axis=2)
    singular = ~(np.abs(np.linalg.det(matrices)) > 0)
    matrices[singular] = -np.eye(count + 1)
    weights = np.full((*possible.shape, count + 1), -1.0)
    weights[possible] = np.linalg.inv(matrices)[:, -1]
    return np.asarray((weights >= 0).all(axis=2)), np.einsum(
        "sfv,sfvu->sfu", weights, simplices[:, faces]
    )


def _cells(
    points: Floats, crossed: NDArray[np.bool_], exits: NDArray[np.bool_], slow: int
) -> Floats:
    """A fan from each piece's first corner to its boundary in each facet."""
    simplex, facet = np.nonzero(exits.sum(axis=1) == slow)
    boundary = np.argsort(~exits[simplex, :, facet], axis=1, kind="stable")[:, :slow]
    apex = np.argmax(crossed, axis=1)[simplex]
    corners = np.column_stack([apex, boundary])
    return np.asarray(points[simplex[:, None], corners][apex != boundary[:, 0]])


def _merged(limit: SingularLimit, corners: Floats, resolution: int) -> tuple[Floats, Indices]:
    """One point of the manifold for each lattice point and side of the folds."""
    region, size = limit.region, corners.shape[2]
    flat = corners.reshape(-1, size)
    side = limit.determinant(region.low + flat * region.widths / resolution) > 0
    _, group = np.unique(np.column_stack([np.rint(flat), side]), axis=0, return_inverse=True)
    on_face = (flat < _ON_FACE) | (flat > resolution - _ON_FACE)
    rank = on_face @ (2.0**size + 2.0 ** np.arange(size))  # by number of faces, then by which
    best = np.zeros(group.max(initial=-1) + 1)
    np.maximum.at(best, group, rank)
    counted = rank == best[group]  # corners on the region's faces prevail, for a straight border
    sums, held = np.zeros((len(best), size)), np.zeros((len(best), size), dtype=bool)
    np.add.at(sums, group[counted], flat[counted])
    held[group[counted]] = on_face[counted]
    rough = region.low + sums / np.bincount(group[counted])[:, None] * region.widths / resolution
    points = limit.project(rough)
    for pattern in np.unique(held[held.any(axis=1)], axis=0):
        rows = np.flatnonzero((held == pattern).all(axis=1))
        kept = limit.project(rough[rows], keeping=np.flatnonzero(pattern).tolist())
        near = limit.distance(kept, rough[rows]) < _MOST_MOVE / resolution
        points[rows[near]] = kept[near]
    sound = limit.distance(points, rough) < _MOST_MOVE / resolution
    cells = np.unique(np.sort(group.reshape(corners.shape[:2]), axis=1), axis=0)
    cells = cells[(np.diff(cells, axis=1) > 0).all(axis=1) & sound[cells].all(axis=1)]
    used, cells = np.unique(cells, return_inverse=True)
    return points[used], cells.reshape(-1, corners.shape[1])


def _cut_along_folds(limit: SingularLimit, points: Floats, cells: Indices) -> Mesh:
    """Each cell with corners on both sides of a fold becomes a tip and a base."""
    height = limit.determinant(points)
    above = height[cells] > 0
    mixed = above.any(axis=1) & ~above.all(axis=1)
    majority = above[mixed].sum(axis=1, keepdims=True) * 2 > cells.shape[1]
    cut = np.take_along_axis(cells[mixed], np.argsort(above[mixed] == majority, axis=1), axis=1)
    sides = np.stack(np.broadcast_arrays(cut[:, :1], cut[:, 1:]), axis=2).reshape(-1, 2)
    edges, number = np.unique(np.sort(sides, axis=1), axis=0, return_inverse=True)
    a, b = edges.T
    rough = points[a] + (height[a] / (height[a] - height[b]))[:, None] * (points[b] - points[a])
    folds = limit.project_to_fold(rough)
    lost = ~(limit.distance(folds, rough) < 2 * limit.distance(points[a], points[b]))
    folds[lost] = points[np.where(np.abs(height[a]) < np.abs(height[b]), a, b)][lost]
    new = len(points) + number.reshape(-1, cells.shape[1] - 1)
    parts = [cells[~mixed], np.c_[cut[:, 0], new], np.c_[cut[:, 1], new]]
    if cells.shape[1] == 3:
        parts.append(np.c_[cut[:, 1:], new[:, 1]])
    on_fold = np.append(
        np.abs(height) <= _ROUNDING * np.median(np.abs(height) if len(height) else 0), ~lost
    )
    return Mesh(np.concatenate([points, folds]), np.concatenate(parts), on_fold)
