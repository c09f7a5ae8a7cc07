"""The canard point of a planar system, as a series in ε."""
