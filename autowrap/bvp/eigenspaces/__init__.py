"""Sections in the stable or unstable eigenspace of an equilibrium or a cycle."""
