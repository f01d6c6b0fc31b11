"""A term from the first download to the last regrade, on Canvas and on Moodle.

Part 1 is iou (1 point) and motp (1), out of 10 in the gradebook, due on 1 October. Part 2 is
tracker (2), out of 20, due on 1 November. A day late costs 10%. Ann and Bob are Team 1, Cy and
Di are Team 2, and Ed is Team 3.
"""

import zipfile
from datetime import datetime

import pytest

from motlab.grading import grader
from tests.grading.hostile import METRICS, ROOT
from tests.grading.platforms import csv_of, rows_of, write

POLICY = """
[late]
due = 2026-10-01T23:59:00
timezone = "America/New_York"
grace_minutes = 15
penalty_percent = 10
cap_percent = 50
checks = { tracker = 2026-11-01T23:59:00 }
"""
TEAMS = {"Ann Doe": 1, "Bob Roe": 1, "Cy Poe": 2, "Di Moe": 2, "Ed Low": 3}
TRACKING = (ROOT / "tracking.py").read_text("utf-8")
WRONG_MOTP = METRICS + "\ndef motp(*a):\n    return 7\n"
BIG = "bytes(400 * 2**20)\n"  # It reserves more memory than the check allows at first.


class Assignment:
    """What a platform holds of one assignment."""

    def __init__(self, folder, maximum, due):
        self.folder, self.maximum, self.due = folder, maximum, datetime.fromisoformat(due)
        self.work, self.grades, self.feedback, self.count = {}, {}, {}, 9000
        folder.mkdir()

    def hand_in(self, team, time, **files):
        numbered = {}
        for name, text in files.items():
            self.count += 1
            numbered[self.count] = (f"{name}.py", text)
        self.work[team] = (datetime.fromisoformat(time), numbered)

    def grade(self, cli, *options):
        self.count += 1
        download = write(self.folder / f"{self.count}.zip", dict(self.download()))
        (self.folder / "export.csv").write_text(csv_of(self.export()), "utf-8")
        out = self.folder / "grades"
        done = cli(
            "grade", download, "--out", out, "--roster", self.folder / "export.csv", *options
        )
        assert done.code == 0, done.err
        self.upload(rows_of(out / "upload.csv"))
        with zipfile.ZipFile(out / "feedback.zip") as archive:
            for name in archive.namelist():
                self.feedback |= dict.fromkeys(self.recipients(name), archive.read(name).decode())
        self.said = done.out
        return [self.grades.get(name) for name in TEAMS]

    def sheet(self, name, text):
        return write(self.folder, {f"{name}.csv": text}, "folder") / f"{name}.csv"


class Canvas(Assignment):
    ids = dict(zip(TEAMS, range(101, 106), strict=True))  # noqa: RUF012

    def download(self):
        for team, (time, files) in self.work.items():
            member = next(self.ids[name] for name in TEAMS if TEAMS[name] == team)
            for number, (name, text) in files.items():
                yield f"team_{team}_{'LATE_' * (time > self.due)}{member}_{number}_{name}", text

    def export(self):
        yield "Student", "ID", "SIS Login ID", "Section", "Notes", "Part (7)", "Final Score"
        yield "    Points Possible", "", "", "", "", self.maximum, "(read only)"
        for name, number in self.ids.items():
            sortable = ", ".join(reversed(name.split()))
            yield sortable, number, name[:2], "A", "+2 days", self.grades.get(name, ""), 50

    def upload(self, rows):
        assert list(rows[0]) == ["Student", "ID", "SIS Login ID", "Section", "Part (7)"]
        names = {str(number): name for name, number in self.ids.items()}
        self.grades |= {names[row["ID"]]: float(row["Part (7)"]) for row in rows[1:]}

    def recipients(self, file):
        user, attachment = [int(part) for part in file.split("_") if part.isdigit()][:2]
        (team,) = (TEAMS[name] for name in TEAMS if self.ids[name] == user)
        assert attachment in self.work[team][1]
        return [name for name in TEAMS if TEAMS[name] == team]

    def options(self, extension):
        """Canvas's files tell neither the teams nor the times, so the instructor lists them."""
        teams = csv_of([("student", "team"), *((n, f"Team {t}") for n, t in TEAMS.items())])
        late = [(f"Team {t}", "", time) for t, (time, _) in self.work.items() if time > self.due]
        extensions = csv_of([("student", "due", "submitted"), *late, *extension])
        return "--teams", self.sheet("teams", teams), "--extensions", self.sheet("late", extensions)


