"""Slow and fast manifolds as families of orbit segments."""
