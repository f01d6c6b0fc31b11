"""How well the online score follows the truth, on real trackers' results.

    python benchmarks/monitor.py DATA [--mode paper]
    python benchmarks/monitor.py --seeds 101 102

DATA/results is as for evaluation.py. Where DATA/footage has the sequence, colour is included.
Each result, and each ground truth taken as a clean result, is also spoilt in four ways.
With --seeds, the truth and the four trackers are scored on clips rendered from those seeds.
"""

import argparse
import configparser
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from motlab.datagen.scenes import DIFFICULTIES, write_clip
from motlab.evaluation.online import Monitor, Scene
from motlab.evaluation.online.monitor import MODES
from motlab.evaluation.online.scene import border_zones
from motlab.evaluation.online.watching import Means, f_scores, watch
from motlab.trackers.running import run_tracker
from motlab.tracks import Tracks, read_ground_truth, read_tracks
from motlab.video import open_video


def with_gaps(tracks: Tracks, rng: np.random.Generator) -> Tracks:
    """Drop 5% of the boxes."""
    return tracks.select(rng.random(len(tracks)) > 0.05)


def with_jitter(tracks: Tracks, rng: np.random.Generator) -> Tracks:
    """Move each side by up to 15% of the box's size."""
    sizes = np.tile(tracks.boxes[:, 2:] - tracks.boxes[:, :2], 2)
    return replace(tracks, boxes=tracks.boxes + rng.uniform(-0.15, 0.15, sizes.shape) * sizes)


def with_swaps(tracks: Tracks, rng: np.random.Generator) -> Tracks:
    """In every 20th frame, two tracks trade ids for good."""
    ids = tracks.ids.copy()
    for rows in list(tracks.frame_slices().values())[::20]:
        if len(ids[rows]) > 1:
            a, b = rng.choice(ids[rows], 2, replace=False)
            later = ids[rows.start :]
            later[:] = np.select([later == a, later == b], [b, a], later)
    return replace(tracks, ids=ids)


def with_half(tracks: Tracks, rng: np.random.Generator) -> Tracks:
    """Never find every other object. Nothing in the tracks that remain betrays it."""
    return tracks.select(tracks.track_index % 2 == rng.integers(2))


SPOILERS = {"gaps": with_gaps, "jitter": with_jitter, "swaps": with_swaps, "half": with_half}


def means(
    tracks: Tracks, scene: Scene, length: int, mode: str, truth=None, video=None
) -> dict[str, float]:
    by_frame, summary = tracks.by_frame(), Means()
    rows = (by_frame.get(number, []) for number in range(1, length + 1))
    steps = zip(rows, video or [None] * length, strict=True)
    for moment in watch(
        Monitor(scene, mode=mode), steps, 1, f_scores(truth, tracks) if truth else None
    ):
        summary.add(moment)
    return summary.values()


def on_rendered_clips(seeds: list[int]) -> None:
    for seed in seeds:
        for difficulty in DIFFICULTIES:
            with tempfile.TemporaryDirectory() as folder:
                write_clip(folder, seed, difficulty)
                frames = list(open_video(Path(folder, "video.mp4")))
                truth = read_ground_truth(Path(folder, "gt", "gt.txt"))
            results = {"truth": truth, "visible truth": truth.select(~truth.is_ignored)}
            for name in ("iou", "ncc", "mkcf", "byte"):
                results[name] = Tracks.from_frames(
                    rows for _, rows in run_tracker(name, {}, frames)
                )
            scene = Scene(border_zones(*frames[0].shape[1::-1]))
            for mode in MODES:
                scores = (
                    f"{name} {means(tracks, scene, len(frames), mode, video=frames)['score']:.3f}"
                    for name, tracks in results.items()
                )
                print(f"{seed} {difficulty:7}{mode:8}", *scores, sep="  ", flush=True)


def on_real_results(data: Path, mode: str) -> None:
    rng = np.random.default_rng(0)
    ranked = {name: [] for name in SPOILERS}
    truth_first = []
    print(f"{'':26}  score  F-score  assessment  constant  (the paper's assessment: 0.77 to 0.94)")
    for folder in sorted(path.parent for path in data.glob("results/*/seqinfo.ini")):
        info = configparser.ConfigParser()
        info.read(folder / "seqinfo.ini")
        width, height, length = (
            info.getint("Sequence", key) for key in ("imWidth", "imHeight", "seqLength")
        )
        scene, footage = Scene(border_zones(width, height)), data / "footage" / folder.name
        truth = read_ground_truth(folder / "gt" / "gt.txt")
        results = {file.stem: read_tracks(file) for file in sorted(folder.glob("trackers/*.txt"))}
        for name, tracks in results.items():
            found = means(
                tracks,
                scene,
                length,
                mode,
                truth,
                open_video(footage) if footage.exists() else None,
            )
            print(
                f"{folder.name + '/' + name:26}{found['score']:7.3f}{found['f_score']:9.3f}"
                f"{found['assessment']:12.3f}{found['constant_assessment']:10.3f}"
            )
        scores = []
        for tracks in (truth.select(~truth.ignored), *results.values()):
            scores.append(means(tracks, scene, length, mode)["score"])
            for name, spoil in SPOILERS.items():
                spoilt = means(spoil(tracks, rng), scene, length, mode)
                ranked[name].append(scores[-1] - spoilt["score"])
        truth_first += [scores[0] > score for score in scores[1:]]
    print(f"\nGround truth scores above the tracker in {sum(truth_first)} of {len(truth_first)}.")
    for name, drops in ranked.items():
        wins = f"{sum(drop > 0 for drop in drops)} of {len(drops)}"
        print(f"{name:8}clean above spoilt in {wins}, by {np.mean(drops):+.3f} on average")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument("data", type=Path, nargs="?")
    source.add_argument("--seeds", type=int, nargs="+")
    parser.add_argument("--mode", choices=MODES, default=MODES[0])
    given = parser.parse_args()
    if given.seeds:
        on_rendered_clips(given.seeds)
    else:
        on_real_results(given.data, given.mode)
