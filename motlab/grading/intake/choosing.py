"""Deciding which of a student's files are the task files, and which are their helpers."""

import re
from collections.abc import Collection, Mapping
from pathlib import PurePosixPath

from motlab.encoding import decode_text
from motlab.grading.intake.members import Refusal

Wanted = Mapping[str, Collection[str]]  # each task file -> the functions and classes it defines
Sources = Mapping[PurePosixPath, bytes]

# What browsers, Canvas and file managers add to the name of a copy.
COPY = re.compile(r"(\s*\(\d+\)|-[0-9a-f-]{36}|-\d+|[ _-]+(copy|копия)( \d+)?)+$", re.IGNORECASE)
NUMBERED = re.compile(r"(\(\d+\)|-\d+|-[0-9a-f-]{36})$")
LONGEST_NAME = 200
STUB = "raise NotImplementedError"


def plain_name(file: str) -> str:
    """`metrics (1).PY` and `metrics.py.py` give `metrics.py`. The case of the stem is kept."""
    return (
        COPY.sub("", re.sub(r"(\.py)+(\.txt)?$", "", file[:LONGEST_NAME], flags=re.IGNORECASE))
        + ".py"
    )


def choose_files(sources: Sources, wanted: Wanted) -> tuple[dict[str, bytes], list[str]]:
    """The files to run, by the names that the checks expect, and notes on the choices made."""
    texts = {path: decode_text(content) for path, content in sources.items()}
    named = [path for path in sources if any(_is_named(path, task) for task in wanted)]
    chosen, notes = {}, []
    for task in wanted:
        if not (candidates := _candidates(task, wanted[task], texts)):
            continue
        path = chosen[task] = max(candidates, key=lambda one: _merit(one, texts[one], named))
        if others := [str(other) for other in candidates if texts[other] != texts[path]]:
            rest = ", ".join(others[:3])
            notes.append(f"{len(others) + 1} candidates for {task}: took {path}, not {rest}")
        elif path not in named:
            notes.append(f"took {path} for {task}")
    if not chosen:
        found = ", ".join(path.name for path in list(sources)[:4])
        raise Refusal(f"it holds none of the task files, only {found}")

    files = _helpers(sources, [path.parent for path in chosen.values()], named)
    for task, path in chosen.items():
        files[task] = sources[path]
        if path in named and "/" not in task:
            files[plain_name(path.name)] = sources[path]  # They may import it as they spelt it.
    return files, notes


def _is_named(path: PurePosixPath, task: str) -> bool:
    return plain_name(path.name).lower() == PurePosixPath(task).name.lower()


def _candidates(
    task: str, defines: Collection[str], texts: Mapping[PurePosixPath, str]
) -> list[PurePosixPath]:
    """The files of that name and, unless one of them is finished, those that resemble it."""
    named = [path for path in texts if _is_named(path, task)]
    if any(STUB not in texts[path] for path in named):
        return named
    stem = PurePosixPath(task).stem.lower()
    definition = re.compile(rf"^(def|class) +({'|'.join(map(re.escape, defines))})\b", re.M)
    alike = [path for path in texts if stem in path.name.lower() and definition.search(texts[path])]
    return list(dict.fromkeys(named + alike))


def _merit(path: PurePosixPath, text: str, named: list[PurePosixPath]) -> tuple[object, ...]:
    """Fewest stubs; rightly named; beside most task files; nearest the top; the latest copy."""
    neighbours = {plain_name(other.name).lower() for other in named if other.parent == path.parent}
    copy = [int(number) for number in re.findall(r"\d{1,9}", path.name)]
    return -text.count(STUB), path in named, len(neighbours), -len(path.parts), copy, path


def _helpers(
    sources: Sources, folders: list[PurePosixPath], tasks: list[PurePosixPath]
) -> dict[str, bytes]:
    files = {}
    for folder in dict.fromkeys(folders):
        for path in sorted(sources, key=lambda path: (len(path.name), path)):  # Copies come later.
            if path not in tasks and path.is_relative_to(folder):
                # A numbered copy is a newer upload. Any other keeps its name, so hides nothing.
                is_numbered = NUMBERED.search(path.stem) and "copy" not in path.name.lower()
                name = plain_name(path.name) if is_numbered else f"{path.stem}.py"
                relative = path.relative_to(folder).with_name(name)
                # Only what `import` could find, which also keeps odd names off the disk.
                names = (*relative.parts[:-1], relative.stem)
                if (
                    all(name.isidentifier() for name in names)
                    and len(str(relative).encode()) < LONGEST_NAME
                ):
                    files[str(relative)] = sources[path]
    return files
