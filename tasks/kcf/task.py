"""The check of exercises/kcf.py."""

from typing import Any

from motlab.task import Case, Check, Rule, Task, answers, calls, close_to


def read(case: Case, answer: Any) -> list[list[float]]:
    x = case.arguments["x"]
    return answers.array(answer, "the map", x.shape[1:])


RULES = [
    Rule(
        "kernel",
        "the kernel is a Gaussian of the mean squared difference",
        "Work out entry [0, 0] by hand, where nothing is shifted. The mean is over all entries.",
        more_hints=[
            "The kernel turns a distance into a likeness: 1 for equal patches, and towards 0 as "
            "they differ.",
            "Start with a loop over all (r, c). Shift x, take the mean of its squared differences "
            "from z, divide by sigma squared, negate, and take the exponential. Bring in the "
            "transforms only once that passes.",
            "x is [0.3, -0.6], z is [0.8, 0.7], and sigma 1.5. With no shift the squared "
            "differences are 0.25 and 1.69, with the mean 0.97. Entry [0, 0] is exp(-0.97 / 2.25) "
            "= 0.650. Shifted, x is [-0.6, 0.3], the mean 1.06, and entry [0, 1] is 0.624.",
        ],
    ),
    Rule(
        "shifts",
        "entry [r, c] belongs to x moved down by r and right by c",
        "A plain product of two transforms is a convolution, and conjugating the wrong one mirrors "
        "the map. Sides may be odd.",
        more_hints=[
            "The map answers the question: how far must x move to look like z?",
            "In the lesson's table, a is the one that moves, and its transform is conjugated. "
            "Leave no shift at [0, 0]. If you use `irfft2`, tell it the shape.",
            "x is [1, 0, 0, 0], and z is [0, 1, 0, 0]. Moved right by 1, x equals z, so entry [0, "
            "1] is 1. If your 1 is at [0, 3], the map is mirrored.",
        ],
    ),
    Rule(
        "channels",
        "all channels count in one distance",
        "Channels are not shifted. They add up before the exponential, and count in the mean.",
        more_hints=[
            "A patch is one long vector of C x H x W numbers, and two patches have one distance.",
            "Shift or transform only the last two axes. Sum over the channels to get one (H, W) "
            "map, and divide by the number of all the values.",
            "Two channels of two cells differ by [1.6, 0.3] and [0, 1.5]. The squares sum to 4.9, "
            "and their mean over 4 values is 1.225. With sigma 0.8 the entry is exp(-1.225 / "
            "0.64) = 0.147.",
        ],
    ),
    Rule(
        "train",
        "training solves the ridge regression",
        "Transform both sides of the equation, and see what each term becomes. The answer is "
        "wanted back among the shifts.",
        more_hints=[
            "A transform turns a convolution into a product, entry by entry. One large system of "
            "equations becomes many with one unknown each.",
            "The equation becomes F(k) F(alpha) + lambda F(alpha) = F(y). Solve it for F(alpha), "
            "transform back, and keep the real part.",
            "The transform of two values is their sum and their difference. k = [1, 0.465] gives "
            "[1.465, 0.535], and y = [0.2, -0.5] gives [-0.3, 0.7]. With lambda 0.5, F(alpha) is "
            "[-0.3 / 1.965, 0.7 / 1.035], and alpha is [0.262, -0.415].",
        ],
    ),
    Rule(
        "detect",
        "the response peaks at the shift from x to z",
        "The order of the two patches matters, and alpha is convolved with k. That is neither a "
        "correlation nor NumPy's `alpha * k`, which multiplies entry by entry.",
        more_hints=[
            "Each shift of x votes for where z is, by its likeness to z and with its weight in "
            "alpha. A convolution adds up those votes.",
            "Find k from x and z, in that order. Convolve by the first row of the lesson's table: "
            "both maps are transformed, neither is conjugated, and the result is transformed "
            "back.",
            "alpha is [0, -0.5], and k is [0.879, 0.965]. Entry 0 is 0 x 0.879 - 0.5 x 0.965 = "
            "-0.483, and entry 1 is 0 x 0.965 - 0.5 x 0.879 = -0.440. Entry by entry, the product "
            "would be [0, -0.483].",
        ],
    ),
]

TASK = Task(
    file="exercises/kcf.py",
    page="exercises/kcf.md",
    worked_answer="motlab/trackers/kcf/correlation.py",
    checks=[
        Check(
            name="kcf",
            summary="a filter that learns what to follow",
            run=calls("gaussian_correlation", "train", "detect"),
            read=read,
            judge=close_to(1e-4, "row"),
            rules=RULES,
        )
    ],
)
