"""Trackers, and running them on a video.

`running.track` does what the `track` command does. `byte` is the library's best tracker, `sort`
has two baselines with its interface, `mkcf` needs no detector, and `coursework` runs a student's.
"""
