"""Who is who: matching submissions to the roster and to teams, finding students, and nicknames."""

import ast
import contextlib
import functools
import hmac
import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from motlab.errors import InputError
from motlab.grading.lms import ANONYMOUS, BLACKBOARD, BRIGHTSPACE, CLASSROOM, MOODLE
from motlab.grading.lms.downloads import Attempt
from motlab.grading.lms.roster import TEAM, Person, Roster
from motlab.grading.lms.sheets import Sheet, whole_id

# The titles under which platforms export a group's members, the surest first.
MEMBER = (
    *("student", "canvas user id", "id", "username", "user name", "github username", "login id"),
    *("orgdefinedid", "org defined id", "email address", "email", "member", "name", "full name"),
)
NICKNAME = re.compile(
    r"""^NICKNAME *(?::[ \w]+)?= *("(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*')""", re.M
)
LONGEST_NICKNAME = 30
COLOURS = "amber azure coral golden indigo jade lilac olive ruby silver teal violet"
BIRDS = "crane egret falcon finch heron ibis kestrel lark owl petrel plover swift tern wren"


@dataclass(frozen=True)
class Student:
    name: str  # as in the download; for a team's member, as on the roster
    lms_id: str
    attempt: Attempt | None  # None if they handed in nothing
    person: Person | None = None  # None if the roster does not vouch for them
    team: str = ""
    doubts: tuple[str, ...] = ()  # about whose work this is
    label: str = ""  # the name, with the id added if two students share it

    @property
    def key(self) -> str:
        """What the results folder remembers them by."""
        return f"{self.lms_id}|{self.name if self.lms_id else self.label}"

    @property
    def full_name(self) -> str:
        """For pages. It is the label, unless the roster has a name."""
        return self.person.name if self.person and self.person.name else self.label


@functools.lru_cache(maxsize=2**16)
def _words(name: str) -> tuple[str, ...]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return tuple(re.findall(r"[^\W_]+", plain.casefold()))


@functools.lru_cache(maxsize=2**16)
def spellings(name: str) -> frozenset[str]:
    """`Doe, Jane`, `jane_doe` and `doejane` have one in common."""
    words = _words(name)
    orders = [words, sorted(words), words[1:] + words[:1], words[-1:] + words[:-1]]
    if "," in name:
        last, _, first = name.partition(",")
        orders.append(_words(first) + _words(last))
    is_code = any(character.isdigit() for character in name)  # s1_2 is not 2_s1.
    return frozenset(map("".join, orders[:1] if is_code else orders)) - {""} or frozenset({name})


def _agrees(name: str, person: Person) -> bool:
    """Whether a name beside the person's id can be theirs, as a platform would write it."""
    words = _words(name)
    if not person.name or name.casefold() == person.lms_id.casefold():
        return True
    for known in map(_words, (person.name, *person.logins)):
        if known and (set(words) <= set(known) or set(known) <= set(words)):
            return True
        # Canvas joins the words, in an order of its own, and once dropped all but ASCII.
        if sorted("".join(words)) == sorted("".join(known)):
            return True
    return sorted("".join(words)) == sorted(re.sub("[^a-z0-9]", "", person.name.lower()))


