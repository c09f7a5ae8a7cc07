"""From branch to branch: switching, whole diagrams and isolas."""
