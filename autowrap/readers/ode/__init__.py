"""XPPAUT's `.ode` files."""
