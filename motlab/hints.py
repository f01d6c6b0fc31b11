"""`motlab.hint`: help with the first rule that fails, one level deeper at each call."""

import contextlib
import json
import re
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from motlab.checking import chosen_checks, submission_folder
from motlab.checks.layouts import Layout, layout_of
from motlab.checks.practice import LocalChecker
from motlab.checks.results import CheckResult, RuleResult
from motlab.digests import digest
from motlab.errors import InputError
from motlab.files import write_whole
from motlab.home import course_folder, output_folder
from motlab.notebook import Shown, kernel_for
from motlab.report.feedback import by_cause
from motlab.report.terminal import WIDTH, other_command
from motlab.settings import Course, read_course
from motlab.task import Check

PROGRESS_FILE, FORMAT = "hints.json", 1
TITLES = ("the idea", "the step", "a case worked by hand")
# By words of the error's line. The first that fits is used.
ERRORS = {
    "SyntaxError|IndentationError|TabError": "Python could not read the file, so none of it ran. "
    "Look at the line shown and the one before it, for a bracket that is not closed, a missing "
    "colon, or an indent that differs from its neighbours'.",
    "NameError|UnboundLocalError": "A name is used before it has a value. Check its spelling, its "
    "import, and that every way to this line sets it. In a class, methods and attributes are "
    "reached through `self`.",
    "ImportError|ModuleNotFoundError": "An import failed. Check its spelling, and that the README "
    "allows the package. A helper file of yours must lie beside the file that imports it.",
    "NoneType": "A value is None. A function with no `return` gives None, and so do methods that "
    "work in place, such as a list's `sort` and `append`.",
    "IndexError": "An index does not fit what it indexes. That may be empty, or have fewer axes "
    "than you think: an array made from an empty list has one. An index must be a whole number.",
    "KeyError": "A dict was asked for a key that it does not hold. Think of the first time that "
    "a key turns up, and of whether it is the right kind of key.",
    "ZeroDivisionError": "A divisor is 0. Think of what it counts, and whether it is used before "
    "the counting is done.",
    "unpack": "The names on the left of `=` or `in` are more or fewer than the values. Print the "
    "value: a row may hold more than a box.",
    "truth value": "`if`, `and` and `or` need one truth value, and got a whole array. Say whether "
    "you mean any entry, all of them, or the array's length. Masks are joined by `&` and `|`.",
    "negative stride|strides .* negative": "A slice that runs backwards, such as `::-1`, is only a "
    "view of the array, and torch cannot take that. Make a copy of it first.",
    "2-D array": "A table was wanted, and a flat array came. Two lists of indices pick single "
    "entries, pair by pair. To cut out rows and columns, take one axis at a time.",
    r"\(0,|, 0[,)]|zero-size|empty sequence": "An array is empty. A slice is empty if it starts "
    "beyond its end, and a negative start counts from the far side. Print the shapes on that line.",
    "broadcast|shape|dimension": "Two shapes do not fit. NumPy lines shapes up from their last "
    "axis. Print the shape of each array on that line.",
    "TypeError|AttributeError": "A value is of another kind than the line needs, such as a list "
    "in place of an array, a float in place of an index, or a method that was not called.",
}
ANY_ERROR = (
    "Read the error from the bottom up. Its last line says what went wrong, and the line of yours "
    "above it says where."
)
FINDING_AN_ERROR = (
    "Just above the line that fails, print each value that it uses, with its type or shape. Find "
    "the first that is not what you meant, and go back to where it was made."
)
WRONG_FORM = (
    "The check could not read your answer, so it has not judged the values yet. Compare what you "
    "return with the docstring: its type, its shape and the order of its parts. Every way through "
    "the function needs a `return`, and printing is not returning."
)
TOO_SLOW = (
    "Look for a `while` whose condition never changes, and for a list that grows as you loop over "
    "it. If the code does end, move work out of the inner loops, and give whole arrays to NumPy."
)


@dataclass(frozen=True, repr=False)
class Hint(Shown):
    """What `hint` found. Printed, it reads as the output of the command.

    Attributes:
        check: the check that it is about. It is empty if all that were asked for pass.
        rule: the name of the rule.
        level: which of the rule's hints this is, from 1.
        levels: how many there are.
    """

    course: Course
    text: str
    check: str = ""
    rule: str = ""
    level: int = 0
    levels: int = 0

    def __repr__(self) -> str:
        return self.text


