"""What learning-management systems take back: filled gradebooks and Gradescope bundles."""