class Directory:
    """The people of the roster, and their teams."""

    def __init__(self, roster: Roster | None, teams: Sheet | None = None) -> None:
        self.roster, self.has_team_file = roster, teams is not None
        self._index(roster.people if roster else [])
        if teams:
            self._index(self._in_teams(teams))

    def _index(self, people: list[Person]) -> None:
        self.people = people
        self._by_id = {person.lms_id.casefold(): person for person in people if person.lms_id}
        self._by_login: dict[str, set[Person]] = defaultdict(set)
        self._by_name: dict[str, set[Person]] = defaultdict(set)
        self.teams: dict[str, list[Person]] = defaultdict(list)
        for person in people:
            for login in map(str.casefold, (person.lms_id, *person.logins)):
                self._by_login[login].add(person)
            logins = (*person.logins, *(login.partition("@")[0] for login in person.logins))
            for name in filter(None, (person.name, *logins)):
                for spelling in spellings(name):
                    self._by_name[spelling].add(person)
            if person.team:
                self.teams[person.team].append(person)
        self._teams_by_spelling = defaultdict(list)
        for team in self.teams:
            self._teams_by_spelling["".join(_words(team))].append(team)

    def _in_teams(self, sheet: Sheet) -> list[Person]:
        """The people, in the file's teams. Without a roster, the file tells who there is."""
        teams: dict[Person, str] = {}
        spelt: dict[object, str] = {}  # "Red" and "red" are one team.
        for line, row in sheet.records({"student": MEMBER, "team": TEAM}, {}).items():
            name = whole_id(row["student"]).removeprefix("#")
            if not row["team"]:
                continue
            found = self.named(name) if self.roster else [Person(name, "", (name,))]
            if len(found) != 1 or not name:
                count = "several students" if found and name else "no one"
                raise sheet.error(line, f"'{name}' fits {count} on the roster")
            team = spelt.setdefault(_words(row["team"]) or row["team"], row["team"])
            if teams.setdefault(found[0], team) != team:
                raise sheet.error(line, f"'{name}' is in the team '{teams[found[0]]}' already")
        return [replace(person, team=teams.get(person, "")) for person in self.people or teams]

    def find_moodle_teams(self, names: Iterable[str]) -> None:
        """In a language whose word for group is not known, the column shows by the teams' names."""
        folders = {_words(name) for name in names}
        for column in self.roster.team_columns if self.roster and not self.teams else ():
            found = folders & {_words(person.cells[column]) for person in self.people}
            if 2 * len(found) > len(folders):
                self._index([replace(one, team=one.cells[column].strip()) for one in self.people])

    def named(self, text: str) -> list[Person]:
        """By id or login, or else by name."""
        found = self._by_login.get(text.casefold()) or set().union(
            *(self._by_name.get(spelling, ()) for spelling in spellings(text))
        )
        return list(found)

    def team_named(self, name: str) -> str:
        found = self._teams_by_spelling.get("".join(_words(name)), [])
        if len(found) > 1:
            found = [team for team in found if _words(team) == _words(name)]
        return found[0] if len(found) == 1 else ""

    def fit(self, name: str, lms_id: str) -> int:
        """2 if a name and an id belong together, 1 if the id is known, and else 0."""
        person, team = self._by_id.get(lms_id.casefold()), self.team_named(name)
        if not person:
            return 2 * bool(team and name == lms_id)
        return 1 + (_agrees(name, person) or bool(team and team == person.team))

    def owners(self, attempt: Attempt) -> tuple[list[Person], str, str]:
        """Whose an attempt is, the team that it is named after, and a doubt about either."""
        if attempt.platform == ANONYMOUS:
            return [], "", ""
        lms = self.roster.lms if self.roster else attempt.platform
        # Brightspace's downloads show a number of its own, which no export has.
        has_id = bool(attempt.lms_id) and attempt.platform in (lms, "") and lms != BRIGHTSPACE
        person = self._by_id.get(attempt.lms_id.casefold())
        is_login = attempt.platform in (BLACKBOARD, CLASSROOM) and person
        if not is_login and (team := self.team_named(attempt.name)):
            # Canvas gives a member's id. Moodle gives the group's, which is no participant's.
            if has_id and lms != MOODLE and person and person.team != team:
                return [], "", f"its id, {attempt.lms_id}, is not that of a member of {team}"
            shared = lms == MOODLE and attempt.platform == MOODLE and not attempt.lms_id
            return self.teams[team], team, "Moodle shares it among all without a group" * shared
        if has_id and person and _agrees(attempt.name, person):
            return [person], "", ""
        if has_id and self.roster:
            who = f"is {person.name}" if person else "does not exist"
            hint = "If this is a team or an old name, list it in --teams"
            return [], "", f"on the roster, id {attempt.lms_id} {who}. {hint}"

        names = [attempt.name, *attempt.name.split(" - ")]
        found = next(filter(None, map(self.named, names)), [])
        if not found and attempt.platform in (BLACKBOARD, CLASSROOM):
            found = self.named(attempt.lms_id)
        if person and (person in found or not (found or person.name)):
            return [person], "", "" if found else "it fits the roster by its number alone"
        if len(found) == 1:
            return found, "", ""
        count = "several students" if found else "no one"
        return [], "", f"its name fits {count} on the roster" if self.roster else ""


