"""Orbit segments between sections, and the homotopy that reaches them."""
