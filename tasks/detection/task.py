"""The check of detection.py."""

from typing import TYPE_CHECKING, Any

from motlab.task import Case, Check, Malformed, Rule, Task, answers, driver
from motlab.task.answers import box_text

if TYPE_CHECKING:
    import numpy as np

COLUMNS = "confidence, xmin, ymin, xmax, ymax"
PIXEL_VALUE_SLACK = 1.5  # resizing in uint8 rounds, and so may the means
BOX_SLACK, CONFIDENCE_SLACK = 1.01, 0.005
# With the real SSD, another resize filter moves the boxes and the confidences a little.
REAL_IOU, REAL_CONFIDENCE_SLACK = 0.7, 0.25


def read(case: Case, answer: Any) -> dict[str, Any]:
    if not isinstance(answer, dict) or answer.keys() != {"rows", "input", "changed"}:
        raise Malformed(f"detections must be (N, 5), got {answers.words(answer)}")
    if case.rule == "input":
        return {"pixels": _pixels(answer["input"])}
    given = answer["rows"]
    if isinstance(given, dict) and given.get("empty", [0, 5]) != [0, 5]:
        raise Malformed(f"expected the shape (0, 5) for nothing found, got {answers.words(given)}")
    height, width, _ = case.given["frame"].shape
    rows = [
        [
            row[0],
            *(min(max(v, 0), top) for v, top in zip(row[1:], (width, height) * 2, strict=True)),
        ]
        for row in answers.rows(given, "detections", COLUMNS)
    ]
    if case.rule == "real":  # The network's last digits vary with the processor.
        rows = [[round(row[0], 2), *map(round, row[1:])] for row in rows]
    changed = case.rule == "frame" and bool(answer["changed"])
    return {"rows": sorted(rows, key=lambda row: row[1:]), "changed": changed}


def _pixels(seen: Any) -> list[list[float]]:
    if not isinstance(seen, dict):
        raise Malformed("expected a call of `model`, but it was never called")
    wanted = {"type": "Tensor", "shape": [1, 3, 300, 300], "dtype": "torch.float32"}
    for quality, value in wanted.items():
        if seen.get(quality) != value:
            got = ascii(seen.get(quality)).strip("'")[:60]
            why = " (arithmetic with Python floats gives float64)" if "float64" in got else ""
            raise Malformed(f"expected the model's input to have {quality} {value}, got {got}{why}")
    return answers.rows(seen.get("pixels"), "the model's input", "blue, green, red")


def judge(case: Case, answer: dict[str, Any]) -> str | None:
    if case.rule == "input":
        if answers.alike(case.expected["pixels"], answer["pixels"], PIXEL_VALUE_SLACK):
            return None
        return _first_wrong_pixel(case, answer["pixels"])
    if answer["changed"]:
        return "expected the frame to be as it was, but its pixels have changed"
    expected, got = case.expected["rows"], answer["rows"]
    if len(expected) == len(got) and all(any(_same(case, e, g) for g in got) for e in expected):
        return None
    return f"expected {_table(case, expected)}\ngot      {_table(case, got)}"


def _first_wrong_pixel(case: Case, pixels: list[list[float]]) -> str:
    for index, (expected, got) in enumerate(zip(case.expected["pixels"], pixels, strict=False)):
        if not answers.alike(expected, got, PIXEL_VALUE_SLACK):
            row, column = index // 12, index % 6 // 2
            colour = case.notes["tiles"][row][column]
            return (
                f"the tile in row {row}, column {column} has the RGB colour {box_text(colour)}\n"
                f"expected {box_text(expected)} there in the model's input, got {box_text(got)}"
            )
    return "expected the whole frame in the model's input"


def _same(case: Case, expected: list[float], got: list[float]) -> bool:
    """Each rule looks only at its own part of a row, so that one mistake costs once."""
    error = 0 if case.notes.get("layout") == "original" else abs(expected[0] - got[0])
    if case.rule not in ("boxes", "real"):
        return case.rule == "frame" or error <= CONFIDENCE_SLACK
    if case.given["scripted"] is not None:
        return error <= CONFIDENCE_SLACK and answers.alike(expected[1:], got[1:], BOX_SLACK)
    from motlab.tracks.boxes import iou_matrix

    return error <= REAL_CONFIDENCE_SLACK and iou_matrix([expected[1:]], [got[1:]])[0, 0] > REAL_IOU


def _table(case: Case, rows: list[list[float]]) -> str:
    first = 1 if case.notes.get("layout") == "original" else 0
    more = f" and {len(rows) - 6} more" if len(rows) > 6 else ""
    return (" ".join(box_text(row[first:]) for row in rows[:6]) or "no rows") + more


def show(case: Case) -> list[str]:
    height, width, _ = case.given["frame"].shape
    settings = "".join(f", {name}={value!r}" for name, value in case.given["settings"].items())
    lines = [f"extract_detections(frame{settings}), the frame {width} wide and {height} high"]
    if case.rule == "input":
        return [*lines, "the frame is 3 x 3 tiles, each of one colour"]
    if case.given["scripted"] is None:
        return [*lines, "a street scene, with the real SSD"]
    decoded = " ".join(map(box_text, case.given["scripted"])) or "no rows"
    return [*lines, f"decode gives {decoded}"]


def picture(case: Case, answer: Any) -> "np.ndarray":
    import numpy as np

    from motlab.task.pictures import GREEN, ORANGE, panel, side_by_side

    got = read(case, answer)
    if case.rule != "input":
        return side_by_side(case.given["frame"], case.expected["rows"], got["rows"])
    # The model's input at the probed points, shifted into the range that a screen can show.
    tiles = [
        np.clip(np.resize(found["pixels"], (6, 6, 3)) + 115, 0, 255).astype(np.uint8)
        for found in (case.expected, got)
    ]
    return np.hstack(
        [panel(tiles[0], [], "expected input", GREEN), panel(tiles[1], [], "got", ORANGE)]
    )


