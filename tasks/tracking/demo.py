"""A video of the learner's tracker, on recorded detections, so detection.py need not be written."""

from collections.abc import Iterator

import cv2
import numpy as np

from motlab.evaluation.clear_mot import Switch, count_clear, find_switches, match
from motlab.evaluation.comparison import compare
from motlab.task.demo import Demo
from motlab.trackers.running import track
from motlab.tracks import Tracks
from motlab.video import draw_boxes, draw_tracks

MARK_SECONDS = 0.7  # for which a switch stays marked
MOST_LISTED = 5
RED, WHITE, INK = (235, 30, 30), (255, 255, 255), (28, 30, 36)


def show(demo: Demo) -> str:
    tracker = "ncc" if demo.check in ("ncc", "tracking") else demo.tracker
    name, video = f"{demo.clip.name}-{tracker}", demo.video()
    table = demo.output / f"{name}.txt"
    run = track(
        demo.clip / "video.mp4",
        detections=demo.clip / "det" / "det.txt",
        tracker=tracker,
        out=table,
        submission=demo.course.folder,
    )
    assert run.rows is not None
    demo.written.append(table)
    matches = match(compare(demo.ground_truth(), run.rows))
    score, switches = count_clear(matches), find_switches(matches)
    demo.write_video(name, _marked(demo, run.rows, switches, video.fps), video.fps)

    listed = [f"  frame {s.frame}: id {s.old} became id {s.new}" for s in switches[:MOST_LISTED]]
    if len(switches) > MOST_LISTED:
        listed.append(f"  and {len(switches) - MOST_LISTED} more")
    return "\n".join(
        [
            *(f"warning: {warning}" for warning in run.warnings),
            f"Your {tracker} tracker on the clip '{demo.clip.name}': {run.frames} frames, "
            f"{run.tracks} ids for {len(matches.truth.track_ids)} objects.",
            f"MOTP {score.motp:.3f}   MOTA {score.mota:.3f}   misses {score.fn}   "
            f"false positives {score.fp}   identity switches {score.idsw}",
            *(["The video marks each switch in red:"] if switches else []),
            *listed,
            f"The clips are: {', '.join(demo.clips)}. A browser plays the video.",
        ]
    )


def _marked(demo: Demo, tracks: Tracks, switches: list[Switch], fps: float) -> Iterator[np.ndarray]:
    """Each frame with its tracks and its recent switches, above a strip that counts them."""
    by_frame = tracks.by_frame()
    for number, frame in enumerate(demo.video(), start=1):
        rows = by_frame.get(number, np.empty((0, 5)))
        picture = draw_tracks(frame, rows, red=False)
        past = [switch for switch in switches if switch.frame <= number]
        recent = {s.new: s for s in past if number - s.frame < MARK_SECONDS * fps}
        for row in (row for row in rows if row[0] in recent):
            switch = recent[row[0]]
            box, caption = np.add(row[1:], (-4, -16, 4, 4)), f"SWITCH {switch.old} to {switch.new}"
            picture = draw_boxes(picture, [box], [caption], [RED])
        strip = np.full((24, picture.shape[1], 3), RED if recent else INK, np.uint8)
        words = f"frame {number}    switches so far: {len(past)}"
        cv2.putText(strip, words, (8, 17), cv2.FONT_HERSHEY_SIMPLEX, 0.5, WHITE, 1, cv2.LINE_AA)
        yield np.vstack([picture, strip])
