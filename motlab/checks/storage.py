"""Cases as files: one JSON document per check, with its arrays packed inside."""

import base64
import json
import lzma
import re
from collections.abc import Mapping, Sequence
from dataclasses import astuple
from pathlib import Path
from typing import Any

from motlab.digests import digest
from motlab.errors import InputError
from motlab.files import write_whole
from motlab.task.definitions import Case, SeededMistake

FORMAT = 2
REMEDY = "Take a fresh handout or, as the instructor, run `build`"
# The file's key for each optional field of a case, and the value that is left out.
OPTIONAL = {
    "notes": ("notes", {}),
    "any_layout": ("original", True),
    "may_raise": ("may_raise", False),
    "needs": ("needs", ()),
}


def cases_path(data: Path, check: str) -> Path:
    return data / "cases" / f"{check}.json"


def made_from(data: Path, check: str) -> str:
    """The fingerprint of what a check's cases were built from; empty if none was recorded."""
    path = cases_path(data, check)
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        found = re.match(rb'\{"format": (\d+)(, "made_from": "(\w+)")?', file.read(100))
    if found and int(found[1]) > FORMAT:
        raise InputError(f"{path}: was built by a newer motlab; upgrade")
    return found[3].decode() if found and found[3] else ""


def read_cases(data: Path, check: str) -> list[Case]:
    """The cases of a check, from a folder such as public_data."""
    path = cases_path(data, check)

    def unpack(item: dict[str, Any]) -> Any:
        if "$file" in item:
            return (data / item["$file"]).read_bytes()
        if "$tuple" in item:
            return tuple(item["$tuple"])
        if "$set" in item:
            return set(item["$set"])
        if "$dict" in item:
            return dict(item["$dict"])
        if "$array" not in item:
            return item
        import numpy as np

        content = bytearray(lzma.decompress(base64.b64decode(item["$array"])))
        return np.frombuffer(content, item["dtype"]).reshape(item["shape"])

    try:
        document = json.loads(path.read_bytes(), object_hook=unpack)
        if document["format"] not in (1, FORMAT):
            raise InputError(f"{path}: has format {document['format']}, not {FORMAT}. {REMEDY}")
        # Format 1 kept too little of each mistake to tell it for sure, so none is named from it.
        mistakes = [SeededMistake(*m) for m in document["mistakes"] if document["format"] > 1]
        return [
            Case(
                entry["group"],
                entry["given"],
                entry.get("expected"),
                wrong={mistakes[i]: answer for i, answer in entry.get("wrong", []) if mistakes},
                **{name: entry.get(key, absent) for name, (key, absent) in OPTIONAL.items()},
            )
            for entry in document["cases"]
        ]
    except FileNotFoundError as error:
        raise InputError(f"{error.filename}: is missing. {REMEDY}") from None
    except (ValueError, LookupError, TypeError, lzma.LZMAError):
        raise InputError(f"{path}: is damaged. {REMEDY}") from None


def require_storable(value: Any) -> None:
    """Raise TypeError for a value that a cases file cannot hold."""
    _packed(value, None)


def as_text(value: Any) -> str:
    """Equal values give equal texts."""
    return json.dumps(_packed(value, {}))


def _packed(value: Any, files: dict[bytes, str] | None) -> Any:
    """Fit for JSON. Bytes get a name in `files`. With None, the value is only looked through."""
    if value is None or type(value) in (bool, int, float, str):
        return value
    if isinstance(value, list):
        return [_packed(part, files) for part in value]
    if isinstance(value, tuple):
        return {"$tuple": _packed(list(value), files)}
    if isinstance(value, set | frozenset):
        return {"$set": _packed(sorted(value, key=repr), files)}
    if isinstance(value, Mapping):
        if all(isinstance(key, str) and not key.startswith("$") for key in value):
            return {key: _packed(part, files) for key, part in value.items()}
        return {"$dict": [_packed(list(pair), files) for pair in value.items()]}
    if isinstance(value, bytes):
        return files is not None and {"$file": files.setdefault(value, f"files/{digest(value)}")}
    if type(value).__module__ != "numpy" or value.dtype.kind not in "biufc":
        raise TypeError(
            f"a case cannot hold this {type(value).__name__}. It can hold numbers, text, bytes, "
            "None, NumPy arrays of numbers, and lists, tuples, sets and dicts of them"
        )
    if not value.shape:
        return value.item()
    content = b"" if files is None else lzma.compress(value.tobytes(), preset=2)
    return {
        "$array": base64.b64encode(content).decode(),
        "dtype": value.dtype.str,
        "shape": value.shape,
    }


def write_cases(data: Path, check: str, cases: Sequence[Case], fingerprint: str = "") -> None:
    """Bytes in a case go into a file of their own, unless they are a clip's video in `data`."""
    videos = sorted(data.glob("clips/*/video.mp4"))
    files = {path.read_bytes(): path.relative_to(data).as_posix() for path in videos}
    mistakes = sorted({astuple(mistake) for case in cases for mistake in case.wrong})
    numbers = {SeededMistake(*mistake): number for number, mistake in enumerate(mistakes)}

    def line(case: Case) -> str:
        entry = {"group": case.rule, "given": case.given, "expected": case.expected}
        for name, (key, absent) in OPTIONAL.items():
            if getattr(case, name) != absent:
                entry[key] = getattr(case, name)
        entry["wrong"] = [[numbers[mistake], answer] for mistake, answer in case.wrong.items()]
        return json.dumps(_packed(entry, files), separators=(",", ":"))

    lines = ",\n".join(map(line, cases))
    for content, name in files.items():
        if not (data / name).exists():
            write_whole(data / name, content)
    head = json.dumps({"format": FORMAT, "made_from": fingerprint, "mistakes": mistakes})
    write_whole(cases_path(data, check), f'{head[:-1]}, "cases": [\n{lines}\n]}}\n')


def files_of_cases(data: Path, check: str) -> list[str]:
    """The paths, within `data`, of a check's cases and of the files that they refer to."""
    path = cases_path(data, check)
    referred = re.findall(r'\{"\$file":\s*("[^"]*")\}', path.read_text("utf-8"))
    return [path.relative_to(data).as_posix(), *dict.fromkeys(map(json.loads, referred))]
