"""Following problems: equilibria, periodic orbits and the loci of their special points."""
