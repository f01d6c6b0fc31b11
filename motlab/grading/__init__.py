"""Grading a class: reading submissions, running the checks, and the LMS formats."""
