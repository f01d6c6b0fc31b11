"""The checks of tracking.py: the IoU tracker and the correlation tracker."""

from motlab.task import Check, Rule, StandIn, Task, driver

from . import binding, clips, following

RIGHT_IOU = StandIn(check="iou", file="metrics.py", function="iou_score", by="library_iou")
NEAR_THE_REFERENCE = "MOTP and MOTA are near the reference's on every clip"

TRACKER_RULES = [
    Rule(
        "first_frame",
        "on the first frame every detection gets an id of its own",
        "A detection's first column is not an id. A track's row is an id, and then the box.",
    ),
    Rule(
        "prev_detections",
        "prev_detections gives each id's newest row in the window",
        "The window is the last lookup_tail_size entries, empty ones too. The history may be "
        "shorter than that.",
    ),
    Rule(
        "follows",
        "a detection takes the id of the row that it overlaps",
        "The id is the value in the row's first column, and the box is the new detection's.",
    ),
    Rule(
        "threshold",
        "only pairs above the threshold are bound",
        "The best row on offer may still be too poor. Compare its IoU with the threshold.",
    ),
    Rule(
        "one_to_one",
        "one id goes to one box",
        "Once a detection or a previous row is bound, it is out of play for that frame.",
    ),
    Rule(
        "best_first",
        "pairs are bound from the highest IoU down",
        "Rank all pairs of the frame together, by IoU alone. A detection that loses its best "
        "row may still take the next best.",
    ),
    Rule(
        "new_ids",
        "a new object gets an id never used before",
        "An id stays taken even after its object has left the look-back window.",
    ),
    Rule(
        "look_back",
        "an id is found again within lookup_tail_size frames",
        "Bind to each id's newest box, from exactly lookup_tail_size frames back at most.",
    ),
    Rule(
        "empty",
        "a frame, or the whole window, may be empty",
        "With nothing to bind to, every detection is new. No detections give no rows.",
    ),
    Rule(
        "crowd",
        "crowded random scenes",
        "Here all the rules meet. Print your ranked pairs for the frame that differs.",
        mixed=True,
    ),
]
BASELINE_RULES = [
    Rule(
        "clips",
        NEAR_THE_REFERENCE,
        "Pass `tracker` first. Many switches mean that ids are not kept; many misses, that boxes "
        "are dropped or stale. Watch it with `python tracking.py --tracker iou`.",
    )
]
NCC_RULES = [
    Rule(
        "follows",
        "a box follows its patch, and keeps its id and size",
        "The patch comes from the previous frame. A peak's position is (row, column), counted "
        "within the part that you searched.",
    ),
    Rule(
        "at_rest",
        "a box at rest does not creep",
        "Going from corners to a centre and back can lose half a pixel. Try an odd size.",
    ),
    Rule(
        "light",
        "a change of light does not mislead it",
        "Plain correlation favours whatever is bright or vivid. It has to be normalised.",
    ),
    Rule(
        "density",
        "a normal density favours the nearer match",
        "The density peaks where the box was, in x and in y. Its standard deviations, not its "
        "variances, are the box's width and height.",
    ),
    Rule(
        "border",
        "a box is followed at the frame's border",
        "A negative index counts from the far side, and a window that was cut off starts "
        "elsewhere. One box's trouble must not cost the others.",
    ),
    Rule(
        "crowd",
        "several boxes, over several frames",
        "Each step starts from the frame just before, and from the boxes found in it.",
        mixed=True,
    ),
]
TRACKING_RULES = [
    Rule(
        "clips",
        NEAR_THE_REFERENCE,
        "Pass `tracker` and `ncc` first. A low MOTP means that boxes lag behind or drift between "
        "detections. Watch it with `python tracking.py --tracker ncc`.",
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
            margins=["motp", "mota"],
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
            margins=["motp", "mota"],
        ),
    ],
)
