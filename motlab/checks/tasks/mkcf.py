"""exercises/mkcf.py."""

from typing import Any

from motlab.checks import answers, exercises
from motlab.checks.check import Case, Group, Malformed
from motlab.checks.exercises import Function

STATES = ("new", "tracked", "occluded")


def read_states(answer: Any, outputs: Any, regions: Any) -> list[list[Any]]:
    states, homes = exercises.sequence(answer, "the answer, (states, homes),", 2)
    states = exercises.sequence(states, "states, one for each region,", len(regions))
    homes = exercises.sequence(homes, "homes, one for each output,", len(outputs))
    for state in states:
        if state not in STATES:
            raise Malformed(f"a state must be one of {STATES}, got {answers.words(state)}")
    return [states, exercises.whole_numbers(homes, "the homes", range(-1, len(regions)))]


def judge_states(case: Case, answer: list[list[Any]]) -> str | None:
    for name, index in (("homes", 1), ("states", 0)):  # The states follow from the homes.
        if answer[index] != case.expected[index]:
            return f"expected the {name} {case.expected[index]}, got {answer[index]}"
    return None


def read_box(answer: Any, **_: Any) -> list[float]:
    return exercises.array(answer, "the box", (4,))


def judge_box(case: Case, answer: list[float]) -> str | None:
    if answers.alike(answer, case.expected, 0.01):
        return None
    return f"expected {answers.box_text(case.expected)}, got {answers.box_text(answer)}"


CHECK = exercises.exercise(
    "mkcf",
    "keeping ids through a crossing",
    {
        "find_states": Function(read_states, judge_states),
        "choose_box": Function(read_box, judge_box),
    },
    Group(
        "states",
        "a region is new, tracked or occluded by its number of outputs",
        "This is no one-to-one matching: any number of outputs may share a region.",
    ),
    Group(
        "invisible",
        "an output that overlaps no region is invisible",
        "A row of zeros has a highest entry too, and -1 is a valid index. Any overlap is enough.",
    ),
    Group(
        "home",
        "an output counts only for the region of its highest IoU",
        "That need not be the first region that it touches, nor the one that covers most of it.",
    ),
    Group(
        "empty",
        "there may be no outputs, or no regions",
        "The first frame has no trackers yet, and an empty street has no blobs.",
    ),
    Group("crowd", "crowded frames", "Settle every output's home before any region's state."),
    Group(
        "fragment",
        "the tracker's box wins where the blob has lost a piece",
        "The ratio is one of areas, the output's over the region's. Its limits are arguments.",
    ),
    Group(
        "region",
        "otherwise the region wins",
        "There are two limits: a blob that shrinks very much is an object on its way out.",
    ),
)
