"""What a check found. Text, JSON, pages and gradebooks are all made from these records."""

from dataclasses import dataclass
from typing import Any


def tidy(points: float) -> float:
    """To two decimals, and whole numbers without any."""
    rounded = round(points, 2)
    return int(rounded) if rounded == int(rounded) else rounded


@dataclass(frozen=True)
class Failure:
    """The smallest case of a rule that went wrong."""

    case: int  # its number within the check, from 1
    given: str
    problem: str  # expected against got, or the student's traceback
    hint: str = ""
    mistake: str = ""  # a known mistake that gives just this answer
    printed: str = ""
    call: str = ""
    picture: str = ""  # the path of a saved picture
    share: float = 1.0  # of the rule's cases that went wrong
    warned: str = ""  # what libraries warned of
    is_nearest: bool = False  # of all the check's failures, this one is nearest the cause


@dataclass(frozen=True)
class RuleResult:
    name: str
    rule: str
    status: str  # "passed", "failed", "todo", "error" or "timeout"
    failure: Failure | None = None
    note: str = ""  # what to say when there is no case to show
    hidden_only: bool = False  # it passed on the public cases, and not on the hidden ones


@dataclass(frozen=True)
class Standing:
    """The result of a contest: a check with a score."""

    measure: str  # such as "HOTA"
    value: float  # on the hidden cases in grading, and on the public ones at home
    rungs: dict[str, float]  # named solutions' values on the same cases
    credit: float | None = None  # the share of the points, if course.toml gives thresholds


@dataclass(frozen=True)
class CheckResult:
    name: str
    groups: tuple[RuleResult, ...]  # one for each rule
    notes: tuple[str, ...] = ()
    review: tuple[str, ...] = ()  # reasons for the instructor to look at the code
    standing: Standing | None = None

    @property
    def status(self) -> str:
        found = {group.status for group in self.groups}
        return next(s for s in ("timeout", "failed", "error", "todo", "passed") if s in found)

    @property
    def passed(self) -> bool:
        return self.status == "passed"

    def score(self, points: float) -> float:
        """The points are shared equally among the rules. A contest's follow its score."""
        if self.standing and self.standing.credit is not None:
            return tidy(points * self.standing.credit)
        passed = sum(group.status == "passed" for group in self.groups)
        return points if self.passed else tidy(points * passed / len(self.groups))

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "CheckResult":
        """The reverse of `dataclasses.asdict`."""
        groups = tuple(
            RuleResult(**group | {"failure": group["failure"] and Failure(**group["failure"])})
            for group in stored["groups"]
        )
        standing = stored.get("standing") and Standing(**stored["standing"])
        notes, review = tuple(stored["notes"]), tuple(stored.get("review", ()))
        return cls(stored["name"], groups, notes, review, standing)
