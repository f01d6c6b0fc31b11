"""A handout's notebook: its texts, with cells that write each file and run each check."""

import ast
import contextlib
import io
import json
import mimetypes
import posixpath
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from urllib.parse import quote, unquote

from motlab.authoring.texts import CHECK_MARK, LINK, OTHER_LINK, in_code, split_at_headings
from motlab.notebook import notebook_words
from motlab.settings import Course

NOTEBOOK = "notebook.ipynb"
FIRST_CELL = Path(__file__).parent / "templates" / "first_cell.txt"
TERMINAL = re.compile(r"<!-- terminal -->.*?<!-- /terminal -->\s*", re.DOTALL)
LARGEST_PICTURE = 300_000  # bytes. Editors grow slow on a cell that holds more.
HOW_TO = """\
**In this notebook,** run the next cell first, and again whenever the kernel restarts. It finds the
handout and installs what is missing. In Colab it asks you to upload the handout's zip.

A cell that starts with `%%writefile` is one of your files. Keep that line first. Write your code
below it, run the cell to save the file, and then run the check. A file cannot see other cells, so
its imports and helpers belong in it. `motlab.hint("NAME")` gives a hint. To try a function by
yourself, import it again after each save.

Hand in the zip that `motlab.submit()` writes. Colab deletes files when it disconnects, but keeps
the notebook, so there run all cells again."""
HAND_IN = """\
## Hand it in

Run each file's cell, and then this one. It writes the zip to hand in, and checks that as grading
will. It does not check the notebook itself."""

Cell = tuple[str, str]  # its type, and its text


def make_notebook(course: Course, files: Mapping[str, bytes], readme: str) -> bytes:
    """`files` are the handout's. `readme` has a CHECK_MARK after the text of each check."""
    cells = list(_cells(course, files, readme))
    document = {
        "cells": [
            {"cell_type": kind, "id": f"cell-{number}", "metadata": {}}
            | ({"execution_count": None, "outputs": []} if kind == "code" else {})
            | {"source": text.strip().splitlines(keepends=True)}
            for number, (kind, text) in enumerate(cells, start=1)
        ],
        "metadata": {
            "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
            "language_info": {"name": "python"},
        },
        "nbformat": 4,
        "nbformat_minor": 5,
    }
    return json.dumps(document, indent=1, ensure_ascii=False).encode() + b"\n"


def notebook_stub(stub: str, course: Course) -> str:
    """The stub with its docstrings in a notebook's words; as it is, if that would change code."""

    def code(text: str) -> str:
        tree = ast.parse(text)
        for node in ast.walk(tree):
            if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
                node.value = ast.Constant("")
        return ast.dump(tree)

    reworded = notebook_words(stub, course)
    with contextlib.suppress(SyntaxError):
        if code(reworded) == code(stub):
            return reworded
    return stub


def _cells(course: Course, files: Mapping[str, bytes], readme: str) -> Iterator[Cell]:
    waiting, written = list(course.checks), set()

    def prose(text: str, page: str) -> list[Cell]:
        text = _embedded(notebook_words(TERMINAL.sub("", text), course), page, course, files)
        return [("markdown", part) for _, part in split_at_headings(text) if part.strip()]

    def work(name: str) -> Iterator[Cell]:
        task = course.check(name).task
        waiting.remove(name)
        if task.file in written:
            yield (
                "markdown",
                f"This checks `{task.file}`. Its cell is above: run it after each edit.",
            )
        else:
            written.add(task.file)
            stub = notebook_stub(files[task.file].decode(), course)
            yield "code", f"%%writefile {task.file}\n{stub}"
        yield "code", f'motlab.check("{name}")'
        if (task.folder / "demo.py").is_file():
            yield "code", f'motlab.demo("{name}")'
        if name in course.graded and not set(waiting) & set(course.graded):
            yield "markdown", HAND_IN
            yield "code", "motlab.submit()"

    opening, *rest = re.split(CHECK_MARK.format(r"(\S+)"), readme)
    first = prose(opening, "README.md")
    yield from [*first[:1], ("markdown", HOW_TO), ("code", FIRST_CELL.read_text("utf-8"))]
    yield from first[1:]
    for name, text in zip(rest[::2], rest[1::2], strict=True):
        yield from work(name)
        yield from prose(text, "README.md")
    pages = set()
    while waiting:
        check = course.check(waiting[0])
        if check.task.page and check.task.page not in pages:
            pages.add(check.task.page)
            yield from prose(files[check.task.page].decode(), check.task.page)
        elif not check.task.page:
            yield "markdown", f"## `{check.name}`: {check.summary}"
        yield from work(check.name)


def _embedded(text: str, page: str, course: Course, files: Mapping[str, bytes]) -> str:
    """The text with its pictures inside it, since Colab shows neither files nor attachments."""
    pages = {"README.md", *(task.page for task in course.tasks)}

    def place(link: str) -> str:
        address = unquote(link.strip("<>").partition("#")[0])
        return posixpath.normpath(posixpath.join(posixpath.dirname(page), address))

    def target(link: str, is_picture: bool) -> str:
        if (name := place(link)) not in files:
            return link
        return _picture_url(name, files[name]) if is_picture else quote(name)

    def link(found: re.Match[str]) -> str:
        if in_code(found):
            return found[0]
        if place(found[3]) in pages:  # Its text is in this notebook.
            return found[2]
        return f"{found[1]}[{found[2]}]({target(found[3], bool(found[1]))}{found[4] or ''})"

    def other_link(found: re.Match[str]) -> str:
        is_picture = (mimetypes.guess_type(found[2])[0] or "").startswith("image/")
        return found[0] if in_code(found) else found[1] + target(found[2], is_picture)

    return LINK.sub(link, OTHER_LINK.sub(other_link, text))


def _picture_url(name: str, content: bytes) -> str:
    """A large picture is made smaller, and a large animation becomes its middle frame."""
    from PIL import Image

    from motlab.report.pages import data_url

    kind = mimetypes.guess_type(name)[0] or "image/png"
    if len(content) > LARGEST_PICTURE:
        with contextlib.suppress(OSError), Image.open(io.BytesIO(content)) as picture:
            picture.seek(getattr(picture, "n_frames", 1) // 2)
            frame, smaller = picture.convert("RGBA"), io.BytesIO()
            flat = Image.alpha_composite(Image.new("RGBA", frame.size, "white"), frame)
            flat.thumbnail((1400, 1400))
            flat.convert("RGB").save(smaller, "JPEG", quality=85)
            content, kind = smaller.getvalue(), "image/jpeg"
    return data_url(content, kind)
