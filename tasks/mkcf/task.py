"""The check of exercises/mkcf.py."""

from typing import Any

from motlab.task import Case, Check, Malformed, Rule, Task, answers, by_function, calls

STATES = ("new", "tracked", "occluded")


def read_states(case: Case, answer: Any) -> list[list[Any]]:
    outputs = case.arguments["outputs"]
    regions = case.arguments["regions"]
    states, homes = answers.sequence(answer, "the answer, (states, homes),", 2)
    states = answers.sequence(states, "states, one for each region,", len(regions))
    homes = answers.sequence(homes, "homes, one for each output,", len(outputs))
    for state in states:
        if state not in STATES:
            raise Malformed(f"a state must be one of {STATES}, got {answers.words(state)}")
    return [states, answers.whole_numbers(homes, "the homes", range(-1, len(regions)))]


def judge_states(case: Case, answer: list[list[Any]]) -> str | None:
    for name, index in (("homes", 1), ("states", 0)):  # The states follow from the homes.
        if answer[index] != case.expected[index]:
            return f"expected the {name} {case.expected[index]}, got {answer[index]}"
    return None


def read_box(case: Case, answer: Any) -> list[float]:
    return answers.array(answer, "the box", (4,))


def judge_box(case: Case, answer: list[float]) -> str | None:
    if answers.alike(answer, case.expected, 0.01):
        return None
    return f"expected {answers.box_text(case.expected)}, got {answers.box_text(answer)}"


RULES = [
    Rule(
        "states",
        "a region is new, tracked or occluded by its number of outputs",
        "This is no one-to-one matching: any number of outputs may share a region.",
    ),
    Rule(
        "invisible",
        "an output that overlaps no region is invisible",
        "A row of zeros has a highest entry too, and -1 is a valid index. Any overlap is enough.",
    ),
    Rule(
        "home",
        "an output counts only for the region of its highest IoU",
        "That need not be the first region that it touches, nor the one that covers most of it.",
    ),
    Rule(
        "empty",
        "there may be no outputs, or no regions",
        "The first frame has no trackers yet, and an empty street has no blobs.",
    ),
    Rule(
        "crowd",
        "crowded frames",
        "Settle every output's home before any region's state.",
        mixed=True,
    ),
    Rule(
        "fragment",
        "the tracker's box wins where the blob has lost a piece",
        "The ratio is one of areas, the output's over the region's. Its limits are arguments.",
    ),
    Rule(
        "region",
        "otherwise the region wins",
        "There are two limits: a blob that shrinks very much is an object on its way out.",
    ),
]

TASK = Task(
    file="exercises/mkcf.py",
    page="exercises/mkcf.md",
    worked_answer="motlab/trackers/mkcf/states.py",
    checks=[
        Check(
            name="mkcf",
            summary="keeping ids through a crossing",
            run=calls("find_states", "choose_box"),
            read=by_function(find_states=read_states, choose_box=read_box),
            judge=by_function(find_states=judge_states, choose_box=judge_box),
            rules=RULES,
        )
    ],
)
