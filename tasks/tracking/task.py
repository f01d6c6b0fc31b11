"""The checks of tracking.py: the IoU tracker and the correlation tracker."""

from motlab.task import Check, Rule, StandIn, Task, driver

from . import binding, clips, following

RIGHT_IOU = StandIn(check="iou", file="metrics.py", function="iou_score", by="library_iou")
NEAR_THE_REFERENCE = "MOTP and MOTA are near the reference's on every clip"

TRACKER_RULES = [
    Rule(
        "first_frame",
        "on the first frame every detection gets an id of its own",
        "A detection's first column is not an id. A track's row is an id, and then the box. The "
        "tracker's `labels` hold on the first frame too.",
        more_hints=[
            "A detection says that something is here. A track also says who it is. In the first "
            "frame everyone is a stranger.",
            "Get the frame's detections from `extract_detections`, with the tracker's `labels`. "
            "For each, make a row of a fresh id from `new_label` and the four numbers of its box. "
            "`as_tracks` turns a list of rows, even an empty one, into the array.",
            "The detections [0.9, 0, 0, 100, 100] and [0.8, 200, 0, 300, 100] become the tracks "
            "[1, 0, 0, 100, 100] and [2, 200, 0, 300, 100]. The confidences are gone.",
        ],
    ),
    Rule(
        "prev_detections",
        "prev_detections gives each id's newest row in the window",
        "The window is the last lookup_tail_size entries, empty ones too. The history may be "
        "shorter than that.",
        more_hints=[
            "This is the tracker's memory: where each id was last seen, if that was not too long "
            "ago.",
            "Take the end of `detection_history`, whose oldest frame comes first. Walk through it "
            "and hold one row per id, so that a newer row replaces an older one.",
            "The history has three frames: ids 1 and 2, then id 2 alone, then nobody. A window of "
            "3 gives id 1's row of the first frame and id 2's of the second. A window of 2 gives "
            "only id 2's, and a window of 1 no rows.",
        ],
    ),
    Rule(
        "follows",
        "a detection takes the id of the row that it overlaps",
        "The id is the value in the row's first column, and the box is the new detection's. 0 is "
        "an id too, though it counts as false.",
        more_hints=[
            "Little moves between two frames, so a detection that covers an old box is most "
            "likely the same object.",
            "Pair each detection with each row of `prev_detections()`. Both have five values, of "
            "which only the last four go to `iou_score`. Note which id each bound detection gets, "
            "and then build one row per detection.",
            "The previous row is [4, 0, 0, 100, 100], and the detection [0.9, 5, 0, 105, 100]. "
            "Their IoU is 0.905, so the track is [4, 5, 0, 105, 100]: the old id, with the new "
            "box.",
        ],
    ),
    Rule(
        "threshold",
        "only pairs above the threshold are bound",
        "The best row on offer may still be too poor. Compare its IoU with the threshold.",
        more_hints=[
            "When one person leaves and another enters elsewhere, they are each other's best "
            "pair, and still two people.",
            "Bind a pair only if its IoU is above the tracker's own `iou_threshold`, which the "
            "caller may have set. A detection with no such pair gets a new id.",
            "Id 1 was at [0, 0, 100, 100]. A detection at [60, 0, 160, 100] has IoU 0.25 with it. "
            "At the threshold 0.3 it gets a new id, and at 0.2 it gets id 1.",
        ],
    ),
    Rule(
        "one_to_one",
        "one id goes to one box",
        "Once a detection or a previous row is bound, it is out of play for that frame.",
        more_hints=[
            "Nobody is in two places at once, and one box is not two people.",
            "Note which detections are bound and which ids are given out. Pass over a pair if "
            "either is taken, so that a later, worse pair never overwrites a better one.",
            "Id 1 was at [0, 0, 100, 100]. Two detections have IoU 0.942 and 0.835 with it. The "
            "first takes id 1. The second is above the threshold too, but gets a new id.",
        ],
    ),
    Rule(
        "best_first",
        "pairs are bound from the highest IoU down",
        "Rank all pairs of the frame together, by IoU alone. A detection that loses its best "
        "row may still take the next best.",
        more_hints=[
            "The detector lists its boxes in no useful order, so that order must not decide. The "
            "surest pair goes first.",
            "Put all pairs of the frame into one list with their IoU, and sort it, highest first. "
            "Walk it to its end: a pair that is passed over is no reason to stop.",
            "Detection A has IoU 0.7 with id 1 and 0.5 with id 2. B has 0.9 with id 1. B takes id "
            "1 first. A with id 1 is passed over, and then A takes id 2.",
        ],
    ),
    Rule(
        "new_ids",
        "a new object gets an id never used before",
        "An id stays taken even after its object has left the look-back window.",
        more_hints=[
            "Whoever counts people counts ids. An id that is used again makes two people into one.",
            "Take every new id from `new_label`, in `init_tracklet` too, with one call for each "
            "new object. A row's index, or the highest id in view plus 1, will repeat.",
            "Ids 1 and 2 are seen, and then 2 leaves for longer than the window. A newcomer must "
            "not get 2, though the highest id in view is 1. `new_label` gives 3.",
        ],
    ),
    Rule(
        "look_back",
        "an id is found again within lookup_tail_size frames",
        "Bind to each id's newest box, from exactly lookup_tail_size frames back at most.",
        more_hints=[
            "The detector misses people who are hidden for a moment. Their last box waits for "
            "them, but not for ever.",
            "Bind against `prev_detections()`, and not against the last frame alone. The current "
            "frame is not in the history yet, so the window needs no 1 added or taken off.",
            "With lookup_tail_size=2, id 1 is last seen in frame 0. In frame 2 the window is "
            "frames 0 and 1, so it can be found again. In frame 3 the window is frames 1 and 2, "
            "and it gets a new id.",
        ],
    ),
    Rule(
        "empty",
        "a frame, or the whole window, may be empty",
        "With nothing to bind to, every detection is new. No detections give no rows.",
        more_hints=[
            "With no previous rows or no detections there are no pairs, and the usual rule for "
            "what is left over does the rest.",
            "Look for `max`, `argmax` or `vstack` of nothing, and for a column of an array that "
            "was made from an empty list. An early return must still give out ids.",
            "Frame 0 has nothing, and its tracks have the shape (0, 5). Frame 1 has two "
            "detections and no pairs, so both are left over, and get the ids 1 and 2.",
        ],
    ),
    Rule(
        "crowd",
        "crowded random scenes",
        "Here all the rules meet. Print your ranked pairs for the frame that differs.",
        more_hints=[
            "One wrong binding changes all later frames, so only the first frame that differs "
            "tells you anything.",
            "For that frame, print `prev_detections()` and your sorted pairs. Go down the list on "
            "paper, crossing out both sides of each pair that binds.",
            "The pairs are A-1 0.9, B-2 0.8, A-2 0.7, C-3 0.4 and D-3 0.35. A-1 and B-2 bind. A-2 "
            "has both sides taken, but the walk goes on: C-3 binds, and D gets a new id.",
        ],
        mixed=True,
    ),
]
BASELINE_RULES = [
    Rule(
        "clips",
        NEAR_THE_REFERENCE,
        "Pass `tracker` first. Many switches mean that ids are not kept; many misses, that boxes "
        "are dropped or stale. Watch it with `python tracking.py --tracker iou`.",
        more_hints=[
            "This runs the code that `tracker` checks, over 100 frames. The three counts in the "
            "failure say what kind of thing goes wrong.",
            "Every detection must come out as exactly one row, with its own box. Compare the "
            "numbers of detections and of rows in each frame, and then see whether the ids last.",
            "A clip has 600 true boxes. With 30 misses, 10 false positives and 5 switches, MOTA "
            "is 1 - 45 / 600 = 0.925. With new ids in every frame, about 560 of the 570 matches "
            "are switches, and MOTA falls to about 0, while MOTP stays.",
        ],
    )
]
NCC_RULES = [
    Rule(
        "follows",
        "a box follows its patch, and keeps its id and size",
        "The patch comes from the previous frame. A peak's position is (row, column), counted "
        "within the part that you searched.",
        more_hints=[
            "Between two frames an object keeps its looks. So slide its old picture over the new "
            "frame, and see where it fits best.",
            "For each row of the last frame's tracks: cut the patch from `prev_frame`, and a "
            "larger window around it from `frame`. Rows are y, so y comes first in a slice. Match "
            "them, weigh the map by the density, and turn the highest entry into a shift. Move "
            "all four coordinates, in a copy of the row.",
            "The box [60, 40, 100, 80] is searched 10 px to each side, so the window starts at x "
            "= 50, y = 30, and the map is 21 x 21. A peak in row 7, column 19 puts the corner at "
            "x = 69, y = 37. The shift is (9, -3), and the box [69, 37, 109, 77].",
        ],
    ),
    Rule(
        "at_rest",
        "a box at rest does not creep",
        "Going from corners to a centre and back can lose half a pixel. Work one odd width and "
        "one even width through your arithmetic.",
        more_hints=[
            "An error of half a pixel that always points one way adds up, frame after frame.",
            "Do without centres. Find the entry of the map that means no shift, count a whole "
            "(dx, dy) from there, and add it to both corners.",
            "A box from x = 61 to 92 has its centre at 76.5. Cut down to 76, less and plus half "
            "of 31 cut down to 15, it runs from 61 to 91, and has shrunk. A box from 60 to 100 "
            "has no middle pixel: taking 79 for it moves the box by 1.",
        ],
    ),
    Rule(
        "light",
        "a change of light does not mislead it",
        "Plain correlation favours whatever is bright or vivid. NCC takes each patch's mean out, "
        "which TM_CCORR_NORMED does not, and divides by the contrast. Its sign stays: no abs, no "
        "square.",
        more_hints=[
            "NCC compares patterns, not brightness. It takes each patch's own mean out, and "
            "divides by each one's contrast.",
            "Use one of the two functions that the text names. In OpenCV the method matters: "
            "TM_CCOEFF is not divided, and TM_CCORR_NORMED leaves the means in. Keep the sign of "
            "the result.",
            "The patch is [10, 20, 30]. A dimmer copy, [5, 10, 15], has a plain sum of products "
            "of 700, and a bright [200, 190, 210] has 12100. Less their means they are [-10, 0, "
            "10], [-5, 0, 5] and [0, -10, 10], and the NCCs are 1 and 0.5.",
        ],
    ),
    Rule(
        "density",
        "a normal density favours the nearer match",
        "The density peaks where the box was, in x and in y. Its standard deviations, not its "
        "variances, are the box's width and height.",
        more_hints=[
            "Two people can look alike. The one who is nearer to where the box was is more likely "
            "the right one.",
            "Give every entry of the map its shift (dx, dy), which is (0, 0) at the old place. "
            "Columns go with dx and the width, and rows with dy and the height. Multiply the map "
            "by the density before you look for the peak.",
            "The box is 60 wide. A match of 0.99 lies 3 px away, and one of 1.0 lies 15 px away. "
            "Their densities are exp(-(3 / 60)^2 / 2) = 0.999 and exp(-(15 / 60)^2 / 2) = 0.969. "
            "The products are 0.989 and 0.969, so the nearer wins.",
        ],
    ),
    Rule(
        "border",
        "a box is followed at the frame's border",
        "A negative index counts from the far side, and a window that was cut off starts "
        "elsewhere. One box's trouble must not cost the others.",
        more_hints=[
            "People enter and leave at the border, where the window, and even the box, reach "
            "outside the frame.",
            "Limit the patch and the window to the frame before you slice. Count the shift from "
            "where they really start. If a patch is empty, leave that box alone, and go on with "
            "the next.",
            "A box starts at x = 1, and is searched 10 px to each side. A slice from -9 would be "
            "empty, so the window starts at 0. No shift is then column 1, not column 10. A peak "
            "in column 6 means dx = 5.",
        ],
    ),
    Rule(
        "crowd",
        "several boxes, over several frames",
        "Each step starts from the frame just before, and from the boxes found in it. The older "
        "boxes of prev_detections() are not followed.",
        more_hints=[
            "Each box is followed by itself, one frame at a time, and each step's result is the "
            "next step's start.",
            "Read the boxes from `detection_history[-1]`, and return new rows without changing "
            "those. `update_frame` keeps the history and `prev_frame` up to date, so leave both "
            "to it.",
            "An object moves 4 px to the left in each frame, from x = 118. For frame 2, the patch "
            "is cut from frame 1 at x = 114, and is found at 110. A patch cut from frame 1 at "
            "118 would be partly background.",
        ],
        mixed=True,
    ),
]
TRACKING_RULES = [
    Rule(
        "clips",
        NEAR_THE_REFERENCE,
        "Pass `tracker` and `ncc` first. A low MOTP means that boxes lag behind or drift between "
        "detections. Watch it with `python tracking.py --tracker ncc`.",
        more_hints=[
            "Four of every five frames now rest on your correlation step, and real boxes are "
            "larger, and nearer to the border, than those of `ncc`.",
            "If time runs out, match within a window around each box, and turn a frame grey only "
            "once. If MOTP is low, compare your box with the object just before each detection, "
            "in frames 4, 9, 14 and so on. Many switches mean that ids are lost when the detector "
            "takes over again.",
            "A box 40 px wide stands still while its object moves 3 px a frame. Over five frames "
            "its IoU is 1, 0.86, 0.74, 0.63 and 0.54, a mean of 0.75. A box that follows stays "
            "near 1.",
        ],
    )
]

