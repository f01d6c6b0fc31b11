#!/usr/bin/env python3
"""The entry point: runs a motlab command, and installs each package when it is first needed.

Only the standard library is used here, since the packages may not be there yet.
"""

from __future__ import annotations

import contextlib
import importlib.machinery
import importlib.util
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import NoReturn

HERE = Path(__file__).resolve().parent
VENV = HERE / ".venv"
VENV_PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
REQUIREMENTS = HERE / "requirements.txt"
# The lines of requirements.txt whose install has finished.
INSTALLED = VENV / "installed-requirements.txt"
IMPORT_NAMES = {"opencv-python-headless": "cv2", "scikit-image": "skimage", "pillow": "PIL"}

# The install has three stages. A package that is not named here belongs to the first.
FIRST, LIBRARIES, TORCH = range(3)
STAGES = {
    **dict.fromkeys(("scipy", "av", "matplotlib", "rich", "jinja2", *IMPORT_NAMES), LIBRARIES),
    **dict.fromkeys(("torch", "torchvision", "safetensors"), TORCH),
}
WAITS = ("a few seconds", "about a minute", "a few minutes")
# On Linux, PyPI's torch brings several GB of CUDA. On other systems it is the CPU build already.
CPU_INDEX = "https://download.pytorch.org/whl/cpu" if sys.platform == "linux" else ""
INDEX_SECONDS = 5
OLD_PYTHON = f"Python 3.11 or later is needed, and this is {sys.version.split()[0]}"


class InstallError(BaseException):
    """It can come out of any import, where `except Exception` must not take it for a bug."""

    def _render_traceback_(self) -> list[str]:  # what a notebook shows
        return [f"error: {self}"]


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def stop(reason: object) -> NoReturn:
    say(f"error: {reason}")
    sys.exit(2)


def package_of(line: str) -> str:
    """The name in a line of requirements.txt; "" for an option."""
    return re.sub(r"[_.]", "-", re.split(r"[^\w.-]|^-", line)[0].lower())


def module_of(package: str) -> str:
    return IMPORT_NAMES.get(package, package.replace("-", "_"))


def requirements(stage: int) -> list[str]:
    """The lines of requirements.txt, up to and including a stage."""
    data = REQUIREMENTS.read_bytes()
    encoding = "utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    text = re.sub(r"\\\r?\n", " ", data.decode(encoding, errors="replace"))
    lines = [re.sub(r"(^|\s)#.*", "", line).strip() for line in text.splitlines()]
    return [line for line in lines if line and STAGES.get(package_of(line), FIRST) <= stage]


def versions() -> dict[str, str]:
    """This Python's packages, from folder names: importlib.metadata would slow every start."""
    found = {}
    for folder in reversed(sys.path):
        with contextlib.suppress(OSError):
            for entry in os.listdir(folder or "."):
                if parts := re.fullmatch(r"([\w.]+)-(\d[^-]*).*\.(dist|egg)-info", entry):
                    found[name := package_of(parts[1])] = parts[2]
                    if name.startswith("opencv-"):  # Each of its builds will do.
                        found["opencv-python-headless"] = parts[2]
    return found


def numbers(version: str) -> list[int]:
    return [int(part) for part in [*re.findall(r"\d+", version.split("+")[0]), 0, 0][:3]]


def unmet(stage: int) -> dict[str, str]:
    """The packages that this Python lacks (with ""), or has too old (with the words for that)."""
    have, found = versions(), {}
    for line in requirements(stage):
        name, least = package_of(line), re.search(r"[>~=]=\s*(\d[\d.]*)", line)
        if not name or ";" in line:  # Whether a condition holds here is for pip to say.
            continue
        if name in have and least and numbers(have[name]) < numbers(least[1]):
            found[name] = f"{name} {have[name]} is too old: {least[1]} or later is needed."
        elif name not in have and not importlib.machinery.PathFinder.find_spec(module_of(name)):
            found[name] = ""
    return found


def answers(index: str) -> bool:
    """Whether a package index answers at once. pip itself would try for minutes."""
    if not index.startswith(("http:", "https:")):
        return True
    # In a process, since no socket's timeout covers looking up a name.
    ask = "import sys, urllib.request; urllib.request.urlopen(sys.argv[1])"
    command = [sys.executable, "-I", "-c", ask, f"{index}/torch/"]
    try:
        return not subprocess.run(command, capture_output=True, timeout=INDEX_SECONDS).returncode
    except subprocess.TimeoutExpired:
        return False


