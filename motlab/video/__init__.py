"""Reading, writing and drawing on frames: RGB uint8 arrays of shape (H, W, 3)."""

from motlab.video.drawing import draw_boxes, draw_tracks, id_colour
from motlab.video.files import VideoWriter
from motlab.video.opening import open_video
from motlab.video.pictures import read_picture, save_picture
from motlab.video.source import DamagedVideo, Video

__all__ = [
    "DamagedVideo",
    "Video",
    "VideoWriter",
    "draw_boxes",
    "draw_tracks",
    "id_colour",
    "open_video",
    "read_picture",
    "save_picture",
]
