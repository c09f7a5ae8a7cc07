"""Firing thresholds and types of excitability."""
