"""Making sure that a result and its ground truth mean the same frames, pixels and classes."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath

import numpy as np

from motlab.errors import InputError
from motlab.evaluation.overlaps import Pairs, overlapping
from motlab.tracks import Tracks
from motlab.tracks.boxes import centres, paired_iou
from motlab.tracks.classes import class_labels
from motlab.tracks.columns import corners

SAMPLE_FRAMES = 50
GROUND_TRUTH_NAME = re.compile(r"(^|[^a-z])(gt|(ground.?)?truth|annotations?)([^a-z]|$)", re.I)
SHAPE_WORDS = {
    "xywh": "left, top, width and height",
    "xyxy": "corners",
    "cxcywh": "centres and sizes",
}
# --format -> where the columns of x, y and the other two numbers are, and their shape.
COLUMN_ORDERS = {
    "frame,id,y,x,h,w": ([1, 0, 3, 2], "xywh"),
    "frame,id,x,y,h,w": ([0, 1, 3, 2], "xywh"),
    "frame,id,y1,x1,y2,x2": ([1, 0, 3, 2], "xyxy"),
    "frame,id,x1,x2,y1,y2": ([0, 2, 1, 3], "xyxy"),
}


def align(truth: Tracks, result: Tracks, frame_offset: int | None = None) -> Tracks:
    """The result in the ground truth's frame numbers.

    With no `frame_offset`, frames that seem shifted are refused, unless a file's format says
    where it counts from.
    """
    if frame_offset is not None:
        return result.shifted(frame_offset)
    if not len(truth) or not len(result):
        return result
    is_known = truth.file.counts_from is not None or result.file.counts_from is not None
    added = truth.first_frame - result.first_frame if is_known else 0
    if added:
        result = result.shifted(added).noting(
            f"is taken to count frames from {result.first_frame}, and the ground truth from "
            f"{truth.first_frame}, so {added} is added to them; --frame-offset 0 adds nothing"
        )
    (first, last), (start, end) = truth.frames[[0, -1]], result.frames[[0, -1]]
    if start == 0 < first and not is_known:
        offset, problem = 1, "counts frames from 0, and the ground truth from 1"
    elif first == 0 < start and end == last + 1 and not is_known:
        offset, problem = -1, "counts frames from 1, and the ground truth from 0"
    elif start > last or end < first:
        offset = first - start + added
        problem = (
            f"has frames {start - added} to {end - added}, and the ground truth {first} to {last}"
        )
    else:
        if first == 0 < start and not is_known:
            result = result.noting(
                "lacks the ground truth's frame 0; --frame-offset -1 would shift it"
            )
        if late := np.sum(result.frames > last):
            result = result.noting(
                f"{late} rows come after the ground truth's last frame, and count as false"
            )
        return result
    raise InputError(
        f"{result.file.name}: {problem}; give --frame-offset {offset} to shift it, "
        "or --frame-offset 0 to score it as it is"
    )


def checked_fit(
    truth: Tracks, result: Tracks, frames_added: int = 0, is_file: bool = True
) -> Tracks:
    """The result, with a warning if almost none of its boxes match because a file is misread.

    Other readings of the columns and frames are tried on a sample, and one that fits is named.
    A poor tracker fits no better under any of them, and gets no warning.

    Args:
        truth: the ground truth.
        result: tracks or detections, in the ground truth's frame numbers.
        frames_added: what was added to the file's own frame numbers.
        is_file: False for a detector's own boxes, whose columns cannot be misread.
    """
    if not len(truth) or not len(result) or truth.only_points or result.only_points:
        return result
    labelled = np.unique(truth.frames)
    step = np.gcd.reduce(np.diff(labelled)) if len(labelled) > 5 else 1
    if step > 1 and (between := np.sum((result.frames - labelled[0]) % step != 0)):
        result = result.warning(
            f"the ground truth has only one frame in {step}, so the {between:,} rows in the frames "
            "between count as false; leave those frames out of the result"
        )
    numbers = np.random.default_rng(0).permutation(np.unique(result.frames))[:SAMPLE_FRAMES]
    sample = result.select(np.isin(result.frames, numbers))
    matches, possible = _best_overlaps(truth, sample)
    matched = np.sum(matches >= 0.5)
    if matched >= 0.4 * possible > 0:
        return result
    share = f"{matched / max(possible, 1):.0%}"
    problem = f"only {share} of its boxes match" if matched else "almost no box matches"
    problem += f". It has {_ranges(result)}; the ground truth has {_ranges(truth)}"
    best, advice = 0.15 * possible, None  # the summed IoU that another reading must pass
    for reading, other_truth, other_result in _other_readings(truth, sample, result, frames_added):
        if not is_file and " --format " in reading:
            continue
        overlaps, most = _best_overlaps(other_truth, other_result)
        close = overlaps[overlaps >= 0.5]
        # Some boxes of a poor tracker fit a neighbouring frame or another reading by chance.
        enough = max(min(3, len(sample)), 0.25 * most, 2.5 * matched)
        # An earlier reading is the likelier one, so a later one must fit clearly better.
        if len(close) >= enough and close.mean() >= 0.6 and close.sum() > 1.1 * best:
            best, advice = close.sum(), reading
    if advice:
        return result.warning(f"{problem}. They would match {advice}")
    if result.in_fractions != truth.in_fractions:
        side = "Its" if result.in_fractions else "The ground truth's"
        return result.warning(
            f"{problem}. {side} boxes look like fractions of the picture: give --size WIDTHxHEIGHT"
        )
    if matched >= 0.05 * possible > 0 or np.sum(matches >= 0.1) >= 0.5 * possible > 0:
        return result
    say = result.warning if _are_unlike(truth, result) else result.noting
    return say(f"{problem}. No other reading of the columns or frames fits better")


def checked_roles(truth: Tracks, result: Tracks) -> Tracks:
    """The result, with a warning if it is ground truth, or if the ground truth is a result."""
    if not len(result):
        return result
    truth_name, result_name = (PurePath(side.file.name) for side in (truth, result))
    if truth_name == result_name:
        return result.warning("is also the ground truth, so it is scored against itself")
    signs = []
    if GROUND_TRUTH_NAME.search(result_name.stem) and not GROUND_TRUTH_NAME.search(truth_name.stem):
        signs.append("the result is named like ground truth")
    flags = result.confidence
    if flags is not None and np.array_equal(np.unique(flags), [0, 1]):
        signs.append("the result's column 7 holds 0 and 1, as that of ground truth does")
    if truth.confidence is not None and np.any(truth.confidence % 1 > 0):
        signs.append("the ground truth has a detector's confidences")
    has_more_tracks = len(truth.track_ids) > len(result.track_ids)
    if has_more_tracks and truth.points is None and result.points is not None:
        signs += [] if result.only_points else ["only the result has world coordinates"]
    if signs:
        return result.warning(
            f"{', and '.join(signs)}. Are the two swapped, or of one kind? "
            "The ground truth comes first"
        )
    if np.array_equal(truth.ids, result.ids) and np.array_equal(truth.boxes, result.boxes):
        return result.noting("has the ground truth's own ids and boxes; is it a copy of it?")
    return result


def checked_classes(truth: Tracks, result: Tracks) -> Tracks:
    """The result, with a warning if it seems to mean other things by its classes."""
    if truth.classes is None or result.classes is None or truth.only_points:
        return result
    numbers = np.random.default_rng(0).permutation(np.unique(result.frames))[:SAMPLE_FRAMES]
    counted = truth.select(np.isin(truth.frames, numbers) & ~truth.is_ignored)
    pairs = overlapping(counted, result)
    pairs = pairs[pairs.value >= 0.5]
    assert counted.classes is not None
    theirs, ours = counted.classes[pairs.truth], result.classes[pairs.result]
    # Such as "person" where the ground truth says "pedestrian".
    strangers = ~np.isin(ours, truth.classes)
    if 2 * np.sum(ours != theirs) <= len(pairs) and 5 * strangers.sum() <= len(pairs):
        return result
    example = int(np.argmax(strangers if strangers.any() else ours != theirs))
    own, other = class_labels(result).get(ours[example]), class_labels(truth).get(theirs[example])
    return result.warning(
        f"{np.mean(ours != theirs):.0%} of its boxes that lie on an object have another class "
        f"than that object, such as {own} for {other}. If the files name or number their classes "
        "differently, make them agree, or leave the result's class column out of a --format "
        "such as frame,id,x,y,w,h"
    )


def _best_overlaps(truth: Tracks, result: Tracks) -> tuple[np.ndarray, int]:
    """Each result box's highest IoU, and how many could match in the result's frames."""
    truth = truth.select(np.isin(truth.frames, np.unique(result.frames)))
    pairs = overlapping(truth, result) if len(truth) else Pairs.joined([])
    best = np.zeros(len(result))
    np.maximum.at(best, pairs.result, pairs.value)
    return best, min(len(truth), len(result))


def _other_readings(
    truth: Tracks, sample: Tracks, result: Tracks, frames_added: int
) -> Iterator[tuple[str, Tracks, Tracks]]:
    """How the files might have been meant: in words, with the ground truth and the sample."""
    near = truth.select(np.isin(truth.frames, sample.frames))
    for shape, words in SHAPE_WORDS.items():
        if shape != sample.file.shape:
            yield f"as {words}: give --format {shape}", near, _reread(sample, shape)
    for shape, words in SHAPE_WORDS.items():
        if shape != truth.file.shape:
            advice = f"if the ground truth held {words}: give --gt-format {shape}"
            yield advice, _reread(near, shape), sample
    for names, (order, shape) in COLUMN_ORDERS.items():
        yield f"in another order: give --format {names}", near, _reread(sample, shape, order)
    if len(result.track_ids) > len(np.unique(result.frames)):
        swapped = Tracks(sample.ids, sample.frames, sample.boxes)
        yield "with the id before the frame: give --format id,frame,x,y,w,h", truth, swapped
    for offset in _likely_offsets(truth, sample, result):
        advice = f"in other frames: give --frame-offset {offset + frames_added}"
        yield advice, truth, sample.shifted(offset)
    if len(near) and not sample.in_fractions and not near.in_fractions:
        middles = [np.abs(centres(side.boxes)).mean(axis=0) + 1e-9 for side in (near, sample)]
        across, down = middles[0] / middles[1]
        even = [(factor, factor) for factor in across * np.linspace(0.8, 1.2, 21)]
        for x, y in [(across, down), *even] if abs(np.log(across)) > 0.15 else []:
            advice = (
                f"if x were multiplied by about {x:.2f} and y by {y:.2f}: were the frames resized?"
            )
            yield advice, near, sample.scaled(x, y)


def _reread(tracks: Tracks, shape: str, order: list[int] | None = None) -> Tracks:
    """The boxes, had the file's four numbers been taken for another shape or order."""
    near, far = tracks.boxes[:, :2], tracks.boxes[:, 2:]
    halves = {"xyxy": (near, far), "cxcywh": (centres(tracks.boxes), far - near)}
    numbers = np.hstack(halves.get(tracks.file.shape, (near, far - near)))
    boxes = corners(numbers[:, order or slice(None)], shape)
    return replace(tracks, boxes=np.hstack([boxes[:, :2], np.maximum(boxes[:, :2], boxes[:, 2:])]))


