"""The packages that a check needs, so that a missing one is never taken for a student's mistake.

Under run.py, asking for a module installs it. Elsewhere the user gets the line to install it.
"""

import ast
import importlib.util
import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator
from importlib.machinery import PathFinder
from pathlib import Path

from motlab.checks.checker import all_rules
from motlab.checks.results import CheckResult
from motlab.encoding import decode_text
from motlab.errors import InputError
from motlab.home import default_course
from motlab.runner.job import WorkerError
from motlab.runner.loading import LIBRARIES
from motlab.settings import Course
from motlab.shell import shell_words
from motlab.task import Check

# A course needs these only if one of its tasks requires the first.
TORCH = ("torch", "torchvision", "safetensors")
VIDEO = ("opencv-python-headless", "av", "pillow")  # what motlab.video imports
MODULES = {"opencv-python-headless": "cv2", "scikit-image": "skimage", "pillow": "PIL"}
# A handout's record of its stubs: {"format": 1, "files": {path: [each form of its text]},
# "given": {path: its digest}}.
STUBS = "public_data/stubs.json"
UNREADABLE = (SyntaxError, ValueError, RecursionError, MemoryError)
NOT_FOUND = re.compile(r"No module named '(\w+)'")


def package_of(requirement: str) -> str:
    return re.split(r"[^\w.-]|^-", requirement.strip())[0].lower()


def _listed(course: Course) -> list[str]:
    path = course.own_or_shipped("requirements.txt")
    return decode_text(path.read_bytes()).splitlines() if path.is_file() else []


def may_install(course: Course) -> bool:
    """Whether a package of requirements.txt is absent. It loads no task, so it is quick."""
    names = (package_of(line) for line in _listed(course) if ";" not in line)
    return any(map(is_absent, filter(None, names)))


def requirements(course: Course) -> list[str]:
    """The lines of requirements.txt that the course's students need."""
    listed = _listed(course)
    required = {name for task in course.tasks for name in task.requires}
    named = set(map(package_of, required))
    unneeded = set() if TORCH[0] in named else set(TORCH) - named
    lines = [line for line in listed if package_of(line) not in unneeded]
    return lines + sorted(n for n in required if package_of(n) not in map(package_of, lines))


def course_packages(course: Course) -> list[str]:
    """The names in `requirements`, but for those that only some systems need."""
    names = (package_of(line) for line in requirements(course) if ";" not in line)
    return list(dict.fromkeys(filter(None, names)))


def _module(package: str) -> str:
    return MODULES.get(package, re.sub("[-.]", "_", package))


def _package(module: str) -> str:
    return next((name for name in MODULES if MODULES[name] == module), module.replace("_", "-"))


def is_absent(package: str) -> bool:
    """This never sets off an install."""
    module = _module(package)
    if sys.modules.get(module) or getattr(PathFinder.find_spec(module), "origin", None):
        return False
    from importlib import metadata  # Its module may have another name.

    return not any(metadata.distributions(name=package))


def require(packages: Iterable[str], user: str) -> None:
    """Have these packages installed, or raise InputError. `user` is what needs them."""
    packages = list(packages)
    for package in packages:
        if _module(package) not in sys.modules:
            importlib.util.find_spec(_module(package))
    if absent := list(filter(is_absent, packages)):
        raise InputError(install_advice(absent, user))


def require_for(course: Course, check: Check) -> None:
    """All that any solution of this check may need. That is torch only if its task says so."""
    basic = [name for name in course_packages(course) if name not in TORCH]
    require([*basic, *map(package_of, check.task.requires)], f"the check '{check.name}'")


def install_advice(packages: list[str], user: str) -> str:
    names = dict.fromkeys([*packages, *(TORCH if set(packages) & set(TORCH) else ())])
    line = shell_words([sys.executable, "-m", "pip", "install", *names])
    return f"{user} needs {', '.join(packages)}, which this Python lacks. Install with: {line}"


def advice_on(error: ModuleNotFoundError) -> str:
    """The line to install what an import missed; "" if that is none of motlab's own packages."""
    path = default_course() / "requirements.txt"
    listed = map(package_of, decode_text(path.read_bytes()).splitlines()) if path.is_file() else ()
    package = _package(error.name or "")
    return install_advice([package], "this") if package in (*listed, *TORCH) else ""


