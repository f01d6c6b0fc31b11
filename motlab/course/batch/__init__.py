"""Grading a class: the exam, the record of results, and the workers that fill it."""
