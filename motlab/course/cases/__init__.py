"""One generator per check, named after it: `generate(origin)` yields cases without answers."""
