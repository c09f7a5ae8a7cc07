"""Time integration and the patterns in trajectories."""
