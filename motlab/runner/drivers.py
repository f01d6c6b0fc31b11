"""The built-in drivers, which call a student's code inside the worker. A task's driver.py may use
them too. No driver ever sees an expected value.
"""

import io
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from motlab.runner.faults import Refused
from motlab.runner.loading import Submission
from motlab.runner.plain import plain

if TYPE_CHECKING:
    import numpy as np

# All that a solution can import from motlab, at home and in grading alike.
IMPORTABLE = (
    "motlab.encoding",
    "motlab.errors",
    "motlab.files",
    "motlab.runner",
    "motlab.ssd",
    "motlab.tracks",
    "motlab.video",
)


def defined(submission: Submission, name: str, file: str = "") -> Any:
    """A function or class of the student's file, by default the task's own."""
    module = submission.load(file)
    if not hasattr(module, name):
        raise Refused(f"{file or submission.file}.py does not define {name}. Keep the stub's name.")
    return getattr(module, name)


def call(
    submission: Submission,
    arguments: Sequence[Any] | Mapping[str, Any],
    keywords: Mapping[str, Any] | None = None,
    function: str = "",
    first: str = "",
    **_: object,
) -> Any:
    """Call `function`, or else `first`. Named arguments go by position, so they can be renamed."""
    if isinstance(arguments, Mapping):
        arguments = [with_tuples(value) for value in arguments.values()]
    return defined(submission, function or first)(*arguments, **keywords or {})


def with_tuples(value: Any) -> Any:
    """A list of lists as a list of tuples, which is how `named_call` passes it."""
    if not isinstance(value, list):
        return value
    return [tuple(item) if isinstance(item, list) else item for item in value]


def call_methods(
    submission: Submission,
    kind: str,
    start: Sequence[Any] | Mapping[str, Any],
    calls: Sequence[Sequence[Any]],
) -> list[Any]:
    make = defined(submission, kind)
    made = make(**start) if isinstance(start, Mapping) else make(*start)
    answers = []
    for name, *arguments in calls:
        member = getattr(made, name)
        # Copied at once, since the object may go on to edit what it returned.
        answers.append(plain(member(*arguments) if callable(member) else member))
    return answers


def video_frames(video: bytes) -> "Iterator[np.ndarray]":
    """The frames of a clip's video file, as RGB uint8 arrays of shape (H, W, 3)."""
    import av

    with av.open(io.BytesIO(video), "r") as container:
        container.streams.video[0].codec_context.thread_count = 1
        reformatter = av.video.reformatter.VideoReformatter()
        for frame in container.decode(video=0):
            yield reformatter.reformat(frame, format="rgb24").to_ndarray()
