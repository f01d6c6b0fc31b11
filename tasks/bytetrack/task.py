"""The check of exercises/bytetrack.py."""

from typing import Any

from motlab.task import Case, Check, Rule, Task, answers, by_function, calls, close_to


def read_pairs(case: Case, answer: Any) -> list[list[float]]:
    return sorted(answers.rows(answer, "the pairs", "track, box"))


def read_owners(case: Case, answer: Any) -> list[int]:
    tracks, boxes = case.arguments["tracks"], case.arguments["boxes"]
    owners = answers.sequence(answer, "the owners, one for each detection,", len(boxes))
    return answers.whole_numbers(owners, "the owners", range(-1, len(tracks)))


def read_tracks(case: Case, answer: Any) -> list[list[float]]:
    return sorted(answers.rows(answer, "the tracks", "id, missed, detection"))


def judge_rows(case: Case, answer: list[list[float]]) -> str | None:
    if answer == case.expected:
        return None
    return f"expected {answers.text(case.expected)} in any order, got {answers.text(answer[:30])}"


def judge_owners(case: Case, answer: list[int]) -> str | None:
    problem = close_to(0, "detection")(case, answer)
    return problem and f"the owner of {problem}"


RULES = [
    Rule(
        "total",
        "match finds the largest total IoU",
        "The best single pair need not be part of the best matching.",
        [
            "A track that takes its own favourite may leave its neighbour with nothing. So start "
            "with the matrix of every track's IoU with every box, and choose all the pairs at "
            "once.",
            "The solver seeks the least total unless it is told otherwise. It returns all the "
            "rows, and then all the columns.",
            "With the IoUs [[0.8 0.7] [0.6 0.3]], taking 0.8 first leaves 0.3, for a total of 1.1. "
            "The pairs (0, 1) and (1, 0) make 1.3.",
        ],
    ),
    Rule(
        "threshold",
        "a pair under min_iou counts for nothing",
        "The solver pairs all that it can, and counts every IoU that it is shown.",
        [
            "A pair that will be thrown away must not sway the choice among the others. Otherwise "
            "two useless pairs can push out a good one.",
            "Make a pair that is too weak worth 0 before solving, and leave it out afterwards.",
            "Take [[0.7 0.45] [0.45 0.1]] and min_iou 0.5. Shown all four, the solver prefers "
            "0.45 + 0.45, and neither may stay. Shown [[0.7 0] [0 0]], it keeps (0, 0).",
        ],
    ),
    Rule(
        "first",
        "a confident box continues a track that it overlaps a little",
        "The answer has one entry for each detection, in the order in which they were given.",
        [
            "A confident box is surely someone, and the only question is who. So the first pass "
            "offers it every track, and asks for little overlap.",
            "match numbers only the boxes that you pass to it. Note where each came from.",
            "With the scores [0.05 0.9], match sees one box, and calls it 0. If it pairs that with "
            "track 0, the owners are [-1 0].",
        ],
    ),
    Rule(
        "second",
        "a faint box continues a track that is left",
        "The second pass is between the tracks that are still free and the faint boxes.",
        [
            "A track that found no confident box may be half hidden. A faint box in its predicted "
            "place is then most likely its own.",
            "Both sides are now selections, so both indices of each pair need translating back.",
            "Track 0 took a confident box, and tracks [1 2] are left. The faint boxes are [0 3]. "
            "The pair (1, 0) from match then means that track 2 owns detection 0.",
        ],
    ),
    Rule(
        "order",
        "confident boxes go first, and a track takes one box at most",
        "A faint box only gets a track that no confident box has taken, however well it fits.",
        [
            "A faint box on top of a confident one is usually a second, worse sighting of the same "
            "person. It must neither win the track nor share it.",
            "Finish the first pass before you look at a faint box. Then set aside every track that "
            "has become an owner.",
            "One track overlaps a box of score 0.3 by 0.9, and a box of score 0.8 by 0.6. The "
            "first pass gives it the second box, so the owners are [-1 0].",
        ],
    ),
    Rule(
        "strict",
        "a faint box must fit well, and one under LOW is ignored",
        "Each pass has a least IoU of its own, and a score can be too low for either.",
        [
            "The less the detector believes in a box, the more its place has to speak for it. At "
            "some score, no place is enough.",
            "The second pass takes the scores from LOW up to HIGH, and asks for SECOND_IOU.",
            "At an IoU of 0.35, a box of score 0.8 continues a track, and one of score 0.3 does "
            "not. A box of score 0.05 does not even at an IoU of 1.",
        ],
    ),
    Rule(
        "lost",
        "only a confident box brings a lost track back",
        "A lost track's box is a guess, and a faint box is another.",
        [
            "A prediction gets vaguer with each missed frame. A false alarm that happens to lie on "
            "it should not keep that track going.",
            "Every track is in the first pass. The second has only those whose `missed` is 0.",
            "A track has missed 3 frames, and a box lies exactly on it. With the score 0.8 its "
            "owner is that track, and with 0.3 it is -1.",
        ],
    ),
    Rule(
        "ageing",
        "a track counts its missed frames, and ends beyond MAX_MISSED",
        "An owner is a place in `ids`, and not an id.",
        [
            "A track waits for its person for a while, so that they keep their id after hiding. It "
            "cannot wait for ever, or a stranger would inherit it.",
            "A track with a detection has missed 0 frames. Any other has missed one more than "
            "before, and stays unless that new count is above MAX_MISSED.",
            "With the ids [7 8 9], missed [4 29 30] and the owners [0], the rows are (7, 0, 0) and "
            "(8, 30, -1). Track 9 would reach 31, and ends.",
        ],
    ),
    Rule(
        "birth",
        "a confident box with no owner starts a track",
        "A faint box never starts one, and every new track needs an id of its own.",
        [
            "Most faint boxes far from any track are false alarms. A confident one is probably "
            "someone new.",
            "Go through the detections in order. Each that has the owner -1 and a score from HIGH "
            "takes the next id. The owner 0 is a track like any other.",
            "With the owners [-1 -1 -1], the scores [0.7 0.3 0.9] and next_id 5, the new rows are "
            "(5, 0, 0) and (6, 0, 2).",
        ],
    ),
    Rule(
        "crowd",
        "both passes in a crowd",
        "Each detection is in one pass at most, and each pass is one optimal matching.",
        [
            "Each pass is match on a smaller problem. Choose its tracks and boxes before you solve "
            "it: a track that is struck out afterwards may have taken another's box.",
            "Print the tracks and the detections that go into each pass, by their first indices.",
            "Tracks 0 and 1 both overlap the only box, of score 0.9, by 0.8 and 0.6. Track 0 takes "
            "it. Track 1 enters the second pass, but that box does not, so the owners are [0].",
        ],
        mixed=True,
    ),
]

TASK = Task(
    file="exercises/bytetrack.py",
    page="exercises/bytetrack.md",
    worked_answer="motlab/trackers/byte.py",
    checks=[
        Check(
            name="bytetrack",
            summary="two passes, by confidence",
            run=calls("match", "associate", "next_tracks"),
            read=by_function(match=read_pairs, associate=read_owners, next_tracks=read_tracks),
            judge=by_function(match=judge_rows, associate=judge_owners, next_tracks=judge_rows),
            rules=RULES,
            answered_by=["supervision.ByteTrack", "trackers.ByteTrackTracker"],
        )
    ],
)
