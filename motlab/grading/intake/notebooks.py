"""Taking the code out of a Jupyter notebook, without running any of it."""

import ast
import io
import json
import re
import warnings
from collections.abc import Sequence
from functools import partial
from pathlib import PurePosixPath

from motlab.encoding import decode_text
from motlab.grading.intake.members import MB, Member, Refusal

NOTEBOOK = re.compile(r"\.ipynb(\.txt|\.json)?$", re.IGNORECASE)
LARGEST_NOTEBOOK = 30 * MB  # Its outputs hold pictures.
MOST_CODE = 1 * MB
WRITEFILE = re.compile(r"\s*%%(?:write)?file[ \t]+([^\n]+)\n?(.*)", re.DOTALL)
APPEND = re.compile(r"(?<!\S)(-a|--append)(?!\S)")
PYTHON_MAGIC = re.compile(r"\s*%%(time|capture|prun)\b.*")  # The rest of such a cell is Python.
LINE_MAGIC = re.compile(r"^([ \t]*)(?:\w+ *= *)?[%!][A-Za-z./].*|^[\w.]+\?\??$", re.MULTILINE)
DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


def read_notebook(notebook: Member) -> tuple[list[Member], list[str]]:
    """The files that its `%%writefile` cells write, as if it were a folder; and its other cells."""
    if notebook.size > LARGEST_NOTEBOOK:
        raise Refusal(f"it is larger than the limit of {LARGEST_NOTEBOOK // MB} MB")
    try:
        document = json.loads(decode_text(notebook.read(LARGEST_NOTEBOOK)))
        cells = ["".join(c["source"]) for c in document["cells"] if c["cell_type"] == "code"]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise Refusal("it is damaged, or is not a Jupyter notebook") from None
    if sum(map(len, cells)) > MOST_CODE:
        raise Refusal(f"its code passes the limit of {MOST_CODE // MB} MB")

    written: dict[tuple[str, ...], bytes] = {}
    plain = []
    for cell in (cell.replace("\r\n", "\n") for cell in cells):
        if not (found := WRITEFILE.fullmatch(cell)):
            plain.append(cell)
            continue
        path = PurePosixPath(APPEND.sub("", found[1]).strip().strip("'\"").replace("\\", "/"))
        parts = (path.name,) if path.is_absolute() or ".." in path.parts else path.parts
        before = written.get(parts, b"") if APPEND.search(found[1]) else b""
        written[parts] = before + found[2].removesuffix("\n").encode(errors="replace") + b"\n"
    files = [
        Member((*notebook.parts, *parts), len(content), partial(io.BytesIO, content))
        for parts, content in written.items()
        if parts
    ]
    return files, plain


def as_module(cells: Sequence[str], name: str) -> str:
    """The cells' functions and classes, with the statements that they need, as the module `name`.

    Trials, plots and installs are left out, and so is a cell that is not valid Python.
    """
    statements = [found for cell in cells for found in _statements(cell)]
    statements = [(node, text) for node, text in statements if not _imports_from(node, name)]
    names = [_names(node) for node, _ in statements]
    setters: dict[str, list[int]] = {}
    for index, (bound, _) in enumerate(names):
        for one in bound:
            setters.setdefault(one, []).append(index)
    kept = {i for i, (node, _) in enumerate(statements) if isinstance(node, DEFINITIONS)}
    kept.update(setters.get("*", ()))
    waiting = list(kept)
    while waiting:
        for used in names[waiting.pop()][1]:
            new = set(setters.pop(used, ())) - kept
            kept |= new
            waiting += new
    return "\n\n".join(statements[index][1] for index in sorted(kept)) + "\n"


def _statements(cell: str) -> list[tuple[ast.stmt, str]]:
    if magic := PYTHON_MAGIC.match(cell):
        cell = cell[magic.end() :]
    elif cell.lstrip().startswith("%%"):
        return []
    for text in (cell, LINE_MAGIC.sub(r"\1pass", cell)):
        try:
            with warnings.catch_warnings(action="ignore"):
                return [(node, ast.unparse(node)) for node in ast.parse(text).body]
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            continue
    return []


def _imports_from(node: ast.stmt, module: str) -> bool:
    return isinstance(node, ast.ImportFrom) and node.module in (module, "__future__")


def _names(statement: ast.stmt) -> tuple[set[str], set[str]]:
    """The global names that a statement sets or changes, and those that it reads."""
    bound: set[str] = set()
    read: set[str] = set()
    for node in ast.walk(statement):
        if isinstance(node, ast.Name):
            (read if isinstance(node.ctx, ast.Load) else bound).add(node.id)
        elif isinstance(node, ast.alias):
            bound.add((node.asname or node.name).partition(".")[0])
        elif isinstance(node, ast.arg):
            bound.add(node.arg)
        elif isinstance(node, ast.Global):
            read.update(f"global {name}" for name in node.names)
    if isinstance(statement, ast.ClassDef):
        return {statement.name}, set().union(
            *(_names(part)[1] for part in statement.body),
            *(_names(ast.Expr(part))[1] for part in (*statement.bases, *statement.decorator_list)),
        )
    if isinstance(statement, ast.FunctionDef | ast.AsyncFunctionDef):
        defaults = (
            part for part in (*statement.args.defaults, *statement.args.kw_defaults) if part
        )
        outer = {name.removeprefix("global ") for name in read - bound}
        return {statement.name}, outer.union(*(_names(ast.Expr(part))[1] for part in defaults))
    for node in ast.walk(statement):
        if isinstance(node, DEFINITIONS):
            bound.add(node.name)
        elif isinstance(node, ast.Attribute | ast.Subscript) and isinstance(node.ctx, ast.Store):
            bound |= _names(ast.Expr(node.value))[1]
    return bound, read
