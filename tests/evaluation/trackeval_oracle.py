"""TrackEval's figures for plain files, under motlab's names. The benchmark times this too."""

import tempfile
from pathlib import Path

import numpy as np
import trackeval

NAMES = {
    "CLEAR": "MOTA MOTP CLR_TP CLR_FP CLR_FN IDSW Frag MT PT ML CLR_Re CLR_Pr",
    "Identity": "IDF1 IDP IDR IDTP IDFP IDFN",
    "HOTA": "HOTA DetA AssA LocA DetRe DetPr AssRe AssPr",
}
RENAMED = {
    "CLR_TP": "TP",
    "CLR_FP": "FP",
    "CLR_FN": "FN",
    "CLR_Re": "Recall",
    "CLR_Pr": "Precision",
}


def trackeval_figures(files, benchmark=None, frames=None, min_iou=0.5):
    """The figures of (ground truth, result) pairs of files, combined if there are several."""
    sequences = (_load(Path(truth), Path(result), benchmark, frames) for truth, result in files)
    return _figures(sequences, min_iou)


def kitti_figures(folder, name):
    """Of one class, for the sequence 0000 in the folders gt and trackers/mine."""
    places = {"GT_FOLDER": str(folder / "gt"), "TRACKERS_FOLDER": str(folder / "trackers")}
    dataset = trackeval.datasets.Kitti2DBox(places | {"PRINT_CONFIG": False})
    raw = dataset.get_raw_seq_data("mine", "0000")
    return _figures([dataset.get_preprocessed_seq_data(raw, name)], 0.5)


def _figures(sequences, min_iou):
    config = {"PRINT_CONFIG": False, "THRESHOLD": min_iou}
    metrics = [getattr(trackeval.metrics, name)(dict(config)) for name in NAMES]
    runs = [[metric.eval_sequence(data) for metric in metrics] for data in sequences]
    figures = {}
    for metric, names, scores in zip(metrics, NAMES.values(), zip(*runs, strict=True), strict=True):
        total = metric.combine_sequences(dict(enumerate(scores))) if len(runs) > 1 else scores[0]
        figures |= {RENAMED.get(name, name): float(np.mean(total[name])) for name in names.split()}
    return figures


def _load(truth, result, benchmark, frames):
    if benchmark is None:
        with truth.open() as file:
            benchmark = "MOT17" if file.readline().count(",") == 8 else "MOT15"
    if frames is None and not (truth.parent.parent / "seqinfo.ini").exists():
        frames = int(truth.read_bytes().rsplit(b"\n", 2)[1].split(b",")[0])
    with tempfile.TemporaryDirectory() as scratch:
        sequence = truth.parent.parent.name
        copy = Path(scratch, "tracker", "data", f"{sequence}.txt")
        copy.parent.mkdir(parents=True)
        copy.write_bytes(result.read_bytes())
        dataset = trackeval.datasets.MotChallenge2DBox(
            {
                "GT_FOLDER": str(truth.parent.parent.parent),
                "GT_LOC_FORMAT": str(truth),
                "TRACKERS_FOLDER": scratch,
                "SEQ_INFO": {sequence: frames},
                "BENCHMARK": benchmark,
                "SKIP_SPLIT_FOL": True,
                "PRINT_CONFIG": False,
            }
        )
        raw = dataset.get_raw_seq_data("tracker", sequence)
    return dataset.get_preprocessed_seq_data(raw, "pedestrian")
