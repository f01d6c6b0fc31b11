"""What a check found. Text, JSON, pages and gradebooks are all made from these records."""

from dataclasses import dataclass
from typing import Any


def tidy(points: float) -> float:
    """To two decimals, and whole numbers without any."""
    rounded = round(points, 2)
    return int(rounded) if rounded == int(rounded) else rounded


@dataclass(frozen=True)
class Failure:
    """The smallest case of a group that went wrong."""

    case: int  # its number within the check, from 1
    given: str
    problem: str  # expected against got, or the student's traceback
    hint: str = ""
    mistake: str = ""  # a known mistake that gives just this answer
    printed: str = ""
    call: str = ""
    picture: str = ""  # the path of a saved picture
    share: float = 1.0  # of the group's cases that went wrong


@dataclass(frozen=True)
class RuleResult:
    name: str
    rule: str
    status: str  # "passed", "failed", "todo", "error" or "timeout"
    failure: Failure | None = None
    note: str = ""  # what to say when there is no case to show
    hidden_only: bool = False  # it passed on the public cases, and not on the hidden ones


@dataclass(frozen=True)
class CheckResult:
    name: str
    groups: tuple[RuleResult, ...]
    notes: tuple[str, ...] = ()
    review: tuple[str, ...] = ()  # reasons for the instructor to look at the code

    @property
    def status(self) -> str:
        found = {group.status for group in self.groups}
        return next(s for s in ("timeout", "failed", "error", "todo", "passed") if s in found)

    @property
    def passed(self) -> bool:
        return self.status == "passed"

    def score(self, points: float) -> float:
        """The points are shared equally among the groups."""
        passed = sum(group.status == "passed" for group in self.groups)
        return points if self.passed else tidy(points * passed / len(self.groups))

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "CheckResult":
        """The reverse of `dataclasses.asdict`."""
        groups = tuple(
            RuleResult(**group | {"failure": group["failure"] and Failure(**group["failure"])})
            for group in stored["groups"]
        )
        return cls(stored["name"], groups, tuple(stored["notes"]), tuple(stored.get("review", ())))
