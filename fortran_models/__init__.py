"""The built-in models, one plain AUTO equations file each."""
