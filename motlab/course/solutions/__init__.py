"""Right and wrong solutions, which filter the generated cases and prove the checks.

The files under right/ and original/ are submissions: they are read as text, never imported.
"""
