"""The course that motlab replaces: its layout of files, its modules, its tests and its judge."""
