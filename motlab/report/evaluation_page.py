"""The page of `evaluate --report`."""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from motlab.errors import InputError
from motlab.evaluation.clear_mot import find_switches
from motlab.evaluation.files import Evaluation, SequenceScores
from motlab.report.evaluation_tables import (
    MEANINGS,
    assignments,
    groups_of,
    has_classes,
    score_lines,
    spell,
    units,
)
from motlab.report.pages import render
from motlab.report.switch_story import explain, illustrate
from motlab.report.timeline import Axis, css_colour, errors_over_time, timelines
from motlab.video import Video, open_video
from motlab.video.opening import VIDEO_SUFFIXES

MAX_SWITCHES = 300  # for each tracker and sequence; about 60 kB each with pictures
HEADLINES = ("HOTA", "MOTA", "MOTP", "IDF1", "IDSW", "Cost")


def as_page(evaluation: Evaluation, videos: Mapping[str, Video]) -> tuple[str, list[str]]:
    """The page, and what went wrong with the videos. The evaluation must have kept its matches."""
    sections = [
        {"title": title} | _section(found, videos.get(sequence))
        for title, sequence, found in assignments(evaluation)
    ]
    video_warnings = [warning for video in videos.values() for warning in video.notes]
    rows = score_lines(evaluation)
    page = render(
        "evaluation.html",
        rows=rows,
        headlines=[n for n in HEADLINES if n in rows[-1].figures and len(evaluation.trackers) == 1],
        groups=groups_of(evaluation.rules),
        meanings=MEANINGS,
        units=units(evaluation.rules),
        spell=partial(spell, rules=evaluation.rules),
        colour=css_colour,
        notes=evaluation.notes,
        warnings=evaluation.warnings + video_warnings,
        has_classes=has_classes(evaluation),
        sections=sections,
    )
    problems = [section["problem"] for section in sections if section.get("problem")]
    return page, video_warnings + problems


def _section(run: SequenceScores, video: Video | None) -> dict[str, Any]:
    matches = run.scores.matches
    section = {
        "lists": run.assignment_lists(),
        "shares": run.scores.assignment.proportions(),
        "matches": None,
    }
    if matches is None or not len(matches.truth):
        return section
    axis, switches = Axis.of(matches), find_switches(matches, MAX_SWITCHES)
    pictures, problem = (
        illustrate(switches, matches, video, run.first_frame) if video else ({}, None)
    )
    marks = defaultdict(list)
    for number, switch in enumerate(switches, 1):
        marks[matches.truth.name(switch.object)].append((number, switch))
    return section | {
        "matches": matches,
        "marks": marks,
        "axis": axis,
        "errors": errors_over_time(matches, axis),
        "timelines": timelines(matches),
        "switches": [(s, explain(s, matches), pictures.get(s, [])) for s in switches],
        "switch_count": len(matches.switches()[1]),
        "has_video": video is not None,
        "problem": problem,
    }


def open_videos(path: Path, evaluation: Evaluation) -> dict[str, Video]:
    """Sequence -> video, from one video or from a folder that has them by the sequences' names."""
    sequences = sorted({name for runs in evaluation.trackers.values() for name in runs})
    entries = sorted(path.iterdir()) if path.is_dir() else []
    places = {
        name: place
        for place in entries
        if (name := place.name if place.is_dir() else place.stem) in sequences
        and (place.is_dir() or place.suffix.lower() in VIDEO_SUFFIXES)
    }
    if not places and len(sequences) > 1:
        raise InputError(
            f"{path}: for several sequences, --video takes a folder that holds videos or "
            f"folders with their names, such as {sequences[0]}"
        )
    return {name: open_video(place) for name, place in (places or {sequences[0]: path}).items()}
