"""Fingerprints, which say whether something has changed since it was last used."""

import ast
import hashlib
from collections.abc import Collection, Iterable
from pathlib import Path

from motlab.home import PACKAGE


def digest(*parts: object) -> str:
    """Of bytes, and of anything else by its repr."""
    total = hashlib.sha256()
    for part in parts:
        total.update(
            hashlib.sha256(part if isinstance(part, bytes) else ascii(part).encode()).digest()
        )
    return total.hexdigest()[:24]


def files_digest(paths: Iterable[Path]) -> str:
    """Of the contents of files, and of all files in folders, bytecode aside."""
    found = (file for path in paths for file in (sorted(path.rglob("*")) or [path]))
    return digest(*(digest(f.read_bytes()) for f in found if f.is_file() and f.suffix != ".pyc"))


def package_digest(*parts: str) -> str:
    return files_digest(PACKAGE / part for part in parts)


def code_digest(source: str, without: Collection[str] = ()) -> str:
    """Of what Python code does: blind to its layout, comments, docstrings and `__main__` block.

    Of a call to a name in `without`, only the first argument and `left_open` count. The digest is
    the same on every version of Python, which `ast.dump` is not.
    """

    def shape(node: object) -> object:
        if isinstance(node, list):
            return [shape(item) for item in node if not _is_inert(item)]
        if not isinstance(node, ast.AST):
            return node
        if isinstance(node, ast.Call) and ast.unparse(node.func) in without:
            kept = [word for word in node.keywords if word.arg in ("name", "left_open")]
            return shape([*node.args[:1], *kept])
        fields = ((name, value) for name, value in ast.iter_fields(node) if value not in (None, []))
        return [type(node).__name__, *((name, shape(value)) for name, value in fields)]

    try:
        return digest(shape(ast.parse(source)))
    except (SyntaxError, ValueError):  # Whatever runs this code will say where it is broken.
        return digest(source)


def _is_inert(node: object) -> bool:
    if isinstance(node, ast.If):
        return ast.unparse(node.test) == "__name__ == '__main__'"
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
