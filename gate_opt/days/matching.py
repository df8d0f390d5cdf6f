"""Which turn of one schedule is which of another, when times have changed."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

from gate_opt.model.identity import disagreements, same_turn
from gate_opt.model.records import Turn

# Daily files may use the same ids each day, so across midnight an id alone proves little.
_NEAR_SECONDS = 6 * 3600


def may_be_delayed(old: Turn, new: Turn, within: float = _NEAR_SECONDS) -> bool:
    """Whether two listings of one id can be the same turn, delayed or brought forward."""
    near = abs(new.arrival - old.arrival) <= within
    return same_turn(old, new) or (near and "arrival_flight" not in disagreements(old, new))


def paired(
    old: Sequence[Turn],
    new: Sequence[Turn],
    allowed: Callable[[Turn, Turn], bool] = lambda old, new: True,
) -> dict[int, int]:
    """The position in `old` of each of `new` that is there.

    A delay can take a turn clear of its old times, so the id decides; where it repeats, the
    listings that agree best and arrive closest together are paired first.
    """
    with_id = defaultdict(list)
    for k, turn in enumerate(old):
        with_id[turn.turn_id].append(k)
    candidates = sorted(
        (len(disagreements(turn, old[k])), abs(turn.arrival - old[k].arrival), i, k)
        for i, turn in enumerate(new)
        for k in with_id[turn.turn_id]
        if allowed(old[k], turn)
    )
    found: dict[int, int] = {}
    used = set()
    for _, _, i, k in candidates:
        if i not in found and k not in used:
            found[i] = k
            used.add(k)
    return dict(sorted(found.items()))


def paired_across_days(
    old: Sequence[Turn], new: Sequence[Turn], bounds: tuple[int, int]
) -> dict[int, int]:
    """`paired` for schedules that reach beyond the day with these bounds."""
    start, end = bounds
    within = float("inf") if _ids_are_used_once(old, new, bounds) else _NEAR_SECONDS

    def allowed(before: Turn, after: Turn) -> bool:
        both_today = all(start <= turn.arrival < end for turn in (before, after))
        return both_today or may_be_delayed(before, after, within)

    return paired(old, new, allowed)


def _ids_are_used_once(old: Sequence[Turn], new: Sequence[Turn], bounds: tuple[int, int]) -> bool:
    """None repeats, and more of the day's are still on it than turn up on another day."""
    if any(len({turn.turn_id for turn in turns}) < len(turns) for turns in (old, new)):
        return False
    start, end = bounds
    today = {turn.turn_id for turn in old if start <= turn.arrival < end}
    stayed = Counter(start <= turn.arrival < end for turn in new if turn.turn_id in today)
    return stayed[True] > stayed[False]
