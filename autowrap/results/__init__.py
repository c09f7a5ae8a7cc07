"""Solutions, branches, their tables, and saving and loading."""
