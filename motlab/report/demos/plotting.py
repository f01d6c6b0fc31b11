"""The look that the demos share."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle
from numpy.typing import ArrayLike

BLUE, ORANGE, GREEN, RED, GREY = "#2a78d6", "#f08c28", "#1faa6b", "#d6403a", "#8a8f98"
YELLOW = "#ffd23c"


def picture(axes: Axes, image: np.ndarray, title: str) -> None:
    """Show a frame. Boxes that are drawn over its edge do not widen the view."""
    axes.imshow(image)
    axes.set_autoscale_on(False)
    axes.set_title(title)
    axes.set_axis_off()


def outline(
    axes: Axes, boxes: ArrayLike, colour: str, width: float = 1.5, style: str = "-"
) -> None:
    for left, top, right, bottom in np.reshape(boxes, (-1, 4)):
        size = right - left, bottom - top
        axes.add_patch(Rectangle((left, top), *size, fill=False, ec=colour, lw=width, ls=style))
