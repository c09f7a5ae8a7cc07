"""Singular orbits, funnels, and the regime that they predict."""
