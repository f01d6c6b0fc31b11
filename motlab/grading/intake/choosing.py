"""Deciding which of a student's files are the task files, and which helpers and data they need."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from motlab.encoding import decode_text
from motlab.grading.intake.members import MB, Member, Refusal
from motlab.grading.intake.notebooks import NOTEBOOK, as_module

Wanted = Mapping[str, Collection[str]]  # each task file -> the functions and classes it defines
Sources = Mapping[PurePosixPath, bytes]
Folders = Sequence[tuple[PurePosixPath, PurePosixPath]]  # where files lie, and where they go

# What browsers, Canvas and file managers add to the name of a copy.
COPY = re.compile(r"(\s*\(\d+\)|-[0-9a-f-]{36}|-\d+|[ _-]+(copy|копия)( \d+)?)+$", re.IGNORECASE)
NUMBERED = re.compile(r"\s*(\(\d+\)|-\d+|-[0-9a-f-]{36})$")
LONGEST_NAME = 200
STUB = "raise NotImplementedError"
LARGEST_DATA = 1 * MB
ALL_DATA = 8 * MB
MOST_DATA = 200
# These come along only if the code names them.
DOCUMENT = re.compile(
    r"\.(md|pdf|docx?|odt|rtf|pptx?|html?|png|jpe?g|gif|svg|mp4|avi|mov|log|7z|rar)$"
    r"|^(requirements.*\.txt|course\.toml|license)$",
    re.IGNORECASE,
)
# `import` would take these in place of the source that the instructor sees.
COMPILED = (".pyc", ".pyo", ".pyd", ".so")


@dataclass
class Choice:
    """Its fields are those of a Submission."""

    files: dict[str, bytes] = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)


def is_source(file: str) -> bool:
    return file.lower().endswith((".py", ".py.txt"))


def plain_name(file: str) -> str:
    """`work (1).PY` and `work.py.py` give `work.py`. The case of the stem is kept."""
    return (
        COPY.sub("", re.sub(r"(\.py)+(\.txt)?$", "", file[:LONGEST_NAME], flags=re.IGNORECASE))
        + ".py"
    )


def choose_files(
    sources: Sources,
    notebooks: Mapping[PurePosixPath, Sequence[str]],
    others: Sequence[Member],
    wanted: Wanted,
) -> Choice:
    """Pick from a student's .py files, the plain cells of their notebooks, and other files."""
    texts = {path: decode_text(content) for path, content in sources.items()}
    named = [path for path in sources if any(_is_named(path, task) for task in wanted)]
    choice = Choice()
    folders: list[tuple[PurePosixPath, PurePosixPath]] = []
    for task, defines in wanted.items():
        candidates = _candidates(task, defines, texts)
        path = max(candidates, key=lambda one: _merit(one, task, texts[one], named), default=None)
        if guess := _from_notebook(task, defines, notebooks, texts[path] if path else ""):
            instead = f", not from {path}" if path else ""
            path, choice.files[task] = guess
            choice.notes.append(f"made {task} from the definitions in {path}{instead}")
        elif path:
            choice.files[task] = sources[path]
            if path in named and "/" not in task:
                choice.files[plain_name(path.name)] = sources[path]  # They may import it so spelt.
            if rivals := [one for one in candidates if _is_rival(one, path, defines, texts)]:
                rest = ", ".join(map(str, rivals[:3]))
                count = len(rivals) + 1
                choice.notes.append(f"{count} candidates for {task}: took {path}, not {rest}")
            elif path not in named:
                choice.notes.append(f"took {path} for {task}")
        else:
            continue
        choice.origins[task] = str(path)
        folders += _folders(path, task)
    folders = list(dict.fromkeys(folders))
    choice.files = _helpers(sources, folders, named) | choice.files
    _add_data(choice, others, folders)
    return choice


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


def _merit(
    path: PurePosixPath, task: str, text: str, named: list[PurePosixPath]
) -> tuple[object, ...]:
    """Fewest stubs; rightly named; beside most task files; nearest the top; the latest copy."""
    neighbours = {plain_name(other.name).lower() for other in named if other.parent == path.parent}
    place = "/" in task and path.match(task), len(neighbours), -len(path.parts)
    copies = [part for part in path.parts if NOTEBOOK.search(part)] + [path.name]
    copy = [[int(number) for number in re.findall(r"\d{1,9}", name)] for name in copies]
    return -text.count(STUB), path in named, place, copy, path


def _written(text: str, defines: Collection[str]) -> set[str]:
    """Those of `defines` whose last definition in the text is no stub."""
    blocks = re.split(r"^(?:def|class) +(\w+)", text, flags=re.MULTILINE)
    bodies = dict(zip(blocks[1::2], blocks[2::2], strict=True))
    return {name for name in defines if STUB not in bodies.get(name, STUB)}


def _is_rival(
    other: PurePosixPath,
    taken: PurePosixPath,
    defines: Collection[str],
    texts: Mapping[PurePosixPath, str],
) -> bool:
    """Whether `other` may be the file that was meant. Beside a notebook, a mere stub is not."""
    has_notebook = any(NOTEBOOK.search(part) for part in (*other.parts, *taken.parts))
    is_stub = texts[other].count(STUB) > texts[taken].count(STUB)
    if has_notebook and is_stub and not _written(texts[other], defines):
        return False
    return texts[other].strip() != texts[taken].strip()


