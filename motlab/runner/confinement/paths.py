"""Choosing what confined code may read: Python, its libraries, and no secret among them."""

import sys
from collections.abc import Iterable
from pathlib import Path

from motlab.home import PACKAGE
from motlab.runner.job import Confinement
from motlab.runner.launching import library_paths

SYSTEM = (
    *("/usr/bin", "/usr/lib", "/usr/lib64", "/usr/share/fonts", "/usr/share/zoneinfo"),
    *("/bin", "/lib", "/lib64", "/etc/ld.so.cache", "/etc/localtime", "/dev/urandom", "/dev/zero"),
    *("/proc/cpuinfo", "/proc/meminfo", "/sys/devices/system/cpu"),
)


def confinement(importable: Iterable[str], secrets: Iterable[Path] = ()) -> Confinement:
    """Rules under which the `importable` parts of motlab can be read, and no other part."""
    libraries = [Path(entry) for entry in library_paths()]
    copies = [PACKAGE, *(folder / "motlab" for folder in libraries)]
    hidden = [path.resolve() for path in (*secrets, *(copy for copy in copies if copy.exists()))]
    python = [Path(sys.executable), Path(sys.prefix, "pyvenv.cfg"), Path(sys.base_prefix, "lib")]

    readable: list[Path] = []
    listable = [PACKAGE]
    for root in dict.fromkeys(path.resolve() for path in (*map(Path, SYSTEM), *python, *libraries)):
        _carve(root, hidden, readable, listable)
    for name in importable:
        part = PACKAGE.joinpath(*name.split(".")[1:])
        readable += [part, part.with_suffix(".py"), part.parent / "__init__.py"]
    return Confinement(
        tuple(str(path) for path in dict.fromkeys(readable) if path.exists()),
        tuple(map(str, dict.fromkeys(listable))),
    )


def _carve(path: Path, hidden: list[Path], readable: list[Path], listable: list[Path]) -> None:
    """Landlock makes no exceptions, so a folder with a secret in it is allowed child by child."""
    if path in hidden:
        return
    if not any(secret.is_relative_to(path) for secret in hidden):
        readable.append(path)
        return
    listable.append(path)
    for child in path.iterdir() if path.is_dir() else ():
        if not child.is_symlink():
            _carve(child, hidden, readable, listable)
