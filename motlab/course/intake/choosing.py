"""Deciding which of a student's files are the task files, and which are their helpers."""

import re
from collections.abc import Collection, Mapping
from pathlib import PurePosixPath

from motlab.course.intake.members import Refusal

Sources = Mapping[PurePosixPath, bytes]

# What browsers, Canvas and file managers add to the name of a copy.
COPY = re.compile(r"(\s*\(\d+\)|-\d+|[ _-]+(copy|копия)( \d+)?)+$", re.IGNORECASE)
LONGEST_NAME = 200


def plain_name(file: str) -> str:
    """`metrics (1).PY` and `metrics.py.py` give `metrics.py`. The case of the stem is kept."""
    return COPY.sub("", re.sub(r"(\.py)+$", "", file[:LONGEST_NAME], flags=re.IGNORECASE)) + ".py"


def choose_files(sources: Sources, wanted: Collection[str]) -> tuple[dict[str, bytes], list[str]]:
    """The files to run, by the names that the checks expect, and notes on the choices made."""
    candidates = {
        task: [path for path in sources if plain_name(path.name).lower() == task.rpartition("/")[2]]
        for task in wanted
    }
    every = [path for paths in candidates.values() for path in paths]
    if not every:
        found = ", ".join(path.name for path in list(sources)[:4])
        raise Refusal(f"it holds none of the task files, only {found}")

    def merit(path: PurePosixPath) -> tuple[object, ...]:
        """Fewest stubs; beside most other task files; nearest the top; the latest copy."""
        neighbours = {
            plain_name(other.name).lower() for other in every if other.parent == path.parent
        }
        stubs = sources[path].replace(b"\0", b"").count(b"raise NotImplementedError")
        copy = [int(number) for number in re.findall(r"\d{1,9}", path.name)]
        return -stubs, len(neighbours), -len(path.parts), copy, path.name.islower(), path

    chosen = {task: max(paths, key=merit) for task, paths in candidates.items() if paths}
    files = _helpers(sources, [path.parent for path in chosen.values()], every)
    notes = []
    for task, path in chosen.items():
        files[task] = sources[path]
        if (spelt := plain_name(path.name)) != task.rpartition("/")[2]:
            files[spelt] = sources[path]  # Their other files may import it as they spelt it.
        if others := [str(other) for other in candidates[task] if sources[other] != sources[path]]:
            notes.append(
                f"{len(others) + 1} candidates for {task}: took {path}, not {', '.join(others[:3])}"
            )
    return files, notes


def _helpers(
    sources: Sources, folders: list[PurePosixPath], tasks: list[PurePosixPath]
) -> dict[str, bytes]:
    files = {}
    for folder in dict.fromkeys(folders):
        for path in sorted(sources, key=lambda path: (len(path.name), path)):  # Copies come later.
            if path not in tasks and path.is_relative_to(folder):
                relative = path.relative_to(folder).with_name(plain_name(path.name))
                # Only what `import` could find, which also keeps odd names off the disk.
                names = (*relative.parts[:-1], relative.stem)
                if (
                    all(name.isidentifier() for name in names)
                    and len(str(relative).encode()) < LONGEST_NAME
                ):
                    files[str(relative)] = sources[path]
    return files
