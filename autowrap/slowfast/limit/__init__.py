"""The singular limit: the critical manifold and the flows on and off it."""
