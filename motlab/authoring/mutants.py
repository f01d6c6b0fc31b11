"""Mechanical changes to the solution blocks of a file: each should make a check fail."""

import ast
import copy
from collections.abc import Iterator
from dataclasses import dataclass

from motlab.authoring.stubs import solution_blocks

OPPOSITES: dict[type[ast.AST], type[ast.AST]] = {}
for one, other in (
    *((ast.Lt, ast.GtE), (ast.Gt, ast.LtE), (ast.Eq, ast.NotEq), (ast.In, ast.NotIn)),
    *((ast.Is, ast.IsNot), (ast.Add, ast.Sub), (ast.Mult, ast.Div), (ast.And, ast.Or)),
):
    OPPOSITES |= {one: other, other: one}
ORDER_MATTERS = (ast.Sub, ast.Div, ast.FloorDiv, ast.Pow)
OTHER_EXTREME = {"min": "max", "max": "min", "argmax": "argmin", "maximum": "minimum"}
DROPPABLE = (ast.Assign, ast.AugAssign, ast.If, ast.For, ast.Expr, ast.Continue, ast.Break)


@dataclass(frozen=True)
class Mutant:
    name: str  # "function: the changed line", which stays the same when other lines move
    source: str


def mutants(source: str, file: str) -> Iterator[Mutant]:
    blocks = solution_blocks(source, file)
    tree = ast.parse(source)
    pristine = ast.unparse(tree).splitlines()
    for function in (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)):
        for statement in function.body[bool(ast.get_docstring(function)) :]:
            if not any(statement.lineno in block for block in blocks):
                continue
            unsigned = set(_unsigned(statement))
            for node in list(_walk(statement)):
                for changed in _changes(node, swaps=node not in unsigned):
                    mutated = _unparse_with(tree, node, changed)
                    if change := _difference(pristine, mutated.splitlines()):
                        yield Mutant(f"{function.name}: {change}", mutated)


def _walk(node: ast.AST) -> Iterator[ast.AST]:
    """Like ast.walk, but without type annotations, which never run."""
    yield node
    for child in ast.iter_child_nodes(node):
        if child is not getattr(node, "annotation", None):
            yield from _walk(child)


def _unsigned(statement: ast.AST) -> Iterator[ast.AST]:
    """The differences inside abs() or a square, whose two sides may be swapped at no cost."""
    for node in ast.walk(statement):
        inner: list[ast.expr] = []
        if isinstance(node, ast.Call) and ast.unparse(node.func) in ("abs", "np.abs"):
            inner = node.args
        elif isinstance(node, ast.BinOp) and ast.unparse(node).endswith(") ** 2"):
            inner = [node.left]
        yield from (part for part in inner if isinstance(getattr(part, "op", None), ast.Sub))


def _changes(node: ast.AST, swaps: bool) -> Iterator[ast.AST]:
    def edited(**fields: object) -> ast.AST:
        changed = copy.copy(node)
        vars(changed).update(fields)
        return changed

    if isinstance(node, ast.Compare):
        yield edited(ops=[OPPOSITES[type(node.ops[0])](), *node.ops[1:]])
    if isinstance(node, ast.BinOp | ast.BoolOp | ast.AugAssign) and type(node.op) in OPPOSITES:
        yield edited(op=OPPOSITES[type(node.op)]())
    if isinstance(node, ast.BinOp) and isinstance(node.op, ORDER_MATTERS) and swaps:
        yield edited(left=node.right, right=node.left)
    if isinstance(node, ast.UnaryOp):
        yield node.operand
    if isinstance(node, ast.Constant) and isinstance(node.value, int | float):
        yield edited(value=not node.value if isinstance(node.value, bool) else node.value + 1)
    if isinstance(node, ast.Name) and node.id in OTHER_EXTREME:
        yield edited(id=OTHER_EXTREME[node.id])
    if isinstance(node, ast.Attribute) and node.attr in OTHER_EXTREME:
        yield edited(attr=OTHER_EXTREME[node.attr])
    if isinstance(node, DROPPABLE):
        yield ast.Pass()


def _unparse_with(tree: ast.AST, old: ast.AST, new: ast.AST) -> str:
    # The memo makes deepcopy put `new` wherever it would have copied `old`.
    return ast.unparse(copy.deepcopy(tree, {id(old): new}))


def _difference(before: list[str], after: list[str]) -> str:
    for old, new in zip(before, after, strict=False):
        if old != new:
            return f"without `{old.strip()}`" if new.strip() == "pass" else new.strip()
    return ""
