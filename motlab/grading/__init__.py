"""Grading a class. This file imports nothing, since handouts carry it for the sake of `intake`."""