def class_students(attempts: Sequence[Attempt], directory: Directory) -> list[Student]:
    """A student for each owner of an attempt, and then those who handed in nothing."""
    students = []
    alone: dict[Person, list[Attempt]] = defaultdict(list)
    by_team: dict[str, list[Attempt]] = defaultdict(list)
    doubts = {}
    for attempt in attempts:
        people, team, doubt = directory.owners(attempt)
        doubts[id(attempt)] = (doubt,) if doubt else ()
        if team:
            by_team[team].append(attempt)
        elif people:
            alone[people[0]].append(attempt)
        else:
            students.append(
                Student(attempt.name, attempt.lms_id, attempt, doubts=doubts[id(attempt)])
            )

    # A roster's groups may be tutorials. They are teams if no two members handed in different work.
    own_works = [
        {attempt.work for person in members for attempt in alone.get(person, ())}
        for members in directory.teams.values()
    ]
    if directory.has_team_file or by_team or all(len(works) < 2 for works in own_works):
        for person in [person for person in alone if person.team]:
            by_team[person.team] += alone.pop(person)

    for team, found in by_team.items():
        last, rivals = _latest(found)
        for person in directory.teams[team]:
            name = person.name or person.lms_id
            students.append(
                Student(name, person.lms_id, last, person, team, doubts[id(last)] + rivals)
            )
    for person, found in alone.items():
        owner = person if len(found) == 1 else None
        shared = () if owner else (f"{len(found)} submissions fit {person.name or person.lms_id}",)
        students += [Student(a.name, a.lms_id, a, owner, "", doubts[id(a)] + shared) for a in found]
    students.sort(key=lambda student: (student.name.casefold(), student.lms_id))
    if not any(attempt.platform == ANONYMOUS for attempt in attempts):
        students += [
            Student(person.name or person.lms_id, person.lms_id, None, person, person.team)
            for person in directory.people
            if person not in alone and person.team not in by_team
        ]
    return _labelled(students)


def _latest(attempts: list[Attempt]) -> tuple[Attempt, tuple[str, ...]]:
    """Which of a team's attempts counts, and a note if others differ from it."""
    has_times = all(attempt.time for attempt in attempts)
    has_numbers = all(attempt.file_id for attempt in attempts)

    def order(one: Attempt) -> tuple[object, ...]:
        return bool(one.work), has_times and one.time, has_numbers and int(one.file_id), one.row

    last = max(attempts, key=order)
    others = [one for one in attempts if one.work not in ("", last.work)]
    # A download of its own for a late submission replaces the work, as it does for one student.
    if names := [one.name for one in others if one.source == last.source or one.row > last.row]:
        return last, (
            f"the team handed in more than once: took {last.name}, not {', '.join(names)}",
        )
    return last, ()


def _labelled(students: list[Student]) -> list[Student]:
    """Labels differ in more than case, since they name files."""
    namesakes = Counter(student.name for student in students if student.attempt)
    taken: Counter[str] = Counter()
    labelled = []
    for student in students:
        label = student.name
        if namesakes[label] > bool(student.attempt) and student.lms_id:
            label = f"{label} ({student.lms_id})"
        taken[label.casefold()] += 1
        label += f" ({taken[label.casefold()]})" if taken[label.casefold()] > 1 else ""
        labelled.append(replace(student, label=label))
    return labelled