class Moodle(Assignment):
    ids = dict(zip(TEAMS, (3, 4, 1, 5, 2), strict=True))  # noqa: RUF012  (No team's own number.)

    def download(self):
        for team, (_, files) in self.work.items():
            for name, text in files.values():
                yield f"Team {team}_{team}_assignsubmission_file/{name}", text

    def export(self):
        yield (
            *("Identifier", "Full name", "Status", "Group", "Grade", "Maximum grade"),
            *("Last modified (submission)", "Last modified (grade)", "Feedback comments"),
        )
        for name, team in TEAMS.items():
            time = f"{self.work[team][0]:%A, %d %B %Y, %I:%M %p}" if team in self.work else "-"
            who = f"Participant {self.ids[name]}", name, "Submitted for grading", f"Team {team}"
            yield *who, self.grades.get(name, ""), f"{self.maximum}.00", time, "-", "- gut"

    def upload(self, rows):
        assert list(rows[0]) == ["Identifier", "Full name", "Grade", "Last modified (grade)"]
        names = {f"Participant {number}": name for name, number in self.ids.items()}
        self.grades |= {names[row["Identifier"]]: float(row["Grade"]) for row in rows}

    def recipients(self, file):
        _, participant, *plugin = file.split("/")[0].split("_")
        assert plugin == ["assignsubmission", "file"]
        return [name for name in TEAMS if self.ids[name] == int(participant)]

    def options(self, extension):
        return "--extensions", self.sheet(
            "late", csv_of([("student", "due", "submitted"), *extension])
        )


@pytest.mark.parametrize("platform", [Canvas, Moodle])
def test_a_term(platform, cli, course, tmp_path, monkeypatch):
    monkeypatch.setattr(grader, "PRELOAD", ("motlab.video", "motlab.tracks"))
    settings = course / "course.toml"
    settings.write_text(settings.read_text() + POLICY)

    # Team 1 has motp wrong: 1 of 2. Team 2 is two days late: 2 less 20%. Ed hands in nothing.
    first, part = platform(tmp_path / "first", 10, "2026-10-01 23:59"), ("--checks", "iou,motp")
    first.hand_in(1, "2026-10-02 00:10", metrics=WRONG_MOTP)
    first.hand_in(2, "2026-10-03 09:00", metrics=METRICS)
    assert first.grade(cli, *part, *first.options([])) == [5, 5, 8, 8, None]
    assert "Handed in nothing: " in first.said and "To look at: 0" in first.said
    assert "2 days late" in first.feedback["Di Moe"] and "got 7.000" in first.feedback["Bob Roe"]

    # Di alone gets an extension. Team 1 hands in again, a day late: 2 less 10%.
    extension = [("Di Moe", "+2 days", "")]
    first.hand_in(1, "2026-10-02 20:00", metrics=METRICS + "# again\n")
    assert first.grade(cli, *part, *first.options(extension)) == [9, 9, 8, 10, None]
    assert "1 to grade, 1 done" in first.said

    # In part 2, Team 1's tracker is a stub, and the check's memory limit fails Team 2.
    second, part = platform(tmp_path / "second", 20, "2026-11-01 23:59"), ("--checks", "tracker")
    second.hand_in(1, "2026-11-01 12:00", metrics=METRICS, tracking="raise NotImplementedError")
    second.hand_in(2, "2026-11-01 23:00", metrics=METRICS, tracking=BIG + TRACKING)
    second.hand_in(3, "2026-11-20 12:00", metrics=METRICS, tracking=TRACKING)
    assert second.grade(cli, *part, *second.options([])) == [0, 0, 0, 0, 10]
    assert "To look at: 4" in second.said

    # Ann's appeal earns 1.5 of 2, and Ed's mark is raised by hand in the gradebook.
    appeal = second.sheet("overrides", "student,check,points,comment\nAnn Doe,tracker,1.5,appeal\n")
    second.grades["Ed Low"] = 14
    assert second.grade(cli, *part, "--overrides", appeal) == [15, 0, 0, 0, 14]

    # The check is fixed. The regrade moves Team 2, and keeps the appeal and Ed's mark.
    settings.write_text(settings.read_text().replace("megabytes = 300", "megabytes = 600"))
    assert second.grade(cli, *part) == [15, 0, 20, 20, 14]
    page = (second.folder / "grades/index.html").read_text("utf-8")
    assert page.count("tracker from 0 to 2: the check, its cases or its limits changed") == 2
    assert first.grade(cli, "--checks", "iou,motp") == [9, 9, 8, 10, None]
