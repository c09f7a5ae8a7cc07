"""The canards of a folded node at ε > 0."""