def _from_notebook(
    task: str, defines: Collection[str], notebooks: Mapping[PurePosixPath, Sequence[str]], best: str
) -> tuple[PurePosixPath, bytes] | None:
    """A notebook's plain cells as the task file, if they solve more of it than the text `best`."""
    if best.strip() and STUB not in best:
        return None
    module = task.removesuffix(".py").replace("/", ".")
    found, most = None, len(_written(best, defines))
    for path in sorted(notebooks, key=lambda path: (len(path.name), path), reverse=True):
        if not any(name in cell for name in defines for cell in notebooks[path]):
            continue
        text = as_module(notebooks[path], module)
        has_any = any(re.search(rf"^(def|class) {re.escape(n)}\b", text, re.M) for n in defines)
        solved = len(_written(text, defines))
        # A class counts as written only when it is whole, so fewer stubs decide a tie.
        is_further = not best.strip() or 0 < text.count(STUB) < best.count(STUB)
        if has_any and (solved > most or (solved == most and is_further and not found)):
            found, most = (path, text.encode(errors="replace")), solved
    return found


def _folders(path: PurePosixPath, task: str) -> Folders:
    """The folders whose files belong with a task file, each with its place in grading."""
    top, own = PurePosixPath(), PurePosixPath(task).parent
    folders = [(path.parent, top), (path.parent, own)]
    if own.parts and path.parent.match(str(own)):
        folders.append((path.parents[len(own.parts)], top))
    # A notebook writes its files into the folder in which it lies.
    beside = [(parent.parent, top) for parent in path.parents if NOTEBOOK.search(parent.name)]
    return beside + folders


def _places(path: PurePosixPath, folders: Folders) -> Iterator[PurePosixPath]:
    for folder, place in folders:
        if path != folder and path.is_relative_to(folder):
            yield place / path.relative_to(folder)


def _helpers(sources: Sources, folders: Folders, tasks: list[PurePosixPath]) -> dict[str, bytes]:
    files = {}
    for folder in folders:
        for path in sorted(sources, key=lambda path: (len(path.name), path)):  # Copies come later.
            for place in () if path in tasks else _places(path, [folder]):
                # A numbered copy is a newer upload. Any other keeps its name, so hides nothing.
                is_numbered = NUMBERED.search(path.stem) and "copy" not in path.name.lower()
                place = place.with_name(plain_name(path.name) if is_numbered else f"{path.stem}.py")
                # Only what `import` could find, which also keeps odd names off the disk.
                names = (*place.parts[:-1], place.stem)
                if all(map(str.isidentifier, names)) and len(str(place).encode()) < LONGEST_NAME:
                    files[str(place)] = sources[path]
    return files


def _add_data(choice: Choice, others: Sequence[Member], folders: Folders) -> None:
    """Add the small files that lie with the code. Those that it names come first."""
    places = {m: found for m in others if (found := list(_places(PurePosixPath(m.path), folders)))}
    code = "\n".join(map(decode_text, choice.files.values())) if places else ""
    quoted = set(re.split(r"""['"/\\\n]""", code))

    def name_in_code(name: str) -> str:
        """A second upload of a.json arrives as a-1.json, while the code still opens a.json."""
        plain = NUMBERED.sub("", PurePosixPath(name).stem) + PurePosixPath(name).suffix
        return next((one for one in (name, plain) if one in quoted), "")

    names = {member: name_in_code(member.parts[-1][:LONGEST_NAME]) for member in places}
    room, count, left_out = ALL_DATA, 0, 0
    for member in sorted(places, key=lambda m: (not names[m], len(m.path), m.path)):
        name = names[member] or member.parts[-1]
        if name.lower().endswith(COMPILED) or (DOCUMENT.search(name) and not names[member]):
            continue
        try:
            if member.size > min(LARGEST_DATA, room) or count == MOST_DATA:
                raise Refusal(
                    f"data files may have {LARGEST_DATA // MB} MB each, "
                    f"and {ALL_DATA // MB} MB in at most {MOST_DATA} files together"
                )
            content = member.read(LARGEST_DATA)
        except Refusal as refusal:
            if names[member]:
                choice.notes.append(f"the code names {member.path}, which was left out: {refusal}")
            left_out += not names[member]
            continue
        room, count = room - member.size, count + 1
        for place in (place.with_name(name) for place in places[member]):
            if _can_be_written(place, choice.files):
                choice.files[str(place)] = content
    if left_out:
        choice.remarks.append(f"data files left out, as unreadable or past the limits: {left_out}")


def _can_be_written(path: PurePosixPath, files: Collection[str]) -> bool:
    name = str(path)
    is_plain = name.isprintable() and ":" not in name and len(name.encode()) < LONGEST_NAME
    return is_plain and not any(f.startswith(f"{name}/") or name.startswith(f"{f}/") for f in files)
