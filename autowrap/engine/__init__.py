"""The only code that knows AUTO: find it, write Fortran, build, run, read."""
