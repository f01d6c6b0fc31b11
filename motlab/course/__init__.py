"""The course that comes with motlab. A wheel holds its files in the folder `default`."""
