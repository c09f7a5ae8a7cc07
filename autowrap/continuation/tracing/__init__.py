"""Following any kind of problem along its curve."""
