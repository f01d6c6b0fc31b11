"""`audit`: prove that the checks catch every known mistake, and pass every right solution."""

from collections.abc import Iterator

import click

from motlab.authoring.audit import running
from motlab.authoring.audit.tasks import Findings
from motlab.checks.check import load_check
from motlab.cli.progress import with_progress
from motlab.errors import InputError
from motlab.home import course_folder
from motlab.settings import CLIP_CHECKS, read_course


@click.command("audit")
@click.argument("names", metavar="[CHECK]...", nargs=-1)
@click.option(
    "--keys", type=click.IntRange(0, 1000), default=20, show_default=True, help="Hidden sets."
)
@click.option("--jobs", type=click.IntRange(1), metavar="N", help="[default: all cores]")
@click.help_option("-h", "--help")
def command(names: tuple[str, ...], keys: int, jobs: int | None) -> int:
    """Try seeded mistakes, right variants and mutants of the solved files on the checks."""
    course = read_course(course_folder())
    for name in names:
        if name not in course.checks:
            raise InputError.unknown("check", name, course.checks)
    chosen = [name for name in course.checks if name in names or not names]
    tasks = list(running.plan(course, chosen, keys))
    findings = Findings()
    for part in with_progress(running.run(tasks, jobs), "parts", len(tasks)):
        findings.add(part)

    for name in chosen:
        click.echo("\n".join(_matrix(name, findings)) + "\n")
    accepted = running.accepted_survivors(course)
    for reason in dict.fromkeys(accepted.values()):
        if survivors := [name for name in findings.survivors if accepted.get(name) == reason]:
            click.echo("\n    ".join([f"Accepted mutants: {reason}", *survivors]))
    unexplained = [name for name in findings.survivors if name not in accepted]
    problems = sorted(findings.problems) + [f"a mutant survives: {name}" for name in unexplained]
    click.echo("".join(f"\nPROBLEM {problem}" for problem in problems))

    clips = f" ({running.clip_keys(keys)} for clips)" if set(chosen) & set(CLIP_CHECKS) else ""
    survivors_count = len(findings.survivors)
    click.echo(
        f"audit {'FAILED' if problems else 'passed'}: {len(findings.matrix)} wrong solutions in "
        f"{findings.wrong_runs} runs, right ones in {findings.right_runs} runs, on the public "
        f"cases and {keys} keys{clips}; {findings.mutants - survivors_count} of {findings.mutants} "
        f"mutants caught, {survivors_count - len(unexplained)} accepted; {len(problems)} problems"
    )
    return 1 if problems else 0


def _matrix(check: str, findings: Findings) -> Iterator[str]:
    groups = [group.name for group in load_check(check).groups]
    yield f"{check}   (X: its named group fails, x: another group fails, !: its named group passes)"
    for index, group in enumerate(groups):
        yield "  " + "| " * index + group
    for (name, title), (named, failed) in findings.matrix.items():
        if name == check:
            marks = [("!X" if group == named else ".x")[group in failed] for group in groups]
            yield f"  {' '.join(marks)}  {title}"
