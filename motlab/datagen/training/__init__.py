"""Training the shipped SSD on real pedestrians and rendered scenes."""
