"""Collecting files, and writing them to a new folder or a zip."""

import tempfile
import zipfile
from pathlib import Path

from motlab.errors import InputError
from motlab.files import replacing
from motlab.home import INSTRUCTOR_COMMANDS, PACKAGE

Files = dict[str, bytes]

EXECUTABLE = ("run.py", "setup.sh", "run_autograder")
SIGNATURE = b"made by motlab"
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
    return {name: content for name, content in files.items() if not name.startswith(prefixes)}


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


def write_zip(path: Path, files: Files, under: str = "") -> None:
    """Write a zip. It replaces only a zip that motlab made, and that is still as it was made."""
    if path.exists() and not _is_untouched(path):
        raise InputError(f"{path}: exists, and may hold someone's work; choose another name")
    with replacing(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        for name, content in sorted(files.items()):
            entry = zipfile.ZipInfo(f"{under}{name}")
            entry.create_system = 3  # Unix, or the permissions below would be ignored.
            entry.external_attr = (0o100755 if name in EXECUTABLE else 0o100644) << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
        archive.comment = _seal(archive)


def _seal(archive: zipfile.ZipFile) -> bytes:
    return b"%s %x" % (SIGNATURE, sum(entry.CRC for entry in archive.infolist()))


def _is_untouched(path: Path) -> bool:
    if not zipfile.is_zipfile(path):
        return False
    with zipfile.ZipFile(path) as archive:
        return archive.comment == _seal(archive)
