"""Trackers: the course's own two, run from its files, and MKCF with the KCF that it builds on."""