TASK = Task(
    file="tracking.py",
    main_demo=True,
    checks=[
        Check(
            name="tracker",
            summary="binding detections into tracks",
            run=driver(
                "track_or_look_back",
                "Tracker.init_tracklet",
                "Tracker.prev_detections",
                "Tracker.bind_tracklet",
            ),
            rules=TRACKER_RULES,
            read=binding.read,
            judge=binding.judge,
            show=binding.show,
            sections=["The IoU tracker"],
            stand_ins=[RIGHT_IOU],
        ),
        Check(
            name="baseline",
            summary="your IoU tracker on whole clips",
            run=driver("track", "Tracker"),
            rules=BASELINE_RULES,
            read=clips.read,
            judge=clips.judge,
            show=clips.show,
            picture=clips.picture,
            sections=["Whole clips", "The IoU tracker"],
            stand_ins=[RIGHT_IOU],
            builds_on={"Tracker.": "tracker"},
            on_clips=True,
            margins=["motp", "mota", "switches?"],
        ),
        Check(
            name="ncc",
            summary="following a box by its looks",
            run=driver("track", "CorrelationTracker.bind_tracklet"),
            rules=NCC_RULES,
            read=following.read,
            judge=following.judge,
            show=following.show,
            picture=following.picture,
            tolerance=1,
            sections=["The correlation tracker", "The IoU tracker"],
            stand_ins=[RIGHT_IOU],
            builds_on={"Tracker.": "tracker"},
        ),
        Check(
            name="tracking",
            summary="your correlation tracker on whole clips",
            run=driver("track", "CorrelationTracker"),
            rules=TRACKING_RULES,
            read=clips.read,
            judge=clips.judge,
            show=clips.show,
            picture=clips.picture,
            sections=["Whole clips", "The correlation tracker", "The IoU tracker"],
            stand_ins=[RIGHT_IOU],
            builds_on={"Tracker.": "tracker", "CorrelationTracker.": "ncc"},
            on_clips=True,
            margins=["motp", "mota", "switches?"],
        ),
    ],
)
