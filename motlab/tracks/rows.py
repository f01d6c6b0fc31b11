"""The tracks of a single frame."""

import numpy as np
from numpy.typing import ArrayLike


def as_tracks(rows: ArrayLike) -> np.ndarray:
    """A list or array of [id, *box] rows as a new (N, 5) integer array; (0, 5) if it is empty."""
    wanted = "tracks must be rows of 5 numbers, [id, xmin, ymin, xmax, ymax]"
    if rows is None:
        raise ValueError(f"{wanted}, but got None. Is a return statement missing?")
    try:
        table = np.array(rows, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{wanted}, but got {rows!r:.80}") from None
    if table.size == 0:
        return np.empty((0, 5), dtype=int)
    if table.ndim != 2 or table.shape[1] != 5:
        raise ValueError(f"{wanted}, but got the shape {table.shape}")
    if not np.isfinite(table).all():
        raise ValueError(f"{wanted}, but got NaN or infinity")
    return table.astype(int)
