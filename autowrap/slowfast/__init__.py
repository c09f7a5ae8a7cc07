"""Slow-fast geometry: sheets, folds, slow manifolds, canards, thresholds and bursts."""
