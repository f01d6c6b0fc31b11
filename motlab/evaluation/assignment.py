"""Assigning whole tracks to each other, and what the errors cost.

Saunier, Sayed and Ismail, "An Object Assignment Algorithm for Tracking Performance Evaluation".
"""

from collections.abc import Iterable
from dataclasses import dataclass, field

Vertex = tuple[str, int]  # ("truth", id) or ("result", id)


@dataclass(frozen=True)
class Costs:
    """What one error of each kind costs. The paper's experiments use 1 throughout."""

    over_segmented: float = 1
    over_grouped: float = 1
    missed: float = 1
    false: float = 1


EQUAL_COSTS = Costs()


@dataclass(frozen=True)
class Assignment:
    """Every track is in exactly one entry. The ground truth's ids come first in each."""

    correct: list[tuple[int, int]] = field(default_factory=list)
    over_segmented: list[tuple[int, list[int]]] = field(default_factory=list)
    over_grouped: list[tuple[list[int], int]] = field(default_factory=list)
    missed: list[int] = field(default_factory=list)
    false: list[int] = field(default_factory=list)

    @property
    def truth_count(self) -> int:
        grouped = sum(len(group) for group, _ in self.over_grouped)
        return len(self.correct) + len(self.over_segmented) + grouped + len(self.missed)

    @property
    def result_count(self) -> int:
        segments = sum(len(parts) for _, parts in self.over_segmented)
        return len(self.correct) + segments + len(self.over_grouped) + len(self.false)

    def counts(self) -> dict[str, int]:
        return {kind: len(entries) for kind, entries in vars(self).items()}

    def proportions(self) -> dict[str, float]:
        """Each count as a share of the ground-truth tracks or of the result's (section 3.2)."""
        truths, results = max(self.truth_count, 1), max(self.result_count, 1)
        return {
            kind: count / (results if kind in ("over_grouped", "false") else truths)
            for kind, count in self.counts().items()
        }


def assign(
    truth_ids: Iterable[int], result_ids: Iterable[int], edges: Iterable[tuple[int, int]]
) -> Assignment:
    """Algorithm 1, on the graph whose edges are (ground-truth id, result id).

    The paper leaves the order open. Here the ground truth is visited first, then the results,
    each by ascending id, and of several possible partners the lowest id is taken.
    """
    order = [("truth", i) for i in sorted(truth_ids)] + [("result", j) for j in sorted(result_ids)]
    neighbours: dict[Vertex, set[Vertex]] = {vertex: set() for vertex in order}
    for i, j in edges:
        neighbours["truth", i].add(("result", j))
        neighbours["result", j].add(("truth", i))

    def isolated(vertex: Vertex) -> list[Vertex]:
        return [other for other in neighbours[vertex] if len(neighbours[other]) == 1]

    def is_free(vertex: Vertex) -> bool:
        return all(len(neighbours[other]) > 1 for other in neighbours[vertex])

    assignment = Assignment()
    for vertex in order:
        if vertex not in neighbours:
            continue
        partners = sorted(isolated(vertex)) or sorted(filter(is_free, neighbours[vertex]))[:1]
        if neighbours[vertex] and not partners:
            continue  # each neighbour has isolated tracks of its own; the last will take this one
        _record(assignment, vertex, [number for _, number in partners])
        for assigned in (vertex, *partners):
            for other in neighbours.pop(assigned):
                neighbours[other].remove(assigned)
    for entries in vars(assignment).values():
        entries.sort()
    return assignment


def _record(assignment: Assignment, vertex: Vertex, partners: list[int]) -> None:
    match vertex, partners:
        case ("truth", i), []:
            assignment.missed.append(i)
        case ("result", j), []:
            assignment.false.append(j)
        case (("truth", i), [j]) | (("result", j), [i]):
            assignment.correct.append((i, j))
        case ("truth", i), _:
            assignment.over_segmented.append((i, partners))
        case ("result", j), _:
            assignment.over_grouped.append((partners, j))


def cost(assignment: Assignment, costs: Costs = EQUAL_COSTS) -> float:
    """Equation 1."""
    counts = assignment.counts()
    return float(sum(counts[kind] * price for kind, price in vars(costs).items()))


def normalised_cost(assignment: Assignment, costs: Costs = EQUAL_COSTS) -> float:
    """Equation 2, which can be compared between sequences."""
    shares = assignment.proportions()
    return sum(shares[kind] * price for kind, price in vars(costs).items())


def simplified_cost(assignment: Assignment, costs: Costs = EQUAL_COSTS) -> float:
    """The paper's Cost': a group of N is one correct assignment and N - 1 missed or false."""
    missed = len(assignment.missed) + sum(len(group) - 1 for group, _ in assignment.over_grouped)
    false = len(assignment.false) + sum(len(parts) - 1 for _, parts in assignment.over_segmented)
    return float(missed * costs.missed + false * costs.false)
