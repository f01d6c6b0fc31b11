"""Running a stranger's code: loading it, worker processes, confinement."""
