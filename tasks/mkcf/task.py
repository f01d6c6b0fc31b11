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
        more_hints=[
            "A blob does not know how many objects it holds. The number of trackers that sit in "
            "it tells.",
            "`iou_matrix` gives a row for each output. Find each row's home first. Then count, "
            "for each region, the outputs whose home it is.",
            "There are three regions, and four outputs with the homes [0, 2, 2, 2]. The counts "
            'are 1, 0 and 3, so the states are ["tracked", "new", "occluded"].',
        ],
    ),
    Rule(
        "invisible",
        "an output that overlaps no region is invisible",
        "A row of zeros has a highest entry too, and -1 is a valid index. Any overlap is enough.",
        more_hints=[
            "An object behind a lamp post has no blob. Its tracker must not be counted for some "
            "other object's.",
            "Before you take a row's best region, check that its IoU is above 0. When you count, "
            "leave the invisible outputs out.",
            'An output has the IoUs [0, 0]. Its home is -1, and both regions are "new". With [0, '
            "0.01] its home is 1.",
        ],
    ),
    Rule(
        "home",
        "an output counts only for the region of its highest IoU",
        "That need not be the first region that it touches, nor the one that covers most of it.",
        more_hints=[
            "A person who brushes past another's blob is not in it. Each output belongs to the "
            "one region that fits it best.",
            "Take the place of the highest IoU in the output's row. Count from those homes, and "
            "not from the overlaps.",
            "The output spans x from 95 to 115, and two regions of its height span 80 to 100 and "
            "102 to 122. The IoUs are 5 / 35 and 13 / 27. Its home is 1, and the states are "
            '["new", "tracked"].',
        ],
    ),
    Rule(
        "empty",
        "there may be no outputs, or no regions",
        "The first frame has no trackers yet, and an empty street has no blobs.",
        more_hints=[
            "There is one state for each region and one home for each output, however few there "
            "are of the other kind.",
            "With no regions, each row of IoUs is empty, and has no highest entry. Ask whether it "
            "has any overlap before you ask where.",
            'No outputs and two regions give (["new", "new"], []). Two outputs and no regions '
            "give ([], [-1, -1]).",
        ],
    ),
    Rule(
        "crowd",
        "crowded frames",
        "Settle every output's home before any region's state.",
        more_hints=[
            "Outputs choose regions, and never the other way round. No choice depends on another.",
            "Print the matrix of IoUs. Mark the highest entry of each row, unless it is 0, and "
            "count the marks in each column.",
            "The rows are [0.2, 0.5], [0, 0] and [0.1, 0.3]. The homes are [1, -1, 1]. Region 0 "
            'is touched twice but is nobody\'s home, so the states are ["new", "occluded"].',
        ],
        mixed=True,
    ),
    Rule(
        "fragment",
        "the tracker's box wins where the blob has lost a piece",
        "The ratio is one of areas, the output's over the region's. Its limits are arguments.",
        more_hints=[
            "People do not shrink by a third in one frame. If the blob does, part of it was lost, "
            "and the tracker's box is the better one.",
            "Divide the output's area by the region's. If that lies between the two limits, "
            "return the output.",
            "The output is 50 x 64 = 3200, and the region 40 x 50 = 2000. The ratio 1.6 is "
            "between 1.4 and 1.8, so the output wins.",
        ],
    ),
    Rule(
        "region",
        "otherwise the region wins",
        "There are two limits: a blob that shrinks very much is an object on its way out.",
        more_hints=[
            "A KCF's box never changes size, so the blob is believed unless there is a reason to "
            "doubt it.",
            "The region wins on both sides of the band: below `T_ol`, and above `T_oh`.",
            "The region's area is 2000, and the limits are 1.4 and 1.8. An output of 2000 has the "
            "ratio 1, and one of 5000 has 2.5. The region wins both times.",
        ],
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