RULES = [
    Rule(
        "input",
        "the model gets the frame resized, in BGR, less the means",
        "Check the order of the channels and of the axes, and the scale of the values, which is 0 "
        "to 255 until the means come off. A uint8 cannot go below 0. `reshape` does not move an "
        "axis, it scrambles the pixels: that takes `permute` or `transpose`.",
        more_hints=[
            "A network only understands pictures that are prepared as its training pictures were. "
            "Anything else raises no error, and just detects badly.",
            "Print the shape after each step: (H, W, 3), then (300, 300, 3) once resized, in BGR "
            "and less the means, then (3, 300, 300) once the channel axis is moved to the front, "
            "and last (1, 3, 300, 300), as a float32 tensor. torch refuses a NumPy view that runs "
            "backwards, so copy such a view first.",
            "A pixel in row 5, column 9 of the resized frame has the RGB colour [200, 100, 50]. "
            "As BGR that is [50, 100, 200], and less the means [-53.9, -16.8, 76.3]. So the "
            "tensor holds -53.9 at [0, 0, 5, 9], -16.8 at [0, 1, 5, 9] and 76.3 at [0, 2, 5, 9].",
        ],
    ),
    Rule(
        "boxes",
        "a row is the confidence, then the box in the frame's pixels",
        "The decoder's x values are fractions of the frame's width, and its y values of the "
        "height. frame.shape starts with the height.",
        more_hints=[
            "The network never learns the frame's size, so it answers in fractions: 0 is the left "
            "or top edge, and 1 the right or bottom.",
            "Drop the class column, and leave the confidence as it is. Scale the two x values by "
            "the original frame's width and the two y values by its height. The 300 plays no part "
            "here.",
            "The frame is 150 wide and 240 high, so its shape is (240, 150, 3). The row [15, "
            "0.91, 0.17, 0.24, 0.52, 0.6] becomes [0.91, 25.5, 57.6, 78, 144], since 0.17 x 150 = "
            "25.5 and 0.24 x 240 = 57.6.",
        ],
    ),
    Rule(
        "confidence",
        "only rows above min_confidence are kept",
        "The argument decides, and it is 0.6 by default. The decoder's rows are in no order.",
        more_hints=[
            "The decoder reports even faint guesses. The caller chooses how many false boxes to "
            "put up with, in return for fewer missed objects.",
            "The confidence is the decoder's second column. Compare it with the argument in every "
            "row: a poor row does not mean that the later ones are poor too.",
            "Two rows have the confidences 0.31 and 0.89. By default only the second stays. With "
            "min_confidence=0.2 both stay, and with 0.95 neither.",
        ],
    ),
    Rule(
        "labels",
        "with labels, only those classes are kept",
        "`labels` holds names, and the decoder's first column holds numbers, as floats.",
        more_hints=[
            "The network knows classes by number, and people know them by name. `CLASS_NUMBERS` "
            "translates.",
            "None means every class. Otherwise look up the number of each name, and keep the rows "
            "whose class is among those numbers. Do so while the class column is still there.",
            'The rows have the classes 7.0 and 15.0, and labels is ["Person"]. A person is class '
            '15, so only the second row stays. With ["Person", "Car"] both stay.',
        ],
    ),
    Rule(
        "nothing",
        "nothing found is an array of shape (0, 5)",
        "The decoder may give no rows, or none may be kept. An array made from an empty list "
        "has only one axis.",
        more_hints=[
            "An empty street is an ordinary frame. The caller takes columns of your result, which "
            "works on no rows only if it still has five columns.",
            "Selecting rows with a mask keeps the columns, even when no row is left. If you "
            "collect rows in a list, give the array its five columns yourself.",
            "An array made from [] has the shape (0,), and asking for its column 0 fails. A (0, "
            "6) array without its first column has the shape (0, 5), and its column 0 is just "
            "empty.",
        ],
    ),
    Rule(
        "frame",
        "the frame is left unchanged",
        "A slice shares its pixels with the frame, so writing to it changes the frame.",
        more_hints=[
            "The caller goes on to draw on this frame and to cut patches from it, so it must keep "
            "its pixels.",
            "Look for `-=`, for an assignment to a slice, and for drawing, on the frame or on a "
            "slice of it. Resizing makes a new array, so whatever comes after it is safe.",
            "Let b be a slice of a, where a holds 200. After subtracting 100 from b in place, a "
            "holds 100 too. After a plain subtraction, whose result is a new array, a still holds "
            "200.",
        ],
    ),
    Rule(
        "real",
        "the real SSD finds the people and cars in a street",
        "This follows from the rules above, so fix those first.",
        more_hints=[
            "The other rules script the network's answer. Here the real network looks at what you "
            "feed it.",
            "If the other rules pass, look for what they cannot see: a resize that crops or pads, "
            "or something kept from an earlier call. The failure's picture in output/ shows your "
            "boxes beside the right ones.",
            "Read the picture like this. No boxes at all: the input is wrong. Boxes crowded into "
            "the top left: they are scaled by 300. Boxes squeezed one way and stretched the "
            "other: width and height are swapped.",
        ],
        mixed=True,
    ),
]

TASK = Task(
    file="detection.py",
    requires=["torch"],
    detector="extract_detections",
    checks=[
        Check(
            name="detection",
            summary="objects in one frame, with the SSD",
            run=driver("extract", "extract_detections"),
            rules=RULES,
            read=read,
            judge=judge,
            show=show,
            picture=picture,
            tolerance=1.01,
            sections=["Detection"],
        )
    ],
)
