"""Which files to score: from two paths to sequences and each tracker's results for them.

A zip archive counts as the folder that it would unpack to.
"""

from collections.abc import Sequence
from pathlib import Path

from motlab.errors import InputError
from motlab.tracks.containers import AnyPath, ZipPath, entered, entries, small_file
from motlab.tracks.exports import ultralytics_folder
from motlab.tracks.reading import OTHER_SUFFIXES, TEXT_SUFFIXES
from motlab.tracks.table import Size

BENCHMARK_FOLDERS = ("label_02", "annotations")  # where KITTI and VisDrone keep SEQUENCE.txt
# Names that tell nothing of a sequence or a tracker, so that the folder above them names it.
GENERAL_NAMES = ("gt", "annotations", "data", "labels")


def find_sequences(path: Path) -> dict[str, AnyPath]:
    """Name -> ground truth, from a file, a sequence's folder or a benchmark's folder."""
    place = _entered(path)
    if not place.is_dir():
        return {_sequence_name(place): place}
    if file := _ground_truth_in(place):
        return {_sequence_name(file): file}
    found = {sub.name: file for sub in _folders(place) if (file := _ground_truth_in(sub))}
    for folder in (*(place / name for name in BENCHMARK_FOLDERS), place):
        found = found or _tables(folder, TEXT_SUFFIXES) or _tables(folder)
    if found:
        return found
    raise InputError(f"{path}: holds no gt/gt.txt, no SEQUENCE/gt/gt.txt and no SEQUENCE.txt")


def find_ground_truth(path: Path) -> AnyPath:
    """The file of one sequence."""
    files = list(find_sequences(path).values())
    if len(files) > 1:
        raise InputError(f"{path}: holds {len(files)} sequences; give one, such as {files[0]}")
    return files[0]


def find_trackers(paths: Sequence[Path], sequences: Sequence[str]) -> dict[str, dict[str, AnyPath]]:
    """Tracker -> sequence -> result. Trackers with one name are told apart by their paths."""
    found: list[tuple[str, Path, dict[str, AnyPath]]] = []
    for path in dict.fromkeys(paths):
        place = _entered(path)
        is_one_result = not place.is_dir() or ultralytics_folder(place)
        trackers = _of_file(place, sequences) if is_one_result else _in_folder(place, sequences)
        found += [(name, path, files) for name, files in trackers.items()]
    named: dict[str, dict[str, AnyPath]] = {}
    for name, path, files in found:
        rivals = [other for n, p, other in found if n == name and p != path]
        if any(files.keys() & other.keys() for other in rivals):
            is_one_tracker = sum(p == path for _, p, _ in found) == 1
            name = str(path if is_one_tracker else path / name)
        named.setdefault(name, {}).update(files)
    return named


def picture_size(truth: AnyPath) -> Size | None:
    """The size of the sequence whose `gt` folder holds this file, if anything there gives it."""
    from motlab.video.opening import sequence_size, stated_size

    truth = truth.resolve()
    if truth.parent.name != "gt" and truth.stem != "gt":
        return None
    folder = truth.parent.parent if truth.parent.name == "gt" else truth.parent
    if isinstance(folder, Path):
        is_sequence = truth.parent.name == "gt" or (folder / "seqinfo.ini").is_file()
        return sequence_size(folder) if is_sequence else None
    if (info := folder / "seqinfo.ini").is_file():
        return stated_size(str(info), small_file(info))
    return None


def _entered(path: Path) -> AnyPath:
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    return entered(path)


def _of_file(path: AnyPath, sequences: Sequence[str]) -> dict[str, dict[str, AnyPath]]:
    name = _own_name(path) if path.is_dir() else path.stem
    if name in sequences:
        return {_own_name(path if path.is_dir() else path.parent): {name: path}}
    if len(sequences) > 1:
        raise InputError(
            f"{path}: the ground truth has {len(sequences)} sequences, and none has this file's "
            f"name; give a folder with files such as {sequences[0]}.txt"
        )
    return {name: {sequences[0]: path}}


def _in_folder(folder: AnyPath, sequences: Sequence[str]) -> dict[str, dict[str, AnyPath]]:
    if files := _results_in(folder, sequences):
        return {_own_name(folder): files}
    trackers = {
        sub.name: files for sub in _folders(folder) if (files := _results_in(sub, sequences))
    }
    for sequence in sequences:
        places = [folder / sequence / "trackers"]
        if len(sequences) == 1 and not trackers:
            places += [folder / "trackers", *([] if _ground_truth_in(folder) else [folder])]
        tables = (_tables(place, TEXT_SUFFIXES) or _tables(place) for place in places)
        for name, file in next(filter(None, tables), {}).items():
            trackers.setdefault(name, {})[sequence] = file
    if trackers:
        return dict(sorted(trackers.items()))
    export = _ground_truth_in(folder)
    if export and len(sequences) == 1 and (isinstance(folder, ZipPath) or export.suffix == ".xml"):
        return {_own_name(folder): {sequences[0]: export}}  # a tracker's result, from CVAT
    swapped = ". It holds ground truth, which comes first" if export else ""
    raise InputError(
        f"{folder}: holds no results; expected {sequences[0]}.txt, there or in a folder "
        f"for each tracker{swapped}"
    )


def _results_in(folder: AnyPath, sequences: Sequence[str]) -> dict[str, AnyPath]:
    tables = _tables(folder / "data") | _tables(folder)
    found = {name: tables.get(name) or ultralytics_folder(folder / name) for name in sequences}
    return {name: place for name, place in found.items() if place}


def _ground_truth_in(folder: AnyPath) -> AnyPath | None:
    own = _tables(folder)
    export = folder / "annotations.xml"
    return (
        _tables(folder / "gt").get("gt")
        or own.get("gt")
        or (export if export.is_file() else ultralytics_folder(folder))
    )


def _sequence_name(place: AnyPath) -> str:
    if not place.is_dir() and place.stem not in ("gt", "annotations"):
        return place.stem
    return _own_name(place if place.is_dir() else place.absolute().parent) or "gt"


def _own_name(folder: AnyPath) -> str:
    folder = folder.resolve()
    return (folder.parent if folder.name in GENERAL_NAMES else folder).name


def _folders(folder: AnyPath) -> list[AnyPath]:
    return [sub for sub in entries(folder) if sub.is_dir()]


def _tables(
    folder: AnyPath, suffixes: Sequence[str] = OTHER_SUFFIXES + TEXT_SUFFIXES
) -> dict[str, AnyPath]:
    """Files by stem. Of two with one stem, the later of `suffixes` wins: .txt over a copy of it."""
    files = [file for file in entries(folder) if file.suffix.lower() in suffixes]
    by_stem = {f.stem: f for f in sorted(files, key=lambda f: suffixes.index(f.suffix.lower()))}
    return dict(sorted(by_stem.items()))