def hint(
    name: str | None = None,
    *,
    level: int | None = None,
    submission: Path | str | None = None,
    course: Path | str | None = None,
    command: str = "./run.py unittest",
) -> Hint:
    """Run a check, and give the next hint for the failure that is nearest the cause.

    How far the hints have gone is kept in output/hints.json. They start again when another rule
    fails.

    Args:
        name: a check, or its function or file. By default, the next check that does not pass.
        level: give this hint, from 1, in place of the next.
        submission: the folder with the student's files. By default it is the course's.
        course: the folder with course.toml. By default it is the nearest, from here upwards.
        command: how the student runs checks. If it is empty, the text names no shell command.

    Raises:
        InputError: for an unknown name or level, or a fault in the course.
    """
    found = read_course(course or course_folder())
    folder = submission_folder(found, Path(submission) if submission else None)
    output = output_folder(found.folder) / (folder.name if submission else "")
    names = chosen_checks(found, [name] if name else [])
    with contextlib.closing(LocalChecker(found, folder, output)) as checker:
        result = _first_failing(checker, names)
    if result is None:
        passing = f"{names[0]} passes" if len(names) == 1 else "Every one of these checks passes"
        onward = f" `{command}` shows what comes next." if command else ""
        return Hint(found, f"{passing}, so there is nothing to hint at.{onward}")

    check, group = found.check(result.name), by_cause(result)[0][0]
    ladder = _ladder(check, group, layout_of(folder))
    if level is not None and not 1 <= level <= len(ladder):
        raise InputError(f"this rule of {check.name} has the hints 1 to {len(ladder)}, not {level}")
    progress, subject = _read_progress(output / PROGRESS_FILE), [group.name, digest(ladder[0])]
    before = progress.get(check.name, [])
    asked = level or (before[-1] if before[:-1] == subject else 0) + 1
    reached = min(asked, len(ladder))

    lines = [f"{check.name}: {group.rule}", *_failure_lines(group)]
    if kernel := kernel_for(folder):
        lines += [line for note in kernel.out_of_reach(result) for line in _wrapped(note)]
    if name and check.name not in names:
        lines.insert(0, f"{name} builds on {check.name}, which does not pass yet.\n")
    for number in [asked] if asked == reached else range(1, reached + 1):
        title, text = ladder[number - 1]
        lines += ["", f"Hint {number} of {len(ladder)}{title and ', '}{title}:", *_wrapped(text)]
    lines += ["", *_onward(check, group, reached < len(ladder), command)]
    try:
        saved = {"format": FORMAT, "checks": progress | {check.name: [*subject, reached]}}
        write_whole(output / PROGRESS_FILE, json.dumps(saved, indent=2) + "\n")
    except (OSError, InputError):
        lines.append(f"{output} cannot be written to, so ask for a hint by its level.")
    return Hint(found, "\n".join(lines), check.name, group.name, reached, len(ladder))


def _first_failing(checker: LocalChecker, names: Sequence[str]) -> CheckResult | None:
    """Or else the check that it builds on, if the trouble starts there."""
    results = (next(checker.run([name])) for name in names)
    result = next((each for each in results if not each.passed), None)
    if result is None:
        return None
    check = checker.course.check(result.name)
    if check.is_slow or result.status == "todo":
        earlier = [name for name in check.builds_on.values() if name in checker.course.checks]
        for base in checker.run(earlier):
            if base.status == "todo" or (check.is_slow and not base.passed):
                return base
    return result


def _ladder(check: Check, group: RuleResult, layout: Layout) -> list[tuple[str, str]]:
    """Each hint with its title. Code that gives no answer needs help with that first."""
    rule = next(rule for rule in check.rules if rule.name == group.name)
    if len(rule.more_hints) == len(TITLES):
        own = list(zip(TITLES, rule.more_hints, strict=True))
    else:
        own = [("", text) for text in (rule.hint, *rule.more_hints) if text]
    own = [(title, layout.reworded(text)) for title, text in own]
    own = own or [("", f"Work the smallest case out on paper by {check.section}, and compare.")]

    failure = group.failure
    if group.status == "timeout":
        return [("the time", TOO_SLOW), *own]
    if failure is None:
        return own if group.status == "todo" else [("", "Put that right first, and ask again.")]
    if group.status == "error":
        said = failure.problem.rpartition("\n    ")[2].partition("\n")[2] or failure.problem
        meaning = next((text for words, text in ERRORS.items() if re.search(words, said)), "")
        if failure.hint:  # Other cases get an answer, so the rule is a clue.
            return [("the error", meaning or ANY_ERROR), *own]
        return [("the error", meaning or ANY_ERROR), ("finding it", FINDING_AN_ERROR), *own]
    return own if failure.hint else [("the answer's form", WRONG_FORM), *own]


def _failure_lines(group: RuleResult) -> list[str]:
    if not (failure := group.failure):
        return _wrapped(group.note)
    lines = f"{failure.given}\n{failure.problem}".strip().split("\n")
    named = f"This is the answer you get when {failure.mistake}." if failure.mistake else ""
    return [*(f"  {line}" for line in lines), *_wrapped(named)]


def _wrapped(text: str) -> list[str]:
    """Indented. An author's own line breaks stay, so a hint can hold a small table."""
    return [f"  {part}" for line in text.split("\n") for part in textwrap.wrap(line, WIDTH - 2)]


def _onward(check: Check, group: RuleResult, has_more: bool, command: str) -> list[str]:
    if has_more:
        again = f": {other_command(command, 'hint')} {check.name}" if command else "."
        return [f"Try that first. For a deeper hint, ask again{again}"]
    lines = [f"That is the last hint. The rules are in {check.section}."]
    if group.failure and command:
        lines.append(
            f"To run this case with your prints: {command} {check.name} --case {group.failure.case}"
        )
    return lines


def _read_progress(path: Path) -> dict[str, list]:
    """For each check: the rule, a digest of its first hint, and the level. Damage resets it."""
    try:
        stored = json.loads(path.read_bytes())
        if stored["format"] > FORMAT:
            raise InputError(f"{path}: was written by a newer motlab. Delete it to start again")
        entries = stored["checks"].items()
        return {name: [rule, first, max(int(n), 0)] for name, (rule, first, n) in entries}
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError, OverflowError):
        return {}
