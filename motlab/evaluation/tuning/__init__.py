"""The object-assignment paper's parameter search: one run of a tracker for each grid point."""
