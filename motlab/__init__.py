"""A multi-object-tracking assignment, its autograder, and tools that score trackers."""

__version__ = "1.0.0"
