"""Folded singularities and the reduced flow round them."""
