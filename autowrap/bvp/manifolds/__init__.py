"""Manifolds as families of orbit segments: the result, invariant manifolds, intersections."""
