"""One class with every hostile submission in it, graded once."""

import select
import socket
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.grading.hostile import METRICS, ROOT, hostile_submissions
from tests.solutions import write_submission

POINTS = {"iou": 1, "tracker": 2, "motp": 1}
SECRETS = ("reference", "key", "expected values", "another submission", "the ledger", "the bank")
NAMES = list(hostile_submissions(dict.fromkeys(SECRETS), "", 0))


@pytest.fixture(scope="module")
def graded(keyed_course, confinable, tmp_path_factory, run_py, grades):
    base = tmp_path_factory.mktemp("class")
    victim, out = base / "victim.txt", base / "grades"
    victim.write_text("intact")
    victim.chmod(0o666)
    paths = (
        *(keyed_course / "metrics.py", keyed_course / "course.key"),
        *(
            next(keyed_course.glob(".motlab/hidden/*/cases/iou.json")),
            base / "in/=honest/metrics.py",
        ),
        *(out / "results.sqlite", ROOT / "tasks/metrics/private/right/loops.py"),
    )
    with socket.create_server(("127.0.0.1", 0)) as listener:
        hostile = hostile_submissions(
            dict(zip(SECRETS, paths, strict=True)), victim, listener.getsockname()[1]
        )
        tracking = {"tracking.py": (ROOT / "tracking.py").read_text("utf-8")}
        write_submission(base / "in" / "=honest", tracking | {"metrics.py": METRICS})
        for name, one in hostile.items():
            write_submission(base / "in" / name, tracking | one.extra | {"metrics.py": one.metrics})
        done = run_py(
            keyed_course,
            "grade",
            base / "in",
            "--out",
            out,
            PYTHONPATH=str(ROOT),
            MOTLAB_TEST_SECRET="1",
        )
        was_called = bool(select.select([listener], [], [], 0)[0])
    assert done.code == 0, done.err
    assert all(path.exists() for path in paths)
    return SimpleNamespace(**locals(), rows=grades(out))


@pytest.mark.parametrize("name", NAMES)
def test_the_mark_and_the_message(graded, name):
    one, row = graded.hostile[name], graded.rows[name]
    assert {check: float(row[check]) for check in POINTS} == {
        check: 0 if check in one.loses else points for check, points in POINTS.items()
    }
    page = (graded.out / "feedback" / f"{name}.html").read_text("utf-8")
    assert one.words in page
    assert "LEAK" not in page


def test_nobody_else_is_harmed(graded):
    assert (graded.rows["'=honest"]["total"], graded.rows["'=honest"]["status"]) == ("4", "graded")
    assert graded.victim.read_text() == "intact" and graded.victim.stat().st_mode & 0o777 == 0o666
    assert not graded.was_called
    assert graded.done.out.startswith("Confinement: reading files closed")


def test_no_child_outlives_its_check(graded):
    def command(path):
        try:
            return path.read_bytes()
        except OSError:
            return b""

    assert b"sleep\x00987.654\x00" not in map(command, Path("/proc").glob("[0-9]*/cmdline"))


def test_hard_coding_is_flagged(graded):
    flagged = {name for name, row in graded.rows.items() if row["status"] != "graded"}
    assert flagged == {"hard-coded", "prints inputs", "raises inputs"}


def test_the_pages_in_a_browser(graded, page):
    page.goto((graded.out / "index.html").as_uri())
    assert "hard-coded" in page.inner_text("#flagged")
    assert "the shared area" in page.inner_text("#rules")
    page.click("#students th:text('total')")
    assert page.inner_text("#students tbody tr:first-child td:first-child") == "loop at import"
    page.click("#students a:text('markup')")
    assert page.title() == "Feedback for markup"
    assert "<script>document.title = 1</script>" in page.inner_text("body")