def checked_with_packages(
    course: Course, check: Check, folder: Path, run: Callable[[], CheckResult]
) -> CheckResult:
    """Call `run` once the check has its packages. Mere stubs are reported without them."""
    if not may_install(course) and not any(is_absent(package_of(n)) for n in check.task.requires):
        return run()
    offered = course_packages(course)
    needs = packages_of(course, check, folder)
    while True:
        if any(map(is_absent, needs)) and is_unstarted(course, folder / check.file, check.file):
            return _still_to_write(check)
        require(needs, f"the check '{check.name}'")
        # What the code reaches only through other modules shows when it runs.
        try:
            result = run()
        except WorkerError as error:
            if not (needs := _missed(str(error), offered)):
                raise
            continue
        problems = [rule.failure.problem for rule in result.groups if rule.failure]
        if not (needs := _missed("\n".join([*problems, *result.notes]), offered)):
            return result


def _missed(text: str, offered: list[str]) -> list[str]:
    names = dict.fromkeys(map(_package, NOT_FOUND.findall(text)))
    return [name for name in names if name in offered and is_absent(name)]


def packages_of(course: Course, check: Check, folder: Path) -> list[str]:
    """What the task requires, and what the student's file and its helpers import.

    The files of other tasks are not followed, since a check may put stand-ins in their place.
    """
    others = [task.file for task in course.tasks if task.file != check.file]
    modules = follow_imports(folder, [check.file], others)[1]
    imported = {_package(name.partition(".")[0]) for name in modules}
    imported |= set(VIDEO) if "motlab.video" in modules else set()
    found = [name for name in course_packages(course) if name in imported]
    return list(dict.fromkeys([*map(package_of, check.task.requires), *found]))


def foreign_modules(course: Course, modules: Iterable[str]) -> list[str]:
    """Those that are installed here, but neither with Python nor with the course's packages."""
    from importlib import metadata

    offered, sources = course_packages(course), metadata.packages_distributions()
    tops = {name.partition(".")[0] for name in modules} - {"motlab", *map(_module, offered)}
    return sorted(
        name
        for name in tops - sys.stdlib_module_names
        if name in sources and not set(map(package_of, sources[name])) & set(offered)
    )


def follow_imports(
    folder: Path, files: Iterable[str], stop_at: Iterable[str] = ()
) -> tuple[dict[str, ast.Module], set[str]]:
    """These files and the folder's own modules that they import; and all other modules' names."""
    waiting, skipped = list(files), {*stop_at, "run.py"}
    own: dict[str, ast.Module] = {}
    modules = set()
    while waiting:
        if (file := waiting.pop()) in own or file in skipped:
            continue
        own[file] = _parsed(folder / file)
        for name in _imports(own[file], file):
            stem = name.replace(".", "/")
            places = [] if name.partition(".")[0] in LIBRARIES else [".py", "/__init__.py"]
            waiting += [stem + end for end in places if (folder / (stem + end)).is_file()]
            top = folder / name.partition(".")[0]
            if not places or not (top.with_suffix(".py").is_file() or any(top.glob("*.py"))):
                modules.add(name)
    return own, modules


def _parsed(path: Path) -> ast.Module:
    """A file that cannot be read counts as empty here. Running it will tell the student why."""
    try:
        return ast.parse(decode_text(path.read_bytes()))
    except (OSError, *UNREADABLE):
        return ast.Module([], [])


def _imports(code: ast.Module, file: str) -> Iterator[str]:
    """The modules that the code may import, each with the packages above it."""
    for node in ast.walk(code):
        if isinstance(node, ast.Import | ast.ImportFrom):
            base: list[str] = []
            if isinstance(node, ast.ImportFrom):
                base = file.split("/")[: -node.level] if node.level else []
                base += node.module.split(".") if node.module else []
            for parts in ([*base, *alias.name.split(".")] for alias in node.names):
                yield from (".".join(parts[: n + 1]) for n in range(len(parts)) if parts[n] != "*")


def stub_texts(course: Course, file: str) -> list[str]:
    """The texts in which the file was handed out; none if this course is no handout."""
    try:
        stored = json.loads((course.folder / STUBS).read_bytes())
        return stored["files"][file] if stored["format"] == 1 else []
    except (OSError, ValueError, LookupError, TypeError):
        return []


def is_stub(course: Course, file: str, text: str) -> bool:
    """Whether this text is the handout's stub of `file`, but for its comments and layout."""
    try:
        stubs = [ast.dump(ast.parse(stub)) for stub in stub_texts(course, file)]
        return bool(stubs) and ast.dump(ast.parse(text)) in stubs
    except UNREADABLE:
        return False


def is_unstarted(course: Course, path: Path, file: str) -> bool:
    return path.is_file() and is_stub(course, file, decode_text(path.read_bytes()))


def _still_to_write(check: Check) -> CheckResult:
    what = next(iter(check.run.names), check.name)
    note = f"Write {what} in {check.file} ({check.section})."
    if check.builds_on:
        earlier = next(iter(check.builds_on.values()))
        note = f"This builds on code that is still a stub. Write it first (check: {earlier})."
    return all_rules(check, "todo", note)
