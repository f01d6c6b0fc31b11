"""The check of exercises/challenge.py. Any well-formed tracks pass, and HOTA ranks them."""

from typing import TYPE_CHECKING, Any

from motlab.task import Case, Check, Malformed, Rule, Score, Task, answers, driver

if TYPE_CHECKING:
    from motlab.tracks import Tracks

MOST_BOXES = 100  # in a frame


def ground_truth(case: Case) -> "Tracks":
    from motlab.tracks import Tracks

    table = case.notes["truth"]  # rows of [frame, id, *box, whether it is too hidden to count]
    hidden = table[:, 6] > 0
    return Tracks(table[:, 0], table[:, 1], table[:, 2:6], ignored=hidden, distractors=hidden)


def read_tracks(case: Case, answer: Any) -> "Tracks":
    from motlab.tracks import Tracks

    if isinstance(answer, dict) and "huge" in str(answer.get("odd")):
        raise Malformed(f"a frame may have {MOST_BOXES} tracks at most, got far more")
    frames = answers.tracks_per_frame(answer, len(case.given["detections"]))
    for index, rows in enumerate(frames):
        if len(rows) > MOST_BOXES:
            raise Malformed(
                f"a frame may have {MOST_BOXES} tracks at most, got {len(rows)} in frame {index}"
            )
    return Tracks.from_frames(frames)


def read(case: Case, answer: Any) -> float:
    from motlab.evaluation import hota

    return round(hota(ground_truth(case), read_tracks(case, answer)).hota, 6)


RULE = Rule(
    "tracks",
    "every frame of every clip gets its tracks, in time",
    "update returns one row of [id, xmin, ymin, xmax, ymax] for each track, or an empty list.",
    [
        "Any tracker passes, however poor: the check only asks for rows of the right form. Get a "
        "first score, and then change one thing at a time.",
        "Start by returning what follow_by_iou gives. An id is a whole number, and comes once in a "
        "frame. A frame can have no detections, and at first there are no tracks.",
        "The detection [0.9 10 20 50 120] of a new person may become the row [1 10 20 50 120]. If "
        "the next frame has [0.8 14 20 54 120], its row is [1 14 20 54 120]: the id stays.",
    ],
)

TASK = Task(
    file="exercises/challenge.py",
    page="exercises/challenge.md",
    worked_answer="motlab/trackers/byte.py",
    checks=[
        Check(
            name="challenge",
            summary="your own tracker, against the rungs",
            run=driver("track", "Tracker"),
            read=read,
            judge=lambda case, answer: None,
            rules=[RULE],
            show=lambda case: [
                f"clip {case.notes['clip']}, {len(case.given['detections'])} frames"
            ],
            score=Score("HOTA", lambda case, answer: answer, free_imports=["motlab.trackers"]),
        )
    ],
)
