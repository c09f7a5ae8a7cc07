"""Periodic orbits, how their branches end, and their loci."""
