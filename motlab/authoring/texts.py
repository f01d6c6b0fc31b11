"""A handout's texts: the README made from the tasks' statements, and all that they link to."""

import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from urllib.parse import quote, unquote

from motlab.encoding import decode_text
from motlab.errors import InputError
from motlab.report.feedback import points_text
from motlab.settings import Course
from motlab.task import Task

PLAIN_README = Path(__file__).parent / "templates" / "README.md"
CODE = re.compile(r"(^ *```.*?^ *```|`[^`\n]*`)", re.DOTALL | re.MULTILINE)
LINK = re.compile(r"(!?)\[((?:[^\[\]]|\[[^\]]*\])*)\]\((<[^>]+>|[^)\s]+)( +\"[^\"]*\")?\)")
OTHER_LINK = re.compile(r"""(<\w+ [^>]*\b(?:src|href)=["']|^\[[^\]\n]+\]: +)([^"'\s]+)""", re.M)
ROW = re.compile(r"\s*(\||[-*] |\d+\. )")
CHECK_MARK = "<!-- end of {} -->"
GONE = "\0"  # marks a link to a task that the course leaves out


class Texts:
    """The texts of a course. `handed_out` names the other files of its handout.

    Attributes:
        files: the README, the tasks' pages, and the files that they link to, by handout path.
        marked_readme: the README, with a CHECK_MARK after the text of each check.
        sources: the files of the course that went into them.
    """

    def __init__(self, course: Course, handed_out: set[str], say: Callable[[str], None]) -> None:
        self.course, self._handed_out, self._say = course, handed_out, say
        self.files: dict[str, bytes] = {}
        self.sources: set[Path] = set()
        self._pages = {self._statement(task): task.page or "README.md" for task in course.tasks}
        self._gone = {self._statement(task) for task in course.left_out_tasks}
        self._seen = {"README.md", *self._pages.values()}
        self.marked_readme = self._readme()
        marks = "\n{0,2}" + CHECK_MARK.format(r"\S+")
        self.files["README.md"] = re.sub(marks, "", self.marked_readme).encode()
        for task in (task for task in course.tasks if task.page):
            self.files[task.page] = "".join(self._sections(task, list(course.checks))).encode()

    def _statement(self, task: Task) -> Path:
        """A course of the first release has no task folders, and keeps each page in its place."""
        own = self.course.folder / task.page
        return own if task.page and own.is_file() else task.folder / "statement.md"

    def _readme(self) -> str:
        own = self.course.folder / "statement" / "README.md"
        text = self._linked(self._read(own if own.is_file() else PLAIN_README), own, "README.md")
        inline = [task for task in self.course.tasks if not task.page and not task.is_fork]
        if "<!-- tasks -->" not in text:  # Then it explains motlab's own tasks itself.
            inline = [task for task in inline if task.folder.is_relative_to(self.course.folder)]
            text += "\n<!-- tasks -->\n" if inline else ""
        parts: dict[str, None] = {}
        for name in self.course.checks:
            if (task := self.course.check(name).task).file in [each.file for each in inline]:
                parts |= dict.fromkeys([*self._sections(task, [name]), CHECK_MARK.format(name)])
        required = self.course.with_needed(self.course.graded)  # A contest without points is not.
        files = [f"`{self.course.check(name).file}`" for name in required]
        fillings = {
            "tasks": "\n\n".join(part.strip() for part in parts),
            "points": points_table(self.course),
            "files": ", ".join(dict.fromkeys(files)),
        }
        for name, filling in fillings.items():
            marker = rf"<!-- {name} -->(.*<!-- /{name} -->)?"
            text = re.sub(marker, filling.replace("\\", "\\\\"), text, flags=re.DOTALL)
        return text

    def _sections(self, task: Task, names: list[str]) -> Iterator[str]:
        """The parts of a statement that these checks need, and those that no check claims."""
        path = self._statement(task)
        if not path.is_file():
            if path not in self.sources:
                self._say(f"warning: {path}: is missing, so only its stub explains {task.file}")
            self.sources.add(path)
            return
        claimed = {heading for check in task.checks for heading in check.sections}
        needed = {h for check in task.checks if check.name in names for h in check.sections}
        parts = split_at_headings(self._read(path))
        if missing := needed - {heading for heading, _ in parts}:
            raise InputError(f"{path}: has no heading '## {min(missing)}', which task.py names")
        for heading, text in parts:
            if text.strip() and (heading in needed or heading not in claimed):
                yield self._linked(text, path, task.page or "README.md")

    def _read(self, path: Path) -> str:
        self.sources.add(path)
        return decode_text(path.read_bytes())

    def _linked(self, text: str, source: Path, page: str) -> str:
        """The text with its links set for the handout. What they lead to is handed out."""

        def link(found: re.Match[str]) -> str:
            if in_code(found):
                return found[0]
            target = self._follow(found[3].strip("<>"), source, page)
            if target == GONE:
                return GONE + ("" if found[1] else found[2])
            return f"{found[1]}[{found[2]}]({target}{found[4] or ''})"

        def other_link(found: re.Match[str]) -> str:
            return found[0] if in_code(found) else found[1] + self._follow(found[2], source, page)

        lines = OTHER_LINK.sub(other_link, LINK.sub(link, text)).split("\n")
        kept = [line for line in lines if GONE not in line or not ROW.match(line)]
        return "\n".join(kept).replace(GONE, "")

    def _follow(self, link: str, source: Path, page: str) -> str:
        address, mark, anchor = link.partition("#")
        if not address or re.match(r"\w[\w+.-]*:|/", address):
            return link
        folder = self.course.folder
        bases = source.parent, (folder / page).parent
        places = [Path(os.path.normpath(base / unquote(address))) for base in bases]
        path = next((place for place in places if place.exists()), places[0])
        name = self._handout_path(path)
        is_removed = (
            name.startswith("tasks/") and not (folder / "/".join(name.split("/")[:2])).exists()
        )
        if (
            path in self._gone
            or self._lists_only_gone_tasks(path)
            or (is_removed and not path.exists())
        ):
            return GONE
        if not name or "private" in PurePosixPath(name).parts[2:3]:
            raise InputError(f"{source}: links to {link}, which students cannot be given")
        if name not in self._handed_out and name not in self._seen:
            self._seen.add(name)
            if path.is_file():
                self._hand_out(path, name)
            elif not any(file.startswith(f"{name}/") for file in self._handed_out):
                self._say(f"warning: {source}: links to {link}, which is no file of the handout")
        return quote(Path(os.path.relpath(name, Path(page).parent)).as_posix()) + mark + anchor

    def _lists_only_gone_tasks(self, path: Path) -> bool:
        """Whether a page, such as a list of exercises, links to tasks and to none that is left."""
        if path.suffix != ".md" or not path.is_file() or path in self._pages:
            return False
        links = (
            found[3].partition("#")[0] for found in LINK.finditer(decode_text(path.read_bytes()))
        )
        tasks = [
            Path(os.path.normpath(path.parent / x)) for x in links if x.endswith("statement.md")
        ]
        return bool(tasks) and not {t.parent.name for t in tasks} & {
            t.name for t in self.course.tasks
        }

    def _handout_path(self, path: Path) -> str:
        """Empty for a file that is neither the course's nor a task's."""
        if path in self._pages:
            return self._pages[path]
        roots = {task.folder: f"tasks/{task.name}" for task in self.course.tasks}
        roots |= {self.course.folder / "statement": "", self.course.folder: ""}
        # motlab's own tasks link to files of motlab's course, which this course has copies of.
        roots |= {task.folder.parent.parent: "" for task in self.course.tasks}
        for root, under in roots.items():
            if path.is_relative_to(root):
                return (under / path.relative_to(root)).as_posix()
        return ""

    def _hand_out(self, path: Path, name: str) -> None:
        self.sources.add(path)
        is_text = path.suffix == ".md"
        content = self._linked(self._read(path), path, name).encode() if is_text else b""
        self.files[name] = content or path.read_bytes()


