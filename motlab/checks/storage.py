"""Cases as files: one JSON document per check, with its arrays packed inside."""

import base64
import json
import lzma
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields
from pathlib import Path
from typing import Any

from motlab.checks.check import Case
from motlab.errors import InputError
from motlab.files import write_whole

FORMAT = 1


def cases_path(data: Path, check: str) -> Path:
    return data / "cases" / f"{check}.json"


def read_cases(data: Path, check: str) -> list[Case]:
    """The cases of a check, from a folder such as public_data."""
    path = cases_path(data, check)
    remedy = "Take a fresh handout or, as the instructor, run `build`"

    def unpack(item: dict[str, Any]) -> Any:
        if "$file" in item:
            return (data / item["$file"]).read_bytes()
        if "$array" not in item:
            return item
        import numpy as np

        content = bytearray(lzma.decompress(base64.b64decode(item["$array"])))
        return np.frombuffer(content, item["dtype"]).reshape(item["shape"])

    try:
        document = json.loads(path.read_bytes(), object_hook=unpack)
        if document["format"] != FORMAT:
            raise InputError(f"{path}: has format {document['format']}, not {FORMAT}. {remedy}")
        mistakes = document["mistakes"]
        return [
            Case(**entry | {"wrong": {mistakes[i]: answer for i, answer in entry.get("wrong", [])}})
            for entry in document["cases"]
        ]
    except FileNotFoundError as error:
        raise InputError(f"{error.filename}: is missing. {remedy}") from None
    except (ValueError, LookupError, TypeError, lzma.LZMAError):
        raise InputError(f"{path}: is damaged. {remedy}") from None


def write_cases(data: Path, check: str, cases: Sequence[Case]) -> None:
    """Bytes in a case must be those of a clip's video in `data`, which is referred to instead."""
    videos = {path.read_bytes(): path for path in sorted(data.glob("clips/*/video.mp4"))}
    mistakes = sorted({title for case in cases for title in case.wrong})

    def pack(item: Any) -> Mapping[str, Any]:
        if isinstance(item, bytes):
            return {"$file": videos[item].relative_to(data).as_posix()}
        packed = base64.b64encode(lzma.compress(item.tobytes(), preset=2)).decode()
        return {"$array": packed, "dtype": item.dtype.str, "shape": item.shape}

    def line(case: Case) -> str:
        entry = {
            spec.name: getattr(case, spec.name)
            for spec in fields(Case)
            if spec.default is MISSING or getattr(case, spec.name) != spec.default
        }
        entry["wrong"] = [[mistakes.index(title), answer] for title, answer in case.wrong.items()]
        return json.dumps(entry, default=pack, separators=(",", ":"))

    head = f'{{"format": {FORMAT}, "mistakes": {json.dumps(mistakes)}, "cases": [\n'
    write_whole(cases_path(data, check), head + ",\n".join(map(line, cases)) + "\n]}\n")
