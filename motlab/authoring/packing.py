"""Collecting files, and writing them to a new folder."""

import tempfile
from pathlib import Path

from motlab.errors import InputError
from motlab.files import EXECUTABLE
from motlab.home import INSTRUCTOR_COMMANDS, PACKAGE

Files = dict[str, bytes]

# The parts of motlab that no handout has, besides the instructors' commands.
FOR_INSTRUCTORS = ("authoring/", "course/", "datagen/", "grading/", "legacy/solutions.py")


def tree(folder: Path, under: str) -> Files:
    """A folder's files, without bytecode, hidden files, keys and editors' backups."""
    files = {}
    for path in sorted(folder.rglob("*")):
        relative = path.relative_to(folder)
        is_stray = any(part.startswith((".", "#", "__pycache__")) for part in relative.parts)
        is_backup = path.name.endswith(("~", ".bak", ".orig", ".pyc", ".key"))
        if path.is_file() and not is_stray and not is_backup:
            files[(under / relative).as_posix()] = path.read_bytes()
    return files


def package_files(with_weights: bool = True) -> Files:
    """The part of motlab that students use."""
    commands = [f"cli/{name.replace('-', '_')}.py" for name in INSTRUCTOR_COMMANDS]
    left_out = (*FOR_INSTRUCTORS, *commands, *(() if with_weights else ("ssd/motlab.safetensors",)))
    files = {f"motlab/{path.name}": path.read_bytes() for path in PACKAGE.glob("*.py")}
    for part in sorted(PACKAGE.iterdir()):
        if (part / "__init__.py").exists() and f"{part.name}/" not in left_out:
            files |= tree(part, f"motlab/{part.name}")
    prefixes = tuple(f"motlab/{name}" for name in left_out)
    files = {name: content for name, content in files.items() if not name.startswith(prefixes)}
    # `submit` picks a student's files with the very code that grading uses.
    files["motlab/grading/__init__.py"] = (PACKAGE / "grading" / "__init__.py").read_bytes()
    return files | tree(PACKAGE / "grading" / "intake", "motlab/grading/intake")


def write_folder(folder: Path, files: Files) -> None:
    """Fill a folder that is new or empty, so that nobody's work is ever replaced."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder}: exists and is not an empty folder; choose a new one")
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".motlab-", dir=folder.parent) as scratch:
        for name, content in files.items():
            path = Path(scratch, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
            if name in EXECUTABLE:
                path.chmod(0o755)
        folder.mkdir(exist_ok=True)
        for child in Path(scratch).iterdir():
            child.rename(folder / child.name)
