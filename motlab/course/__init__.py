"""What only the instructor has: no handout holds this package."""
