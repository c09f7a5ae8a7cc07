"""autowrap beside its peers. Run `scripts/benchmark`."""