def in_code(found: re.Match[str]) -> bool:
    return any(code.start() < found.start() < code.end() for code in CODE.finditer(found.string))


def split_at_headings(text: str) -> list[tuple[str, str]]:
    """Each `##` heading with its text. The first part, before any, has the heading ""."""
    found = [each for each in re.finditer(r"^## +(.*?) *$", text, re.M) if not in_code(each)]
    starts = [0, *(each.start() for each in found), len(text)]
    headings = ["", *(each[1] for each in found)]
    return [(name, text[starts[i] : starts[i + 1]]) for i, name in enumerate(headings)]


def points_table(course: Course) -> str:
    lines = ["| check | points | CPU limit | file | what it checks |", "|---|---|---|---|---|"]
    for name in course.graded:
        check, settings = course.check(name), course.checks[name]
        lines.append(
            f"| `{name}` | {points_text(settings.points)} | {settings.seconds} s "
            f"| `{check.file}` | {check.summary} |"
        )
    total = sum(check.points for check in course.checks.values())
    lines += ["", f"That makes {points_text(total)} point{'s' * (total != 1)}."]
    described = [name for name in course.checks if not course.check(name).task.page]
    if ungraded := [f"`{name}`" for name in described if name not in course.graded]:
        lines[-1] += f" Described below, but not graded here: {', '.join(ungraded)}."
    return "\n".join(lines)
