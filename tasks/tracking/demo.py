"""A video of the learner's tracker, on recorded detections, so detection.py need not be written."""

import click

from motlab.cli import track
from motlab.task.demo import Demo


def show(demo: Demo) -> str:
    name = f"{demo.clip.name}-{demo.tracker}"
    click.get_current_context().invoke(
        track.command,
        source=demo.clip / "video.mp4",
        detections=demo.clip / "det" / "det.txt",
        pairs=(),
        tracker=demo.tracker,
        out=demo.output / f"{name}.txt",
        video=demo.output / f"{name}.mp4",
    )
    return f"Open the video in a browser. The clips are: {', '.join(demo.clips)}."
