"""Pairs of submissions with much code in common, for a human to read. No mark depends on it."""

import ast
import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from types import ModuleType
from typing import Any

from motlab.authoring.stubs import read_task_files, stubbed
from motlab.encoding import decode_text
from motlab.errors import InputError
from motlab.files import write_whole
from motlab.grading.marks import Mark
from motlab.grading.store import ResultStore
from motlab.report.pages import render

NOISE = 25  # Shorter runs of tokens than this are not counted.
FEWEST_SHARED = 150  # Two right answers to the shortest task share about this much.
LEAST_SHARE = 0.6
SHOWN_PAIRS = 50
LONGEST_TEXT = 100_000


@dataclass(frozen=True)
class Pair:
    students: tuple[str, str]
    share: float  # of the own code of whichever has less
    pieces: tuple[list[tuple[str, bool]], ...] = ()  # each side's text, and whether it is shared


def require_copydetect() -> ModuleType:
    try:
        import copydetect
    except ImportError:
        raise InputError("--similarity needs copydetect: pip install copydetect") from None
    return copydetect


def write_similarity(
    path: Path, course: Path, store: ResultStore, rows: Sequence[Mark]
) -> list[Pair]:
    given = [stubbed(source, name) for name, source in read_task_files(course).items()]
    names = {row.who.team or row.student: row.work for row in rows if row.work}  # a team once
    works = {name: _text(store.files(work), given) for name, work in names.items()}
    pairs = similar_pairs(works, given)
    write_whole(path, render("similarity.html", pairs=pairs, least=LEAST_SHARE))
    return pairs


def _text(files: Mapping[str, bytes], given: Sequence[str]) -> str:
    texts = {name: decode_text(files[name]) for name in sorted(files) if name.endswith(".py")}
    own = (f"# {name}\n{text}\n" for name, text in texts.items() if text not in given)
    return "".join(own)[:LONGEST_TEXT]


def similar_pairs(works: Mapping[str, str], given: Sequence[str]) -> list[Pair]:
    """Most alike first. `given` is the handout's own code, which does not count."""
    copydetect = require_copydetect()

    def fingerprint(text: str) -> Any:
        return copydetect.CodeFingerprint("code.py", NOISE, 1, fp=io.StringIO(text))

    # Also as an automatic formatter may leave it, with other quotes and no trailing commas.
    forms = [*given, *(ast.unparse(ast.parse(text)) for text in given)]
    boilerplate = {value for text in forms for value in fingerprint(text).hashes}
    prints = {student: fingerprint(text) for student, text in works.items()}
    for one in prints.values():
        # Not by its `boilerplate` argument, which mixes up indices in copydetect 0.5.
        one.hashes = one.hashes - boilerplate
    found = []
    for a, b in combinations(prints, 2):
        shared = len(prints[a].hashes & prints[b].hashes)
        if shared >= FEWEST_SHARED:
            share = shared / min(len(prints[a].hashes), len(prints[b].hashes))
            found += [Pair((a, b), share)] if share >= LEAST_SHARE else []
    found.sort(key=lambda pair: -pair.share)

    for index, pair in enumerate(found[:SHOWN_PAIRS]):
        slices = copydetect.compare_files(*(prints[student] for student in pair.students))[2]
        pieces = tuple(
            _pieces(works[s], *edges) for s, edges in zip(pair.students, slices, strict=True)
        )
        found[index] = Pair(pair.students, pair.share, pieces)
    return found


def _pieces(text: str, starts: Sequence[int], ends: Sequence[int]) -> list[tuple[str, bool]]:
    pieces, done = [], 0
    for start, end in zip(starts, ends, strict=True):
        pieces += [(text[done:start], False), (text[max(done, start) : end], True)]
        done = max(done, end)
    return [*pieces, (text[done:], False)]