class Installer:
    """Installs into the Python that runs. On `sys.meta_path`, it does so when an import asks.

    That Python is either this folder's .venv or, if not `owns_python`, a notebook's kernel. There
    only what is missing is touched.
    """

    def __init__(self, owns_python: bool) -> None:
        self._owns_python = owns_python
        names = map(package_of, requirements(TORCH))
        self._waiting = {module_of(name): STAGES[name] for name in names if name in STAGES}

    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        if name in self._waiting:
            self.install(self._waiting[name])

    def install(self, last: int) -> None:
        """Finish every stage up to this one."""
        before = versions()
        for stage in range(last + 1):
            self._install(stage)
        self._waiting = {name: stage for name, stage in self._waiting.items() if stage > last}
        importlib.invalidate_caches()
        now = versions()
        for name in (name for name in before if before[name] != now.get(name)):
            if module_of(name) in sys.modules and self._owns_python:
                run_in_venv(sys.argv[1:])
            elif module_of(name) in sys.modules:
                raise InstallError(f"{name} was replaced while in use. Restart the kernel")

    def _install(self, stage: int) -> None:
        lines, lacking = requirements(stage), unmet(stage)
        if self._owns_python:
            done = INSTALLED.read_text("utf-8-sig").splitlines() if INSTALLED.exists() else []
            new = [line for line in lines if line not in done or package_of(line) in lacking]
        else:
            done, new = [], [line for line in lines if package_of(line) in lacking]
            lines = [line for line in lines if line in new or not package_of(line)]
        if not new:
            return
        for reason in filter(None, lacking.values()):
            say(reason)
        names = ", ".join(dict.fromkeys(filter(None, map(package_of, new))))
        say(f"Installing {names} into {sys.prefix}.")
        say(f"This happens once, and takes {WAITS[stage]}. If it is interrupted, just start again.")
        started = time.monotonic()
        if wanted := [line for line in new if package_of(line).startswith("torch")]:
            self._try_cpu_build(wanted)
        listed = HERE / f".requirements-{os.getpid()}.txt"  # Here, since its lines may name files.
        try:
            listed.write_text("\n".join(lines), "utf-8")
            if not self._pip("-r", str(listed)):
                raise InstallError(
                    "pip did not finish, for the reason above. Run the command again to go on"
                )
        finally:
            listed.unlink(missing_ok=True)
        if self._owns_python:
            INSTALLED.write_text("\n".join(dict.fromkeys([*done, *lines])) + "\n", "utf-8")
        say(f"Installed in {time.monotonic() - started:.0f} s.\n")

    def _try_cpu_build(self, lines: list[str]) -> None:
        index = os.environ.get("MOTLAB_TORCH_INDEX", CPU_INDEX).rstrip("/")
        if index and not (answers(index) and self._pip("--index-url", index, *lines)):
            say(f"{index} did not give torch's CPU build, so pip takes its usual one.")
            say("On Linux that has several GB.")

    def _pip(self, *arguments: str) -> bool:
        """Its progress goes to stderr, which keeps the output of --json clean."""
        command = [sys.executable, "-P", "-m", "pip", "--disable-pip-version-check", "install"]
        if self._owns_python:
            return not subprocess.call([*command, *arguments], stdin=subprocess.DEVNULL, stdout=2)
        # A notebook shows only what passes through sys.stderr.
        with subprocess.Popen(
            [*command, *arguments], stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        ) as pip:
            for line in pip.stdout or ():
                say(line.decode(errors="replace").rstrip())
        return not pip.returncode


def is_in_venv() -> bool:
    return Path(sys.prefix).resolve() == VENV.resolve()


def install_on_demand(notebook: bool = False) -> None:
    """Install what every command needs, and the rest as soon as this process imports it.

    It changes no Python but this folder's .venv and, with `notebook`, the kernel's.
    """
    if notebook and sys.version_info < (3, 11):
        raise InstallError(OLD_PYTHON)
    if notebook or is_in_venv():
        installer = Installer(owns_python=not notebook)
        installer.install(LIBRARIES if notebook else FIRST)
        sys.meta_path.insert(0, installer)


def make_venv() -> None:
    if VENV_PYTHON.exists():
        asks_pip = [str(VENV_PYTHON), "-P", "-m", "pip", "-V"]
        if INSTALLED.exists() or not subprocess.run(asks_pip, capture_output=True).returncode:
            return
    say(f"Making {VENV} for the course's packages.")
    if subprocess.call([sys.executable, "-P", "-m", "venv", "--clear", VENV], stdout=sys.stderr):
        stop(f"could not make {VENV}. On Debian or Ubuntu, install python3-venv first")


def run_in_venv(arguments: list[str]) -> NoReturn:
    command = [str(VENV_PYTHON), str(HERE / "run.py"), *arguments]
    if os.name != "nt":
        os.execv(command[0], command)
    with contextlib.suppress(ValueError):  # Only the main thread may do this.
        signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for the child to handle.
    os._exit(subprocess.call(command))


def main(arguments: list[str]) -> NoReturn:
    if sys.version_info < (3, 11):  # noqa: UP036 (an old Python must get this far)
        stop(OLD_PYTHON)
    # A student's own random.py or numpy.py beside this file must not shadow the real one.
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != HERE]
    if not (HERE / "motlab").is_dir() and not importlib.util.find_spec("motlab"):
        stop(f"{HERE} has no motlab folder, and this Python has no motlab. Install it with pip")
    sys.argv[1:] = arguments
    try:
        if not is_in_venv() and (lacking := unmet(TORCH)):
            for reason in filter(None, () if INSTALLED.exists() else lacking.values()):
                say(f"In this Python, {reason}")
            if (HERE / "motlab").is_dir():  # Or else only this Python has motlab.
                make_venv()
                run_in_venv(arguments)
        install_on_demand()
        run_command()
    except KeyboardInterrupt:
        say("Stopped. Run the command again to go on.")
        sys.exit(130)
    except InstallError as error:
        stop(error)
    except OSError as error:
        stop(f"{error.filename}: {error.strerror}")


def run_command() -> NoReturn:
    os.environ["MOTLAB_COURSE"] = str(HERE)
    # This folder's motlab, even where another is installed.
    spec = importlib.util.spec_from_file_location("motlab", HERE / "motlab" / "__init__.py")
    if spec and spec.loader and (HERE / "motlab").is_dir():
        sys.modules["motlab"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules["motlab"])
        sys.path.append(str(HERE))
    from motlab import cli

    cli.main("./run.py")


if __name__ == "__main__":
    main(sys.argv[1:])
