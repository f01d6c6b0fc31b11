"""How `grade` performs on a made-up class. Linux only.

python benchmarks/grading.py [peers] [scale] [drill] [gradescope] [--otter PATH_OF_OTTER]
"""

import argparse
import csv
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from motlab.runner.launching import FIXED_VARIABLES, cores  # noqa: E402

os.environ.update(FIXED_VARIABLES)

from benchmarks import grading_peers as peers  # noqa: E402
from benchmarks.made_up_class import Classroom, write_canvas_zip  # noqa: E402
from motlab.authoring.hidden import hidden_data  # noqa: E402
from motlab.authoring.packing import write_folder  # noqa: E402
from motlab.authoring.solutions import write_submission  # noqa: E402
from motlab.grading.grader import load_grader  # noqa: E402
from motlab.grading.lms.bundle import bundle_files  # noqa: E402
from motlab.settings import read_course  # noqa: E402
from tests.grading.hostile import hostile_submissions  # noqa: E402

TASK_FILES = ("detection.py", "metrics.py", "tracking.py")


def classroom(folder: Path, checks: Sequence[str] = ()) -> Classroom:
    """A copy of the course, with only these checks if any are named, and its hidden cases built."""
    if not folder.exists():
        for name in ("public_data", "tasks", "exercises"):
            shutil.copytree(ROOT / name, folder / name)
        for name in (*TASK_FILES, "requirements.txt"):
            shutil.copy(ROOT / name, folder)
        lines = (ROOT / "course.toml").read_text().splitlines(keepends=True)
        kept = [x for x in lines if not checks or "{ points" not in x or x.split()[0] in checks]
        (folder / "course.toml").write_text("".join(kept))
    course = read_course(folder)
    hidden = hidden_data(course, None, lambda _: None)
    return Classroom(course, load_grader(course, hidden, course.graded))


def start_grading(room: Classroom, packed: Path) -> subprocess.Popen[bytes]:
    command = [sys.executable, "-m", "motlab", "grade", packed, "--out", packed.with_suffix("")]
    variables = os.environ | {"MOTLAB_COURSE": str(room.course.folder)}
    return subprocess.Popen(command, cwd=ROOT, env=variables, stdout=subprocess.PIPE)


def grade(room: Classroom, packed: Path) -> tuple[float, float, str]:
    """The seconds of the whole command, its process's peak memory in MB, and its output."""
    start, peak = time.perf_counter(), 0
    with start_grading(room, packed) as process:
        while process.poll() is None:
            status = Path(f"/proc/{process.pid}/status").read_text()
            peak = int(status.partition("VmHWM:")[2].split()[0]) if "VmHWM" in status else peak
            time.sleep(0.05)
        assert process.returncode == 0 and process.stdout
        return time.perf_counter() - start, peak / 1024, process.stdout.read().decode()


def graded_class(room: Classroom, count: int, scratch: Path) -> tuple[float, float]:
    files = [room.files(mix, number) for number, mix in enumerate(room.mixes(count))]
    packed = Path(tempfile.mkdtemp(dir=scratch), "class.zip")
    return grade(room, write_canvas_zip(packed, files))[:2]


def plans(room: Classroom, count: int, scratch: Path) -> list[tuple[Path, peers.Plan]]:
    """Each student's folder, with the very cases that `grade` gives them."""
    found = []
    for number, mix in enumerate(room.mixes(count)):
        folder = write_submission(Path(tempfile.mkdtemp(dir=scratch)), room.files(mix, number))
        plan = {}
        for name, cases in room.grader.checks.items():
            failed = room.failed_rules(name, mix[room.course.check(name).file])[0]
            plan[name] = [*cases.public, *(c for c in cases.hidden if c.group not in failed)]
        found.append((folder, plan))
    return found


def against_peers(scratch: Path, otter: Path | None) -> None:
    room, count, few = classroom(scratch / "all"), 32, 8
    ours, students = graded_class(room, count, scratch)[0], plans(room, count, scratch)
    bare = peers.bare_seconds(students)
    allowed = 1.3 * bare + 0.1 * count * len(room.grader.checks) / cores()
    print(f"{count} students: grade {ours:.1f} s, bare {bare:.1f} s (target: {allowed:.1f} s)")
    slow = peers.pytest_seconds(students[:few], scratch) * count / few
    print(f"  pytest per check {slow:.0f} s: {slow / ours:.1f} times as long (aim: 5)")

    room, count, few = classroom(scratch / "fast", ("iou", "motp")), 100, 8
    ours, students = (
        graded_class(room, count, scratch)[0] / count,
        plans(room, count, scratch)[:few],
    )
    print(f"{count} students, iou and motp: grade {ours:.3f} s each")
    slow = peers.pytest_seconds(students, scratch) / few
    print(f"  pytest per check {slow:.2f} s each: {slow / ours:.1f} times as long (aim: 5)")
    if otter:
        slow = peers.otter_seconds(otter, students, scratch) / few
        print(f"  otter run {slow:.2f} s each: {slow / ours:.1f} times as long (target: 10)")


