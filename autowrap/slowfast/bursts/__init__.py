"""Bursts over the diagram of their fast subsystem."""
