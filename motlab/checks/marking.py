"""Running the cases of one check, and turning their verdicts into a result per group."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from motlab.checks.check import Case, Check, Group, Malformed
from motlab.checks.results import Failure, RuleResult
from motlab.checks.verdicts import Verdict, known_mistake, verdict
from motlab.runner.session import Session

LONGEST_CALL = 400
MOST_LINES = 24
ON_HIDDEN_CASES = {
    "failed": "gave a wrong answer",
    "error": "raised an error",
    "timeout": "ran out of time",
    "todo": "raised NotImplementedError",
}


def applicable(cases: Sequence[Case], original: bool) -> list[Case]:
    """The cases for a layout. Each notes the layout, which a judge may need to know."""
    if not original:
        return list(cases)
    return [replace(c, notes={**c.notes, "original": True}) for c in cases if c.original]


def judge_all(check: Check, session: Session, cases: Sequence[Case]) -> list[Verdict]:
    """A verdict per case; fewer if one of them ended the worker."""
    outcomes = session.run([case.given for case in cases])
    return [verdict(check, case, outcome) for case, outcome in zip(cases, outcomes, strict=False)]


def mark(
    check: Check, session: Session, cases: Sequence[Case], pictures: Path | None = None
) -> list[RuleResult]:
    """The result of each group that has cases, with its smallest failing case in full."""
    verdicts = judge_all(check, session, cases)
    results = []
    for group in (group for group in check.groups if any(c.group == group.name for c in cases)):
        status, index = _first_trouble(group, cases, verdicts)
        if status == "passed":
            results.append(RuleResult(group.name, group.rule, status))
        elif index is None:
            note = "Not run, because an earlier case stopped the check."
            results.append(RuleResult(group.name, group.rule, status, note=note))
        elif status == "todo":
            note = _what_to_write(check, verdicts[index].problem)
            results.append(RuleResult(group.name, group.rule, status, note=note))
        else:
            failure = _failure(check, group, verdicts, index, pictures)
            results.append(RuleResult(group.name, group.rule, status, failure))
    return results


def confirm(
    check: Check, session: Session, results: Sequence[RuleResult], hidden: Sequence[Case]
) -> list[RuleResult]:
    """Try the groups that passed on their hidden cases too.

    These reach the worker only after the public run is over, and nothing but a status comes back
    from them. So no print or exception can carry a hidden input into a student's feedback.
    """
    passed = {result.name for result in results if result.status == "passed"}
    cases = [case for case in hidden if case.group in passed]
    verdicts = judge_all(check, session, cases)
    confirmed = {result.name: result for result in results}
    for group in (group for group in check.groups if group.name in passed):
        status, index = _first_trouble(group, cases, verdicts)
        if status != "passed":
            what = ON_HIDDEN_CASES[status] if index is not None else "was stopped by an earlier one"
            note = f"Passed the public cases, but on a hidden case the code {what}. {group.hint}"
            confirmed[group.name] = RuleResult(group.name, group.rule, status, None, note, True)
    return list(confirmed.values())


def _first_trouble(
    group: Group, cases: Sequence[Case], verdicts: Sequence[Verdict]
) -> tuple[str, int | None]:
    """A group's status, and the index of the case that decided it, if that case was run."""
    for index, case in enumerate(cases):
        if case.group == group.name:
            if index >= len(verdicts):
                return verdicts[-1].outcome.kind, None
            if verdicts[index].status != "passed":
                return verdicts[index].status, index
    return "passed", None


def _what_to_write(check: Check, stub: str) -> str:
    for prefix, earlier in check.builds_on.items():
        if stub.startswith(prefix):
            return (
                f"This builds on {stub}, which is still a stub. Write it first (check: {earlier})."
            )
    return f"Write {stub} in {check.file} ({check.section})."


def _failure(
    check: Check, group: Group, verdicts: Sequence[Verdict], index: int, pictures: Path | None
) -> Failure:
    found = verdicts[index]
    lines = check.show(found.case)
    if len(lines) > MOST_LINES:
        half = MOST_LINES // 3
        lines = [*lines[:half], f"... {len(lines) - 2 * half} more lines ...", *lines[-half:]]
    call = check.call(found.case) if check.call else ""
    # What spoils every case, such as a typo or a wrong type, has nothing to do with this rule.
    is_general = len(check.groups) > 1 and all(
        v.answer is None or v.case.may_raise for v in verdicts
    )
    went_wrong = [v.status != "passed" for v in verdicts if v.case.group == group.name]
    return Failure(
        case=index + 1,
        given="" if is_general and found.status != "failed" else "\n".join(lines),
        problem=found.problem,
        hint="" if is_general else f"{group.hint.removesuffix('.')} ({check.section}).",
        mistake=known_mistake(check, found, verdicts) if found.answer is not None else "",
        printed=found.outcome.printed,
        call=call if len(call) <= LONGEST_CALL else "",
        picture=_save_picture(check, found, pictures) if pictures else "",
        share=round(sum(went_wrong) / len(went_wrong), 2),
    )


def _save_picture(check: Check, found: Verdict, folder: Path) -> str:
    if check.picture is None or found.status != "failed":
        return ""
    from motlab.video import save_picture

    path = folder / f"{check.name}-{found.case.group}.png"
    try:
        picture = check.picture(found.case, found.outcome.answer)
        if picture is None:
            return ""
        save_picture(path, picture)
    except (Malformed, OSError):  # Nothing to draw, or nowhere to put it: the words must do.
        return ""
    return str(path)
