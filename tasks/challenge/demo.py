"""The learner's tracker on the public clips: its scores, and one video with each switch marked."""

from collections.abc import Iterator
from itertools import chain

import cv2
import numpy as np

from motlab.checks.storage import read_cases
from motlab.errors import InputError
from motlab.evaluation import evaluate
from motlab.evaluation.clear_mot import Matches
from motlab.runner.drivers import video_frames
from motlab.task import Case, Malformed
from motlab.task.demo import Demo
from motlab.trackers.student_errors import explained
from motlab.tracks import Tracks
from motlab.video import draw_boxes, draw_tracks

from .driver import each_frame
from .task import ground_truth, read_tracks

MARK_FRAMES = 14  # for which a switch stays marked
RED, WHITE, INK = (235, 30, 30), (255, 255, 255), (28, 30, 36)


def show(demo: Demo) -> str:
    cases = sorted(read_cases(demo.course.public_data, "challenge"), key=lambda c: c.notes["clip"])
    results = [_own_tracks(demo, case) for case in cases]
    rungs, table, clips = list(cases[0].notes["rungs"]), [], []
    for case, result in zip(cases, results, strict=True):
        scores = evaluate(ground_truth(case), result)
        own = [scores.figures()[name] for name in ("HOTA", "DetA", "AssA", "IDSW")]
        table.append([*own, *map(case.notes["rungs"].get, rungs)])
        assert scores.matches
        clips.append(_marked(case, result, scores.matches))
    demo.write_video("challenge", chain(*clips), cases[0].given["fps"])

    def line(name: object, cells: list[str]) -> str:
        own, others = ("".join(f"{cell:>9}" for cell in part) for part in (cells[:4], cells[4:]))
        return f"{name:<5}{own}   |{others}"

    rows = [*enumerate(table, start=1), ("mean", np.mean(table, axis=0))]
    return "\n".join(
        [
            f"{'yours':>14}{'|':>31}  the rungs' HOTA",
            line("clip", ["HOTA", "DetA", "AssA", "switches", *rungs]),
            *(
                line(name, [f"{value:.{0 if n == 3 else 3}f}" for n, value in enumerate(values)])
                for name, values in rows
            ),
            "The video marks each switch in red, and each missed object in thin white.",
        ]
    )


def _own_tracks(demo: Demo, case: Case) -> Tracks:
    with explained(demo.course.folder, f"on clip {case.notes['clip']}", ()):
        tracker = demo.module.Tracker(case.given["fps"])
        answer = each_frame(tracker, case.given["video"], case.given["detections"])
    try:
        return read_tracks(case, answer)
    except Malformed as error:
        raise InputError(f"{demo.task.file}, Tracker.update: {error}") from None


def _marked(case: Case, result: Tracks, matches: Matches) -> Iterator[np.ndarray]:
    """Each frame with its tracks, misses and recent switches, above a strip that counts those."""
    before, after = matches.switches()
    old, new = matches.result.ids[before.result], matches.result.ids[after.result]
    when = matches.result.frames[after.result]
    missed = np.delete(matches.truth.boxes, matches.pairs.truth, axis=0)
    missed_in, by_frame = matches.missed_frames(), result.by_frame()
    for number, frame in enumerate(video_frames(case.given["video"]), start=1):
        rows = by_frame.get(number, np.empty((0, 5)))
        picture = draw_tracks(frame, rows, red=False)
        for left, top, right, bottom in missed[missed_in == number].astype(int).tolist():
            cv2.rectangle(picture, (left, top), (right, bottom), WHITE, 1)
        is_recent = (when <= number) & (number < when + MARK_FRAMES)
        recent = dict(zip(new[is_recent], old[is_recent], strict=True))
        for row in (row for row in rows if row[0] in recent):
            caption = f"SWITCH {recent[row[0]]} to {row[0]:.0f}"
            picture = draw_boxes(picture, [np.add(row[1:], (-4, -16, 4, 4))], [caption], [RED])
        strip = np.full((24, picture.shape[1], 3), INK, np.uint8)
        count = (when <= number).sum()
        words = f"clip {case.notes['clip']}    frame {number}    switches so far: {count}"
        cv2.putText(strip, words, (8, 17), cv2.FONT_HERSHEY_SIMPLEX, 0.5, WHITE, 1, cv2.LINE_AA)
        yield np.vstack([picture, strip])
