"""A diagram in two parameters: slices lead to curves, and curves and slices check each other."""
