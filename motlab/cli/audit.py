"""`audit`: prove that the checks catch every known mistake, and pass every right solution."""

import statistics
from collections import defaultdict
from collections.abc import Iterator

import click

from motlab.authoring import audit
from motlab.authoring.freshness import refresh
from motlab.cli import announced_folder, say
from motlab.cli.progress import with_progress
from motlab.errors import InputError
from motlab.settings import read_course
from motlab.task import Check


@click.command("audit")
@click.argument("names", metavar="[CHECK]...", nargs=-1)
@click.option(
    "--keys", type=click.IntRange(0, 1000), default=20, show_default=True, help="Hidden sets."
)
@click.option("--jobs", type=click.IntRange(1), metavar="N", help="[default: all cores]")
@click.help_option("-h", "--help")
def command(names: tuple[str, ...], keys: int, jobs: int | None) -> int:
    """Try seeded mistakes, right variants and mutants of the solved files on the checks."""
    course = read_course(announced_folder())
    for name in names:
        if name not in course.checks:
            raise InputError.unknown("check", name, course.checks)
    refresh(course, say)
    chosen = [course.check(name) for name in course.checks if name in names or not names]
    parts = list(audit.plan(course, [check.name for check in chosen], keys))
    findings = audit.Findings()
    for part in with_progress(audit.run(parts, jobs), "parts", len(parts)):
        findings.add(part)

    for check in chosen:
        click.echo("\n".join(_matrix(check, findings)) + "\n")
    by_reason = defaultdict(list)
    for name, mutant in sorted(findings.survivors):
        by_reason[audit.accepted_mutants(course, course.check(name)).get(mutant)].append(mutant)
    unexplained = by_reason.pop(None, [])
    for reason, mutants in by_reason.items():
        click.echo("\n    ".join([f"Accepted mutants: {reason}", *mutants]))
    for note in findings.notes:
        click.echo(note)
    problems = sorted(findings.problems) + [f"a mutant survives: {name}" for name in unexplained]
    click.echo("".join(f"\nPROBLEM {problem}" for problem in problems))
    if unexplained:
        click.echo(
            "A mutant is the solved file with that one line changed, and it passes every public "
            "case.\nAdd a case that it fails or, if it is right too, list it under [[accepted]] in "
            "the task's private/mistakes.toml."
        )

    clips = f" ({audit.clip_keys(keys)} for clips)" if any(c.is_slow for c in chosen) else ""
    survivors = len(findings.survivors)
    click.echo(
        f"audit {'FAILED' if problems else 'passed'}: {len(findings.matrix)} wrong solutions in "
        f"{findings.wrong_runs} runs, right ones in {findings.right_runs} runs, on the public "
        f"cases and {keys} keys{clips}; {findings.mutants - survivors} of {findings.mutants} "
        f"mutants caught, {survivors - len(unexplained)} accepted; {len(problems)} problems"
    )
    return 1 if problems else 0


def _matrix(check: Check, findings: audit.Findings) -> Iterator[str]:
    rules = [rule.name for rule in check.rules]
    rows = {
        seeded: failed for (name, seeded), failed in findings.matrix.items() if name == check.name
    }
    if not rows:
        yield f"{check.name}   has no seeded mistakes in private/mistakes.toml"
        return
    yield f"{check.name}   (X: its own rule fails, x: another rule fails, !: its own rule passes)"
    for index, rule in enumerate(rules):
        yield "  " + "| " * index + rule
    for seeded, failed in rows.items():
        marks = [("!X" if rule == seeded.rule else ".x")[rule in failed] for rule in rules]
        form = f", form {seeded.form}" if seeded.form > 1 else ""
        yield f"  {' '.join(marks)} {len(failed):2}  {seeded.title}{form}"
    counts = [len(failed) for failed in rows.values()]
    yield (
        f"  One mistake fails {statistics.mean(counts):.1f} of {len(rules)} rules on average "
        f"(median {statistics.median(counts):g}, most {max(counts)})."
    )
