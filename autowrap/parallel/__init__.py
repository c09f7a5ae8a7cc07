"""Sweeps, executors and progress."""
