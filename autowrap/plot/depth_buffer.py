"""Triangles turned into pixels, each pixel keeping the facet that is nearest to the eye.

Matplotlib sorts whole facets within one surface, which fails where surfaces cross or interleave.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..results.point import Floats

Indices = NDArray[np.intp]
Pixels = NDArray[np.float32]

# What a vertex carries: its pixel, its depth, its brightness and its place in the unit box.
COLUMN, ROW, DEPTH, LIGHT, BOX = 0, 1, 2, 3, slice(4, 7)
_FACETS_AT_ONCE = 20_000  # bounds the memory


@dataclass(frozen=True)
class Layer:
    """The side of one surface that the eye sees. Depth is infinite where there is none."""

    depth: Pixels
    light: Pixels


def rasterise(vertices: Floats, triangles: Indices, shape: tuple[int, int]) -> Layer:
    """The layer of the part of these triangles that lies in the unit box."""
    depth = np.full(shape[0] * shape[1], np.inf, dtype=np.float32)
    light = np.zeros_like(depth)
    box = vertices[:, BOX]
    beyond = np.any(np.hstack([box < 0, box > 1])[triangles].all(axis=1), axis=1)
    triangles = triangles[~beyond]
    for first in range(0, len(triangles), _FACETS_AT_ONCE):
        spans = _spans(vertices[triangles[first : first + _FACETS_AT_ONCE]], shape[0])
        pixels, depths, lights = _fragments(*spans, shape[1])
        np.minimum.at(depth, pixels, depths)
        nearest = depth[pixels] == depths
        light[pixels[nearest]] = lights[nearest]
    return Layer(depth.reshape(shape), light.reshape(shape))


def runs(counts: Any) -> tuple[Indices, Indices]:
    """For runs of these lengths laid end to end: each item's run, and its place in that run."""
    counts = np.maximum(counts, 0).astype(np.intp)
    run = np.repeat(np.arange(len(counts)), counts)
    return run, np.arange(len(run)) - (np.cumsum(counts) - counts)[run]


def _spans(corners: Floats, rows: int) -> tuple[Indices, Floats, Floats]:
    """Where each row of pixels enters and leaves each triangle."""
    order = np.argsort(corners[..., ROW], axis=1)[..., None]
    corners = np.take_along_axis(corners, order, axis=1)
    first, last = (np.clip(np.ceil(corners[:, k, ROW]), 0, rows) for k in (0, 2))
    facet, offset = runs(last - first)
    row = first[facet] + offset
    low, middle, high = corners[facet].swapaxes(0, 1)

    def along(start: Floats, end: Floats) -> Any:
        fraction = (row - start[:, ROW]) / (end[:, ROW] - start[:, ROW])
        return start + fraction[:, None] * (end - start)

    lower = (row < middle[:, ROW])[:, None]
    bent = along(np.where(lower, low, middle), np.where(lower, middle, high))
    return row.astype(np.intp), along(low, high), bent


def _fragments(
    row: Indices, start: Floats, end: Floats, columns: int
) -> tuple[Indices, Pixels, Pixels]:
    """The pixels of the spans, with the depth and brightness at each."""
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = (end - start) / (end[:, COLUMN] - start[:, COLUMN])[:, None]
        walls = start[:, :1] + (np.reshape([0, 1], (2, 1, 1)) - start[:, BOX]) / slope[:, BOX]
    ends = np.stack([start[:, COLUMN], end[:, COLUMN]])
    left = np.fmax(ends.min(axis=0), np.fmax.reduce(walls.min(axis=0), axis=1))
    right = np.fmin(ends.max(axis=0), np.fmin.reduce(walls.max(axis=0), axis=1))
    first, last = (np.clip(np.ceil(edge), 0, columns) for edge in (left, right))
    span, offset = runs(last - first)
    across = (first - start[:, COLUMN])[span] + offset
    depth, light = (start[:, k][span] + across * slope[:, k][span] for k in (DEPTH, LIGHT))
    pixels = (row * columns + first.astype(np.intp))[span] + offset
    return pixels, depth.astype(np.float32), light.astype(np.float32)
