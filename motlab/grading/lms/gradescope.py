"""What `run_autograder` runs: one submission in, results.json out."""

import json
import os
import sys
import threading
from pathlib import Path
from typing import Any

from motlab.checks.results import CheckResult
from motlab.files import write_whole
from motlab.grading.grader import grade_submission, load_grader, new_launcher, rules_here
from motlab.grading.intake import read_one
from motlab.report.feedback import explanation
from motlab.runner.job import WorkerError
from motlab.runner.probe import probe
from motlab.settings import read_course

# Gradescope reports nothing at all for a run that passes its limit, ten minutes by default.
DEADLINE_SECONDS = int(os.environ.get("MOTLAB_DEADLINE", "540"))


def grade(root: Path) -> dict[str, Any]:
    course = read_course(root / "source")
    grader = load_grader(course, root / "source" / "hidden")
    submission = read_one(root / "submission", grader.wanted_files)
    if submission.refusal:
        return {"score": 0, "output": f"The submission was not graded: {submission.refusal}."}

    rules = rules_here(root)
    guards = probe(rules)
    print(f"Confinement: {guards}")
    if not guards.reading and "uid" not in guards.layers:
        raise WorkerError("the hidden cases cannot be kept from the submission here")

    results: dict[str, CheckResult] = {}
    with new_launcher() as launcher:
        alarm = threading.Timer(DEADLINE_SECONDS, launcher.close)
        alarm.start()
        try:
            for result in grade_submission(grader, submission.files, {}, launcher, rules):
                results[result.name] = result
        except WorkerError:
            if not launcher.is_closed:
                raise
        finally:
            alarm.cancel()

    tests = [_test(name, course.checks[name].points, results.get(name)) for name in course.graded]
    output = "\n".join(submission.notes)
    return {
        "output": output,
        "output_format": "text",
        "stdout_visibility": "hidden",
        "tests": tests,
    }


def _test(name: str, points: float, result: CheckResult | None) -> dict[str, Any]:
    lines = ["The autograder's time ran out before this check was done."]
    if result:
        lines = list(result.notes)
        for group in result.groups:
            lines.append(f"{'ok' if group.status == 'passed' else 'XX'} {group.rule}")
            lines += [f"      {line}" for line in explanation(name, group).splitlines()]
    return {
        "name": name,
        "score": result.score(points) if result else 0,
        "max_score": points,
        "status": "passed" if result and result.passed else "failed",
        "output": "\n".join(lines),
        "output_format": "text",
        "visibility": "visible",
    }


if __name__ == "__main__":
    # On a fault of the grader no file is written, so Gradescope shows an error and not a zero.
    autograder = Path(sys.argv[1])
    write_whole(autograder / "results" / "results.json", json.dumps(grade(autograder), indent=2))