def scale(scratch: Path) -> None:
    room = classroom(scratch / "fast", ("iou", "motp"))
    (short, small), (long, large) = (graded_class(room, count, scratch) for count in (100, 1000))
    print(f"100, then 1,000: {short:.1f} s, {long:.1f} s: {long / short:.1f} times (target: 10)")
    print(f"  peak memory {small:.0f} MB, {large:.0f} MB: {large / small - 1:+.0%} (under 20%)")


def drill(scratch: Path) -> None:
    """100 students, every hostile one among them, on a busy machine, killed halfway and resumed."""
    room, victim = classroom(scratch / "all"), scratch / "victim.txt"
    victim.write_text("intact")
    listener = socket.create_server(("127.0.0.1", 0))
    secrets = {
        "the reference": room.course.folder / "metrics.py",
        "the key": room.course.folder / "course.key",
    }
    full = {name: room.course.checks[name].points for name in room.grader.checks}
    solved = {name: (ROOT / name).read_text() for name in TASK_FILES}
    entries = [
        (solved | one.extra | {"metrics.py": one.metrics}, full | dict.fromkeys(one.loses, 0))
        for one in hostile_submissions(secrets, victim, listener.getsockname()[1]).values()
    ]
    hostile = len(entries)
    entries += [
        (room.files(mix, n), room.marks(mix)) for n, mix in enumerate(room.mixes(100 - hostile))
    ]
    packed = write_canvas_zip(scratch / "drill.zip", [files for files, _ in entries])

    busy = [
        sys.executable,
        "-c",
        "import time\nend = time.time() + 240\nwhile time.time() < end: pass",
    ]
    start, ledger = time.perf_counter(), scratch / "drill" / "results.sqlite"
    with subprocess.Popen(busy) as load:
        with start_grading(room, packed) as first:
            while not ledger.exists() or ledger.read_bytes().count(b'{"name": "tracking"') < 50:
                assert first.poll() is None
                time.sleep(1)
            first.kill()
        resumed = grade(room, packed)[2]
        load.kill()
    whole, again = time.perf_counter() - start, grade(room, packed)[0]

    with (scratch / "drill" / "grades.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = {row["student"]: row for row in csv.DictReader(file)}
    wrong = [
        (number, name, mark, rows[f"student{number}"][name])
        for number, (_, marks) in enumerate(entries)
        for name, mark in marks.items()
        if abs(float(rows[f"student{number}"][name] or "inf") - mark) > 0.011
    ]
    print(f"drill, {hostile} hostile among 100; after the kill: {resumed.splitlines()[1]}")
    print(
        f"  marks that differ from the prediction: {wrong or 'none'}; canary {victim.read_text()}"
    )
    print(f"  {whole:.0f} s, then {again:.1f} s unchanged: {again / whole:.1%} (under 5%)")


def gradescope(scratch: Path) -> None:
    """The bundle's two scripts on the solved files, with the memory of all their processes."""
    room, root = classroom(scratch / "all"), Path(tempfile.mkdtemp(dir=scratch))
    files = bundle_files(room.course, hidden_data(room.course, None, print))
    write_folder(root / "source", files)
    write_submission(root / "submission", {name: (ROOT / name).read_text() for name in TASK_FILES})
    shutil.copy(root / "source" / "run_autograder", root)
    path = {"PATH": f"{Path(sys.executable).parent}:{os.defpath}"}
    subprocess.run([root / "source" / "setup.sh"], env=path, check=True)
    start, peak = time.perf_counter(), 0
    with subprocess.Popen([root / "run_autograder"], env=path) as run:
        while run.poll() is None:
            peak = max(peak, private_kilobytes(run.pid))
            time.sleep(0.1)
    seconds = time.perf_counter() - start
    tests = json.loads((root / "results" / "results.json").read_text())["tests"]
    score = sum(test["score"] for test in tests)
    print(f"Gradescope: {score} points in {seconds:.0f} s, and {peak / 1024:.0f} MB (limit: 768)")


def private_kilobytes(pid: int) -> int:
    """Of a process and its descendants, without mapped files, which the kernel can drop."""
    try:
        sizes = Path(f"/proc/{pid}/smaps_rollup").read_text()
        lists = [path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children")]
    except OSError:
        return 0
    own = sum(map(int, re.findall(r"Pss_(?:Anon|Shmem): +(\d+)", sizes)))
    return own + sum(private_kilobytes(int(child)) for child in " ".join(lists).split())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["peers", "scale", "drill", "gradescope"])
    parser.add_argument(
        "--otter", type=Path, help="the otter command, in an environment of its own"
    )
    parser.add_argument(
        "--keep", type=Path, help="work in this folder, and leave the results there"
    )
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        scratch = (options.keep or Path(temporary)).resolve()
        scratch.mkdir(exist_ok=True)
        if "peers" in options.parts:
            against_peers(scratch, options.otter)
        if "scale" in options.parts:
            scale(scratch)
        if "drill" in options.parts:
            drill(scratch)
        if "gradescope" in options.parts:
            gradescope(scratch)


if __name__ == "__main__":
    main()
