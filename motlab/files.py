"""Writing a file so that it is either whole or untouched."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from motlab.errors import InputError

EXECUTABLE = ("run.py", "setup.sh", "run_autograder")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path, with the same suffix, that becomes `path` if the block succeeds."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder; give a file name")
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: is not an ordinary file; give a file name")
    if path.is_symlink():
        path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.stem}.{os.urandom(4).hex()}.part{path.suffix}")
    try:
        yield draft
        os.replace(draft, path)
    except OSError as error:
        if error.filename is None or str(error.filename) == str(draft):
            error.filename = str(path)
        raise
    finally:
        draft.unlink(missing_ok=True)


def write_whole(path: Path, content: str | bytes) -> None:
    """Write bytes, or text as UTF-8 with its line ends kept."""
    with replacing(path) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


def refuse_to_overwrite(output: Path | None, *inputs: Path | None) -> None:
    """Stop a command whose output is one of its inputs."""
    for source in inputs:
        if output and source and output.exists() and source.exists() and output.samefile(source):
            raise InputError(f"{output}: is also an input; choose another name for the output")


def write_zip(
    path: Path, files: Mapping[str, bytes], under: str = "", maker: str = "motlab"
) -> None:
    """Write a zip. It replaces only a zip that `maker` made, and that is still as it was made."""
    import zipfile

    def seal(archive: zipfile.ZipFile) -> bytes:
        return f"made by {maker} {sum(entry.CRC for entry in archive.infolist()):x}".encode()

    if path.is_file():
        is_untouched = False
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            is_untouched = archive.comment == seal(archive)
        if not is_untouched:
            raise InputError(f"{path}: exists, and may hold someone's work; choose another name")
    with replacing(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        for name, content in sorted(files.items()):
            entry = zipfile.ZipInfo(f"{under}{name}")
            entry.create_system = 3  # Unix, or the permissions below would be ignored.
            entry.external_attr = (0o100755 if name in EXECUTABLE else 0o100644) << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
        archive.comment = seal(archive)
