"""What `run_autograder` runs: one submission in, results.json out."""

import json
import os
import sys
import threading
from dataclasses import replace
from pathlib import Path
from typing import Any

from motlab.checks.results import CheckResult
from motlab.files import write_whole
from motlab.grading.grader import grade_submission, load_grader, new_launcher, rules_here
from motlab.grading.intake import read_submission
from motlab.report.feedback import by_cause, explanation, standing_text
from motlab.runner.job import WorkerError
from motlab.runner.probe import probe
from motlab.settings import Course, read_course

# Gradescope reports nothing at all for a run that passes its limit, ten minutes by default.
DEADLINE_SECONDS = int(os.environ.get("MOTLAB_DEADLINE", "540"))
PART_FILE = "part.txt"  # in a bundle for one part of a course: the names of its checks
VISIBILITIES = ("visible", "after_due_date", "after_published")


def hidden_results(course: Course) -> str:
    """When students see what the hidden cases gave, in Gradescope's words."""
    with course.table("gradescope", ("hidden_results",)) as table:
        return table.text("hidden_results", VISIBILITIES) if table.values else "visible"


def grade(root: Path) -> dict[str, Any]:
    course = read_course(root / "source")
    part = root / "source" / PART_FILE
    names = part.read_text("utf-8").split() if part.exists() else course.examined
    grader = load_grader(course, root / "source" / "hidden", names)
    submission = read_submission(root / "submission", grader.wanted_files)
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

    tests, when = [], hidden_results(course)
    contests = [name for name in names if course.check(name).score]
    standings = {name: one.standing for name, one in results.items() if one.standing}
    for name in (name for name in course.checks if name in names):
        check, points = course.check(name), course.checks[name].points
        if points or (check.score and check.file in submission.files):
            tests += check_tests(name, points, results.get(name), when)
    leaderboard = [
        {"name": f"{name}: {one.measure}" if len(contests) > 1 else one.measure, "value": one.value}
        for name, one in standings.items()
    ]
    output = "\n".join((*submission.notes, *submission.remarks))
    return {
        "output": output,
        "output_format": "text",
        "stdout_visibility": "hidden",
        "tests": tests,
        **({"leaderboard": leaderboard} if leaderboard else {}),
    }


def check_tests(
    name: str, points: float, result: CheckResult | None, when: str
) -> list[dict[str, Any]]:
    """A check's test with its points. If that shows later, one of the public cases comes first."""
    test = _test(name, points, result) | {"visibility": when}
    if when == "visible":
        return [test]
    if result:
        rules = tuple(
            replace(rule, status="passed", note="", hidden_only=False) if rule.hidden_only else rule
            for rule in result.groups
        )
        result = CheckResult(name, rules)  # Notes and a standing may come from hidden cases.
    return [_test(name, 0, result) | {"name": f"{name}, public cases"}, test]


def _test(name: str, points: float, result: CheckResult | None) -> dict[str, Any]:
    lines = ["The autograder's time ran out before this check was done."]
    if result:
        lines = [*result.notes, *(f"For your instructor to look at: {r}" for r in result.review)]
        lines += [standing_text(result.standing)] if result.standing else []
        lines += [f"ok {rule.rule}" for rule in result.groups if rule.status == "passed"]
        for rules in by_cause(result):
            lines.append(f"XX {rules[0].rule}")
            lines += [f"      {line}" for line in explanation(name, rules[0]).splitlines()]
            lines += [f"XX {rule.rule} (the same cause)" for rule in rules[1:]]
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
