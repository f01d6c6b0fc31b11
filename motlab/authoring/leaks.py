"""Keeping solutions, the key and the rules of dropped checks out of a handout."""

import ast
import io
import re
import zipfile
from collections.abc import Collection, Iterator, Mapping
from itertools import accumulate

from motlab.authoring.solutions import right_variants
from motlab.authoring.stubs import solution_blocks, solved_source
from motlab.encoding import decode_text
from motlab.settings import Course
from motlab.task import Task

MARKER = re.compile(r"^[\s\"]*#\s*(BEGIN|END)\s+SOLUTION\b", re.IGNORECASE | re.MULTILINE)
KEY = re.compile(r"motlab-key-\d+\s+[0-9a-f]{64}")
NOT_TEXT = (".png", ".jpg", ".jpeg", ".gif", ".mp4", ".safetensors")
# A solution shows by this many lines in a row, or by a shorter block as a whole, if they are long
# enough not to be anyone's idiom.
LINES, LEAST_CHARACTERS, LEAST_OF_A_WHOLE_BLOCK = 3, 80, 24


def find_leaks(course: Course, files: Mapping[str, bytes]) -> Iterator[tuple[str, str]]:
    """Each file that gives something away, with what it holds."""
    tasks = [*course.tasks, *course.left_out_tasks]
    passages = [(task, passage) for task in tasks for passage in _passages(course, task)]
    for name, text in _texts(files):
        if KEY.search(text):
            yield name, "a course key"
        elif MARKER.search(text):
            yield name, "a solution marker"
        elif not name.startswith("public_data/"):
            code = _squeezed(text)
            # A task with a worked answer says openly that motlab's library solves it.
            allowed = [t.file for t in tasks if t.worked_answer and name.startswith("motlab/")]
            found = (task.file for task, p in passages if task.file not in allowed and p in code)
            if file := next(found, None):
                yield name, f"lines of a solution to {file}"


def _texts(files: Mapping[str, bytes]) -> Iterator[tuple[str, str]]:
    for name, content in files.items():
        if content.startswith(b"PK") and zipfile.is_zipfile(io.BytesIO(content)):
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                entries = [entry for entry in archive.infolist() if not entry.flag_bits & 1]
                yield from _texts({f"{name}/{e.filename}": archive.read(e) for e in entries})
        elif not name.lower().endswith(NOT_TEXT):
            yield name, decode_text(content)


def _squeezed(code: str) -> str:
    """Without what reformatting, or a notebook's JSON, adds or changes."""
    return re.sub(r"""\\[nrt]|[\s"',\\]""", "", re.sub(r"\s#.*", "", f" {code}"))


def _passages(course: Course, task: Task) -> Iterator[str]:
    source = solved_source(course, task)
    lines = source.split("\n")
    marked = (
        solution_blocks(source, str(course.folder / task.file)) if MARKER.search(source) else []
    )
    blocks = [lines[block.start : block.stop - 2] for block in marked]
    for variant in right_variants(task):
        functions = (
            n for n in ast.walk(ast.parse(variant.source)) if isinstance(n, ast.FunctionDef)
        )
        own = variant.source.split("\n")
        blocks += [own[node.body[0].lineno - 1 : node.end_lineno] for node in functions]
    given = _squeezed(
        "\n".join(x for n, x in enumerate(lines, 1) if not any(n in b for b in marked))
    )
    for block in blocks:
        code = [line for line in map(_squeezed, block) if line]
        runs = ["".join(code[i : i + LINES]) for i in range(len(code) - LINES + 1)]
        found = [run for run in runs if len(run) >= LEAST_CHARACTERS]
        found += ["".join(code)] if len("".join(code)) >= LEAST_OF_A_WHOLE_BLOCK else []
        yield from (passage for passage in found if passage not in given)


def without_checks(source: str, dropped: Collection[str], others: str = "") -> str:
    """A task.py without these checks, and without the definitions that only they used.

    `others` is the text of the task's other files, whose needs are kept too.
    """

    def is_dropped(node: ast.AST) -> bool:
        if not isinstance(node, ast.Call) or not ast.unparse(node.func).endswith("Check"):
            return False
        names = [*node.args[:1], *(word.value for word in node.keywords if word.arg == "name")]
        return any(isinstance(name, ast.Constant) and name.value in dropped for name in names)

    tree = ast.parse(source)
    variables = {_defined(node) for node in tree.body if is_dropped(getattr(node, "value", node))}
    lists = (node.elts for node in ast.walk(tree) if isinstance(node, ast.List | ast.Tuple))
    cut: list[ast.stmt | ast.expr] = [
        item
        for items in lists
        for item in items
        if is_dropped(item) or (isinstance(item, ast.Name) and item.id in variables)
    ]
    used_before = _used(tree)
    while cut:
        source = _without(source, cut)
        tree = ast.parse(source)
        unused = used_before - _used(tree) - set(re.findall(r"\w+", others))
        cut = [node for node in tree.body if _defined(node) in unused]
    return re.sub(r"\n{4,}", "\n\n\n", source)


def _defined(node: ast.stmt) -> str | None:
    if isinstance(node, ast.Assign | ast.AnnAssign):
        return ast.unparse(node.targets[0] if isinstance(node, ast.Assign) else node.target)
    return node.name if isinstance(node, ast.FunctionDef) and not node.decorator_list else None


def _used(tree: ast.AST) -> set[str]:
    names = (node for node in ast.walk(tree) if isinstance(node, ast.Name))
    return {name.id for name in names if isinstance(name.ctx, ast.Load)}


def _without(source: str, nodes: Collection[ast.stmt | ast.expr]) -> str:
    data = source.encode()  # The parser counts columns in bytes.
    starts = [0, *accumulate(map(len, data.splitlines(keepends=True)))]
    for node in sorted(nodes, key=lambda node: (node.lineno, node.col_offset), reverse=True):
        start = starts[node.lineno - 1] + node.col_offset
        end = starts[(node.end_lineno or 0) - 1] + (node.end_col_offset or 0)
        rest = re.sub(rb"\A\s*," if isinstance(node, ast.expr) else rb"\A.*\n", b"", data[end:])
        data = (data[:start].rstrip() if isinstance(node, ast.expr) else data[:start]) + rest
    return data.decode()