class Finder:
    """Finds students by what an instructor writes: a name, an id, a login, an address or a team."""

    def __init__(self, students: Sequence[Student]) -> None:
        self._students = students
        self._exact: dict[str, dict[str, Student]] = defaultdict(dict)
        self._alike: dict[str, dict[str, Student]] = defaultdict(dict)
        self._teams: dict[tuple[str, ...], list[Student]] = defaultdict(list)
        for student in students:
            person = student.person or Person("", "")
            codes = (student.lms_id, person.lms_id, *person.logins)
            for text in filter(None, (student.label, person.name, *codes)):
                self._exact[text.casefold()][student.key] = student
            for text in filter(
                None, (student.name, person.name, *(c.split("@")[0] for c in codes))
            ):
                for spelling in spellings(text):
                    self._alike[spelling][student.key] = student
            if student.team:
                self._teams[_words(student.team)].append(student)

    def find(self, text: str) -> tuple[list[Student], bool]:
        """One student, or a team's members; and whether it was a team. Else raises InputError."""
        text = whole_id(text).removeprefix("#")
        team = self._teams.get(_words(text), [])
        found = self._exact.get(text.casefold(), {})
        if not found and not team and text:
            found = {k: s for one in spellings(text) for k, s in self._alike.get(one, {}).items()}
        if team and not found:
            return team, True
        if len(found) == 1 and team in ([], list(found.values())):
            return list(found.values()), False
        if not found:
            raise InputError.unknown("student", text, [s.label for s in self._students])
        fitting = [f"{s.label} (id {s.lms_id})" for s in found.values()] + ["a team"] * bool(team)
        raise InputError(f"'{text}' fits {' and '.join(fitting[:5])}; give an id or a login")


def nicknames(
    students: Sequence[Student], sources: Mapping[str, str], key: str, reserved: Collection[str]
) -> dict[str, str]:
    """By student's key, their name on a leaderboard. A team has one.

    Args:
        students: the whole class. No nickname may give away, or pose as, one of them.
        sources: by work, the code in which a line NICKNAME = "..." may choose one.
        key: the course key, without which a made-up nickname cannot be traced.
        reserved: other names on the leaderboard.
    """
    real: set[str] = set()
    for student in students:
        person = student.person or Person("", "")
        logins = (login.partition("@")[0] for login in (person.lms_id, *person.logins))
        for name in filter(
            None, (student.name, student.lms_id, student.team, person.name, *logins)
        ):
            real |= spellings(name)
    real_and_long = [name for name in real if len(name) > 4]

    def is_allowed(name: str) -> bool:
        joined = "".join(_words(name))
        return real.isdisjoint((joined, *_words(name))) and not any(
            n in joined for n in real_and_long
        )

    entries = {}
    for student in students:
        if student.attempt:
            identity = f"team {student.team}" if student.team else student.lms_id or student.label
            entries[student.key] = identity, student.attempt.work
    chosen = {entry: _chosen_nickname(sources.get(entry[1], "")) for entry in entries.values()}
    counts = Counter(name.casefold() for name in (*chosen.values(), *reserved))
    names = {}
    for entry, name in chosen.items():
        secret = hmac.digest(
            key.encode(), f"nickname {entry[0]}".encode(errors="replace"), "sha256"
        )
        colour, bird = (
            words.split()[n % len(words.split())]
            for words, n in zip((COLOURS, BIRDS), secret, strict=False)
        )
        tag = "".join(chr(ord("a") + byte % 26) for byte in secret[2:7])  # Digits might be an id.
        if not name or not is_allowed(name):
            name = f"{colour}-{bird}-{tag}"
        names[entry] = f"{name} ({tag})" if counts[name.casefold()] > 1 else name
    return {student: names[entry] for student, entry in entries.items()}


def _chosen_nickname(source: str) -> str:
    with contextlib.suppress(SyntaxError, ValueError, IndexError):
        words = ast.literal_eval(NICKNAME.findall(source)[-1][:1000]).split()
        return "".join(filter(str.isprintable, " ".join(words)))[:LONGEST_NICKNAME].strip()
    return ""
