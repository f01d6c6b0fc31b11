"""Priors: the fixed boxes that the network scores and corrects (Liu et al., section 2.2)."""

import numpy as np

INPUT_SIZE = 300

# Cells along a feature map's side: the (width, height) of each cell's priors, in input pixels.
# Squeezing a 3.5:1 frame into a square makes a person nine times as high as wide, and a portrait
# frame makes a car five times as wide as high, so the shapes reach further than the paper's.
PRIOR_SHAPES = {
    38: ((7, 30), (13, 26), (9, 56), (17, 46), (13, 96), (36, 24)),
    19: ((27, 76), (22, 140), (44, 110), (38, 200), (66, 46), (110, 40)),
    10: ((72, 170), (62, 266), (124, 244), (130, 90), (240, 150)),
}

# The network predicts offsets divided by these, so that all four have a spread near 1.
CENTRE_VARIANCE = 0.1
SIZE_VARIANCE = 0.2


def make_priors() -> np.ndarray:
    """(P, 4) rows [centre x, centre y, width, height] as fractions, in the network's order."""
    priors = [
        ((column + 0.5) / cells, (row + 0.5) / cells, width / INPUT_SIZE, height / INPUT_SIZE)
        for cells, shapes in PRIOR_SHAPES.items()
        for row in range(cells)
        for column in range(cells)
        for width, height in shapes
    ]
    return np.array(priors, dtype=np.float32)
