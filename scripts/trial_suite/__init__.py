"""A standing measure of trust: problems whose answers are known, in disguise."""
