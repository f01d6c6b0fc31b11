"""Choosing among the classes of a file, by name or by number."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from motlab.errors import InputError
from motlab.tracks.table import FIRST_NAMED_CLASS, Tracks

# KITTI does not count a car that is reported on a van as false, nor a pedestrian who is sitting.
KITTI_LOOKALIKES = {"car": ("van",), "pedestrian": ("person", "person_sitting")}
# The benchmarks that score each of these classes alone, and no other class.
SCORED_CLASSES = {
    "kitti": tuple(KITTI_LOOKALIKES),
    "visdrone": ("pedestrian", "car", "van", "truck", "bus"),
}


def class_labels(tracks: Tracks) -> dict[float, str]:
    """Number -> its name, or else the number as text, for each class that has a row."""
    numbers = [] if tracks.classes is None else np.unique(tracks.classes).tolist()
    return {n: tracks.class_names.get(n, f"{n:g}") for n in numbers if np.isfinite(n)}


def label_words(labels: Sequence[str] | str) -> list[str]:
    """The classes in the values of --labels, each of which may be a list with commas."""
    texts = [labels] if isinstance(labels, str) else labels
    return [word.strip() for text in texts for word in str(text).split(",") if word.strip()]


def class_numbers(tracks: Tracks, word: str) -> list[float]:
    """The classes that a name or a number stands for. Several may be parted by spaces."""
    known: dict[float, str] = class_labels(tracks)
    known.update(tracks.class_names.items())
    found = [n for n, name in known.items() if word.casefold() in (name.casefold(), f"{n:g}")]
    if found or len(word.split()) < 2:
        return found
    return [number for part in word.split() for number in class_numbers(tracks, part)]


def keep_classes(tracks: Tracks, labels: Sequence[str]) -> Tracks:
    """The rows of these classes, with a note of how many others there were."""
    if tracks.classes is None:
        return tracks.warning("has no classes, so --labels leaves out none of its rows")
    chosen = {word: class_numbers(tracks, word) for word in label_words(labels)}
    unknown = ", ".join(word for word, numbers in chosen.items() if not numbers)
    problem = f"has no class {unknown}; its classes are {list_classes(tracks)}"
    if not any(chosen.values()):
        if not tracks.class_names and not any(word[0].isdigit() for word in chosen):
            return tracks.warning(
                f"numbers its classes ({list_classes(tracks)}), so --labels leaves out none of "
                "its rows; give it the numbers"
            )
        raise InputError(f"{tracks.file.name}: {problem}")
    keep = np.isin(tracks.classes, [number for numbers in chosen.values() for number in numbers])
    kept = tracks.select(keep).noting(f"--labels keeps {keep.sum():,} of {len(keep):,} rows")
    return kept.warning(problem) if unknown else kept


def list_classes(tracks: Tracks) -> str:
    names = list(class_labels(tracks).values())
    return ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")


def with_classes_of(truth: Tracks, result: Tracks) -> Tracks | None:
    """The result with the ground truth's numbers for its classes, and the names of both.

    Classes are paired by name where both files name them, and else by number.
    None if the files have no class in common.
    """
    if truth.classes is None or result.classes is None:
        return None
    known = class_labels(truth).keys() | truth.class_names.keys()
    by_name = {name.casefold(): number for number, name in truth.class_names.items()}
    names, classes = dict(truth.class_names), np.full(len(result), np.nan)
    for place, (number, label) in enumerate(class_labels(result).items()):
        new = number
        if number >= FIRST_NAMED_CLASS or (by_name and number in result.class_names):
            new = by_name.get(label.casefold(), 2 * FIRST_NAMED_CLASS + place)
        if number in result.class_names:
            names.setdefault(int(new), label)
        classes[result.classes == number] = new
    if len(result) and not np.isin(classes, list(known)).any():
        return None
    return replace(result, classes=classes, class_names=names)


def only_classes(
    truth: Tracks, result: Tracks, numbers: Collection[float]
) -> tuple[Tracks, Tracks]:
    """Both sides, so that only these classes are scored. They must number their classes alike.

    A result with no classes keeps its rows. Those on objects of other classes will not count.
    """
    classes = np.full(len(truth), np.nan) if truth.classes is None else truth.classes
    chosen = np.isin(classes, list(numbers))
    if result.classes is None:
        others = ~chosen if truth.benchmark in SCORED_CLASSES else ~chosen & ~truth.is_ignored
        ignored, distractors = truth.is_ignored | others, truth.is_distractor | others
        return replace(truth, ignored=ignored, distractors=distractors), result
    if truth.benchmark == "kitti":
        names = [truth.class_names.get(int(number), "").casefold() for number in numbers]
        alike = [other for name in names for other in KITTI_LOOKALIKES.get(name, ())]
        chosen |= np.isin(classes, [n for word in alike for n in class_numbers(truth, word)])
    elif truth.benchmark != "visdrone":
        chosen |= truth.is_ignored  # they keep excusing the results that match them
    return truth.select(chosen), result.select(np.isin(result.classes, list(numbers)))
