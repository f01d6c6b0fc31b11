"""Which files to score: from two paths to sequences and each tracker's results for them."""

from collections.abc import Sequence
from pathlib import Path

from motlab.errors import InputError

SUFFIXES = (".txt", ".csv", ".tsv")


def find_sequences(path: Path) -> dict[str, Path]:
    """Name -> ground-truth file, from a file, a sequence's folder or a benchmark's folder."""
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if not path.is_dir():
        return {_sequence_name(path): path}
    if file := _ground_truth_in(path):
        return {_sequence_name(file): file}
    found = {sub.name: file for sub in _folders(path) if (file := _ground_truth_in(sub))}
    if found := found or _tables(path):
        return found
    raise InputError(f"{path}: holds no gt/gt.txt, no SEQUENCE/gt/gt.txt and no SEQUENCE.txt")


def find_ground_truth(path: Path) -> Path:
    """The file of one sequence."""
    files = list(find_sequences(path).values())
    if len(files) > 1:
        raise InputError(f"{path}: holds {len(files)} sequences; give one, such as {files[0]}")
    return files[0]


def find_trackers(paths: Sequence[Path], sequences: Sequence[str]) -> dict[str, dict[str, Path]]:
    """Tracker -> sequence -> result file. Trackers with one name are told apart by their paths."""
    found: list[tuple[str, Path, dict[str, Path]]] = []
    for path in dict.fromkeys(paths):
        if not path.exists():
            raise InputError(f"{path}: no such file or folder")
        trackers = _in_folder(path, sequences) if path.is_dir() else _of_file(path, sequences)
        found += [(name, path, files) for name, files in trackers.items()]
    named: dict[str, dict[str, Path]] = {}
    for name, path, files in found:
        rivals = [other for n, p, other in found if n == name and p != path]
        if any(files.keys() & other.keys() for other in rivals):
            name = str(path if name in (path.name, path.stem) or path.is_file() else path / name)
        named.setdefault(name, {}).update(files)
    return named


def _of_file(path: Path, sequences: Sequence[str]) -> dict[str, dict[str, Path]]:
    if path.stem in sequences:
        return {_tracker_name(path.parent): {path.stem: path}}
    if len(sequences) > 1:
        raise InputError(
            f"{path}: the ground truth has {len(sequences)} sequences, and none has this file's "
            f"name; give a folder with files such as {sequences[0]}.txt"
        )
    return {path.stem: {sequences[0]: path}}


def _in_folder(folder: Path, sequences: Sequence[str]) -> dict[str, dict[str, Path]]:
    if files := _results_in(folder, sequences):
        return {_tracker_name(folder): files}
    trackers = {
        sub.name: files for sub in _folders(folder) if (files := _results_in(sub, sequences))
    }
    for sequence in sequences:
        places = [folder / sequence / "trackers"]
        if len(sequences) == 1 and not trackers:
            places += [folder / "trackers", *([] if _ground_truth_in(folder) else [folder])]
        for name, file in next(filter(None, map(_tables, places)), {}).items():
            trackers.setdefault(name, {})[sequence] = file
    if not trackers:
        raise InputError(
            f"{folder}: holds no results; expected {sequences[0]}.txt, there or in a folder "
            "for each tracker"
        )
    return dict(sorted(trackers.items()))


def _results_in(folder: Path, sequences: Sequence[str]) -> dict[str, Path]:
    tables = _tables(folder / "data") | _tables(folder)
    return {name: tables[name] for name in sequences if name in tables}


def _ground_truth_in(folder: Path) -> Path | None:
    return _tables(folder / "gt").get("gt") or _tables(folder).get("gt")


def _sequence_name(file: Path) -> str:
    if file.stem != "gt":
        return file.stem
    folder = file.absolute().parent.resolve()
    return (folder.parent if folder.name == "gt" else folder).name or "gt"


def _tracker_name(folder: Path) -> str:
    folder = folder.resolve()
    return (folder.parent if folder.name == "data" else folder).name


def _folders(folder: Path) -> list[Path]:
    return [sub for sub in sorted(folder.iterdir()) if sub.is_dir() and sub.name[0] != "."]


def _tables(folder: Path) -> dict[str, Path]:
    """Files by stem. A spreadsheet's copy beside a .txt of the same name gives way to it."""
    files = sorted(folder.iterdir()) if folder.is_dir() else []
    return {f.stem: f for f in files if f.suffix.lower() in SUFFIXES and f.name[0] not in ".~"}
