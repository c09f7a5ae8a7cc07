"""Equilibria, and the loci of their special points."""
