"""Importing the files of a submission, afresh each time and without writing beside them."""

import functools
import linecache
import sys
from collections.abc import Mapping, Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType

from motlab.encoding import decode_text

LIBRARIES = sys.stdlib_module_names | {
    *("numpy", "scipy", "cv2", "torch", "torchvision", "skimage", "PIL", "matplotlib"),
    *("av", "safetensors", "pytest", "motlab", "sitecustomize", "usercustomize"),
}


@functools.lru_cache(maxsize=64)
def _compiled(data: bytes, filename: str) -> tuple[CodeType, list[str]]:
    text = decode_text(data)
    return compile(text, filename, "exec", dont_inherit=True), text.splitlines(keepends=True)


class _SourceLoader(Loader):
    """Skips the bytecode cache, which goes stale when a file is saved twice within a second."""

    def exec_module(self, module: ModuleType) -> None:
        filename = str(module.__file__)
        code, lines = _compiled(Path(filename).read_bytes(), filename)
        linecache.cache[filename] = (len(lines), None, lines, filename)
        exec(code, module.__dict__)


def source_spec(name: str, path: Path) -> ModuleSpec:
    spec = spec_from_file_location(name, path, loader=_SourceLoader())
    assert spec is not None
    return spec


class Submission(MetaPathFinder):
    """Finds the modules of one folder. Making one forgets the modules of the one before.

    The course's libraries come first, so a student's `numpy.py` shadows nothing.
    """

    def __init__(self, folder: Path, stand_ins: Mapping[str, ModuleType] | None = None) -> None:
        for earlier in [finder for finder in sys.meta_path if isinstance(finder, Submission)]:
            earlier.forget()
        self.folder = folder
        self.file = ""  # the task's file without .py, while a check runs
        self.layout = ""  # the name of the layout, if the files are not laid out as in a handout
        self._replaced: dict[str, dict[str, object]] = {}
        self._names: set[str] = set()
        self._aliases: dict[str, str] = {}
        sys.meta_path.insert(0, self)
        for name, module in (stand_ins or {}).items():
            self.stand_in(name, module)

    def stand_in(self, name: str, module: ModuleType) -> None:
        """Make `import name` give this module."""
        self._names.add(name)
        sys.modules[name] = module

    def load(self, name: str = "", under: str | None = None) -> ModuleType:
        """Run the file `name`.py, by default the task's own, as the module `under`."""
        name = name or self.file
        path = self.folder / f"{name}.py"
        module = module_from_spec(source_spec(under or name.replace("/", "."), path))
        self.stand_in(module.__name__, module)
        _SourceLoader().exec_module(module)
        vars(module).update(self._replaced.get(name, {}))
        return module

    def replace(self, name: str, function: str, value: object) -> None:
        """Use `value` in place of a function of the file `name`.py, wherever that is called."""
        self._replaced.setdefault(name, {})[function] = value
        if name != self.file:
            import numpy as np  # Code that does `from NAME import *` often relies on it for `np`.

            self.overlay(name, np=np, **self._replaced[name])

    def overlay(self, name: str, /, **attributes: object) -> ModuleType:
        """Stand in for a module. The real file runs only if some other name is asked of it."""
        real = functools.cache(lambda: self.load(name, under=f"own_{name.replace('/', '_')}"))

        def other(attribute: str) -> object:
            if attribute.startswith("__") or not (self.folder / f"{name}.py").is_file():
                raise AttributeError(attribute)
            return getattr(real(), attribute)

        module = ModuleType(name.replace("/", "."))
        vars(module).update(attributes, __getattr__=other)
        self.stand_in(module.__name__, module)
        return module

    def alias(self, name: str, target: str) -> None:
        """Make `import name` run the file `target`.py."""
        self._aliases[name] = target

    def forget(self) -> None:
        sys.meta_path.remove(self)
        for name in self._names:
            sys.modules.pop(name, None)
        self._names.clear()

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        top = name.partition(".")[0]
        if top in LIBRARIES or (path is not None and top not in self._names):
            return None
        found = PathFinder.find_spec(self._aliases.get(name, name), path or [str(self.folder)])
        if found is None or (found.origin is None and not path and PathFinder.find_spec(name)):
            return None  # A mere folder of data must not hide an installed package.
        self._names.add(name)
        is_plain_file = found.origin and found.submodule_search_locations is None
        return source_spec(name, Path(str(found.origin))) if is_plain_file else found


def load_module(
    folder: Path, name: str, stand_ins: Mapping[str, ModuleType] | None = None
) -> ModuleType:
    """Import `name`.py of a folder, with `stand_ins` in place of the modules of those names."""
    return Submission(folder.resolve(), stand_ins).load(name)
