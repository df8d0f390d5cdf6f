"""State each rule between stands as resources, which take one aircraft at a time."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from math import inf
from typing import Literal, NamedTuple

from gate_opt.model.problem import Problem
from gate_opt.model.rules import gate_numbers, size_rank

# The parts of a stay for which it can hold a resource. "inside" is the stay without its first
# instant, and "reaching" and "leaving" are the instants of its two ends.
Window = Literal["stay", "inside", "reaching", "leaving", "lane_in", "lane_out"]


class User(NamedTuple):
    """The aircraft of at least a size at a gate, which hold a resource during a window."""

    least_size: int
    gate: int
    window: Window = "stay"


class Resource(NamedTuple):
    users: tuple[User, ...]
    overlap_cost: float = inf  # for each second


def resources(problem: Problem) -> list[Resource]:
    return list(dict.fromkeys([*neighbours(problem), *blocking(problem), *lanes(problem)]))


def blocking(problem: Problem) -> Iterator[Resource]:
    """Yield the way past each stand that blocks another, once for each direction."""
    number = gate_numbers(problem)
    for rule in problem.blocking:
        blocker = User(size_rank(rule.min_size), number[rule.gate_id], "inside")
        size, gate = size_rank(rule.other_min_size), number[rule.other_gate_id]
        if rule.blocks != "departure":
            yield Resource((blocker, User(size, gate, "reaching")))
        if rule.blocks != "arrival":
            yield Resource((blocker, User(size, gate, "leaving")))


def lanes(problem: Problem) -> list[Resource]:
    """Return the taxi lanes, unless overlap in them is free."""
    settings, users = problem.settings, defaultdict(list)
    if not (settings.weights.lane and settings.lane_seconds):
        return []
    for number, gate in enumerate(problem.apron.gates):
        for lane in gate.lanes_in:
            users[lane].append(User(0, number, "lane_in"))
        for lane in gate.lanes_out:
            users[lane].append(User(0, number, "lane_out"))
    # Lanes that serve the same stands are one resource, and each of them counts.
    alike = Counter(tuple(own) for own in users.values())
    return [Resource(own, count * settings.weights.lane / 60) for own, count in alike.items()]


def neighbours(problem: Problem) -> Iterator[Resource]:
    """Yield each neighbour rule's two sides, with as many more as all exclude each other.

    One constraint for such a set gives a higher bound than one for each two of its members, which
    would allow half an aircraft at each.
    """
    number = gate_numbers(problem)
    pairs = [
        (
            User(size_rank(rule.min_size), number[rule.gate_id]),
            User(size_rank(rule.other_min_size), number[rule.other_gate_id]),
        )
        for rule in problem.apron.neighbours
        if not rule.blocks and rule.gate_id != rule.other_gate_id
    ]
    excluded: dict[int, list[tuple[int, User]]] = defaultdict(list)  # by gate, with its least size
    for one, other in pairs:
        excluded[one.gate].append((one.least_size, other))
        excluded[other.gate].append((other.least_size, one))

    def least_sizes_against(user: User) -> dict[int, int]:
        """Return, for each gate that the user excludes, the least size that it excludes there."""
        others = [other for size, other in excluded[user.gate] if size <= user.least_size]
        return {other.gate: other.least_size for other in sorted(others, reverse=True)}

    for pair in pairs:
        members = list(pair)
        candidates = least_sizes_against(members[0])
        while True:
            also = least_sizes_against(members[-1])
            taken = {member.gate for member in members}
            common = candidates.keys() & also.keys() - taken
            candidates = {at: max(candidates[at], also[at]) for at in common}
            if not candidates:
                break
            members.append(min(User(least, at) for at, least in candidates.items()))
        yield Resource(tuple(sorted(members)))
