"""What `python exercises/NAME.py` shows: the learner's own functions at work, as a picture.

The module of each exercise has `show(stage)`, which draws on `stage.figure` and returns a sentence.
"""

EXERCISES = ("nms", "munkres", "assignment", "online_score", "kcf", "mkcf")
