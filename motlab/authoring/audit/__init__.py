"""Proving the checks: wrong solutions must fail, and right ones must pass."""