def _likely_offsets(truth: Tracks, sample: Tracks, result: Tracks) -> list[int]:
    """Small ones, those that line up the files' ends, and the one that some boxes vote for."""
    ends = (truth.frames[[0, -1]] - result.frames[[0, -1]]).tolist()
    early = truth.select(slice(200_000))
    votes = [
        early.frames[paired_iou(early.boxes, sample.boxes[row]).argmax()] - sample.frames[row]
        for row in np.linspace(0, len(sample) - 1, 21).astype(int)
    ]
    voted = int(np.median(votes))
    offsets = dict.fromkeys([1, -1, 2, -2, *ends, voted, voted - 1, voted + 1])
    return [offset for offset in offsets if offset]


def _ranges(tracks: Tracks) -> str:
    low, high = tracks.boxes[:, :2].min(axis=0), tracks.boxes[:, 2:].max(axis=0)
    width, height = _usual_size(tracks)
    return (
        f"x {low[0]:.4g} to {high[0]:.4g}, y {low[1]:.4g} to {high[1]:.4g} and boxes of about "
        f"{width:.4g}x{height:.4g}, in frames {tracks.frames[0]} to {tracks.frames[-1]}"
    )


def _usual_size(tracks: Tracks) -> np.ndarray:
    return np.median(tracks.boxes[:, 2:] - tracks.boxes[:, :2], axis=0)


def _are_unlike(truth: Tracks, result: Tracks) -> bool:
    """Whether the boxes differ threefold in width or height, as those of a poor tracker do not."""
    ours, theirs = _usual_size(truth), _usual_size(result)
    return bool(np.any(np.maximum(ours, theirs) > 3 * np.minimum(ours, theirs)))
