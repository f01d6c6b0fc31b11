#!/usr/bin/env python3
"""The entry point: finds or installs the packages, then runs a motlab command.

Only the standard library is used here, since the packages may not be there yet.
"""

from __future__ import annotations

import importlib.util
import os
import re
import signal
import subprocess
import sys
from pathlib import Path
from typing import NoReturn

HERE = Path(__file__).resolve().parent
VENV = HERE / ".venv"
VENV_PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
REQUIREMENTS = HERE / "requirements.txt"
# A copy of the requirements, written last: without it the install has not finished.
INSTALLED = VENV / "installed-requirements.txt"
IMPORT_NAMES = {"opencv-python-headless": "cv2", "scikit-image": "skimage", "pillow": "PIL"}


def packages() -> list[str]:
    names = re.findall(r"^[A-Za-z][\w.-]*", REQUIREMENTS.read_text("utf-8-sig"), re.MULTILINE)
    return list(dict.fromkeys(names))


def missing_packages() -> list[str]:
    return [
        name
        for name in packages()
        if not importlib.util.find_spec(IMPORT_NAMES.get(name, name.replace("-", "_")))
    ]


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def stop(reason: str) -> NoReturn:
    say(f"error: {reason}")
    sys.exit(2)


def install() -> None:
    """Make .venv, or finish it. Everything goes to stderr, which keeps --json output clean."""
    say(f"{'Finishing the install' if VENV.exists() else 'Installing'} into {VENV}:")
    say("  " + ", ".join(packages()))
    say("This happens once and takes a few minutes. If it is interrupted, run the command again.")
    if sys.platform == "linux":
        say("On Linux, torch is several GB; README.md tells how to get its small CPU build.")

    pip = [str(VENV_PYTHON), "-m", "pip", "--disable-pip-version-check"]
    usable = (
        VENV_PYTHON.exists() and not subprocess.run([*pip, "-V"], capture_output=True).returncode
    )
    if not usable and subprocess.call(
        [sys.executable, "-m", "venv", "--clear", VENV], stdout=sys.stderr
    ):
        stop(f"could not make {VENV}. On Debian or Ubuntu, install python3-venv first")
    if subprocess.call([*pip, "install", "-r", str(REQUIREMENTS)], stdout=sys.stderr):
        stop("pip did not finish, for the reason above. Run the command again to go on")
    INSTALLED.write_bytes(REQUIREMENTS.read_bytes())


def venv_is_ready() -> bool:
    return (
        VENV_PYTHON.exists()
        and INSTALLED.exists()
        and INSTALLED.read_bytes() == REQUIREMENTS.read_bytes()
    )


def run_in_venv(arguments: list[str]) -> NoReturn:
    command = [str(VENV_PYTHON), str(HERE / "run.py"), *arguments]
    if os.name != "nt":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for the child to handle.
    sys.exit(subprocess.call(command))


def main(arguments: list[str]) -> NoReturn:
    if sys.version_info < (3, 11):  # noqa: UP036 (an old Python must get this far)
        stop(f"Python 3.11 or later is needed, and this is {sys.version.split()[0]}")
    # A student's own random.py or numpy.py beside this file must not shadow the real one.
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != HERE]
    if not (HERE / "motlab").is_dir() and not importlib.util.find_spec("motlab"):
        stop(f"{HERE} has no motlab folder, and this Python has no motlab. Install it with pip")
    try:
        if missing_packages():
            inside = Path(sys.prefix).resolve() == VENV.resolve()
            if inside and venv_is_ready():
                stop(f"{VENV} has lost {', '.join(missing_packages())}. Delete it, and run again")
            if not venv_is_ready():
                install()
            run_in_venv(arguments)
    except KeyboardInterrupt:
        say("Stopped. Run the command again to go on.")
        sys.exit(130)
    except OSError as error:
        stop(f"{error.filename}: {error.strerror}")

    os.environ["MOTLAB_COURSE"] = str(HERE)
    # This folder's motlab, even where another is installed.
    spec = importlib.util.spec_from_file_location("motlab", HERE / "motlab" / "__init__.py")
    if spec and spec.loader and (HERE / "motlab").is_dir():
        sys.modules["motlab"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules["motlab"])
        sys.path.append(str(HERE))
    from motlab import cli

    sys.argv[1:] = arguments
    cli.main("./run.py")


if __name__ == "__main__":
    main(sys.argv[1:])
