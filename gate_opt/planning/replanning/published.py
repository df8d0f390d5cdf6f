"""A published day, and all else in the database that matters to planning it again."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, NamedTuple

from gate_opt.model import timekeeping
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Apron, Stay, Turn
from gate_opt.planning.days.fingerprint import Fingerprints
from gate_opt.planning.days.usual_stands import Departures
from gate_opt.planning.replanning.amendments import Amendment, unamended
from gate_opt.planning.replanning.staleness import StartingState


class CurrentRun(NamedTuple):
    """The identity of a day's current run."""

    run_id: str
    day: date
    kind: str  # plan or replan
    fingerprints: Fingerprints
    published_utc: datetime
    replanned_at: datetime | None  # as a wall-clock time


@dataclass(frozen=True, repr=False)
class PublishedDay:
    """A day's current plan, as it is read back from the database."""

    run: CurrentRun
    problem: Problem  # without the costs of a re-plan's moves
    plan: Plan
    kpis: dict[str, Any]
    start: StartingState
    stale_reason: str | None

    @property
    def keys(self) -> dict[str, Any]:
        """Return the key columns that each of its stored rows has."""
        return {name: self.kpis[name] for name in ("airport", "plan_date", "run_id")}

    @property
    def stays(self) -> list[Stay]:
        return self.problem.stays(self.plan)

    @property
    def in_progress(self) -> bool:
        start, end = self.problem.bounds
        return start <= timekeeping.now().timestamp() < end

    @property
    def last_now(self) -> int | None:
        """Return the instant as of which the day was last re-planned, if it was."""
        if self.run.replanned_at is None:
            return None
        # One wall-clock hour a year happens twice. `tows_from` tells which is meant, as it is one
        # second later than the re-plan's --now.
        first, second = (
            int(
                self.run.replanned_at.replace(tzinfo=self.problem.settings.zone, fold=f).timestamp()
            )
            for f in (0, 1)
        )
        return second if self.problem.tows_from == second + 1 else first

    @property
    def now(self) -> int | None:
        """Return the day's clock, which never goes back. Only a live day has one.

        A day is live if it is in progress or was re-planned.
        """
        present = int(timekeeping.now().timestamp()) if self.in_progress else None
        return max((now for now in (self.last_now, present) if now is not None), default=None)


@dataclass(frozen=True, repr=False)
class Stored:
    """What the database says about one day and the days around it."""

    published: PublishedDay | None = None
    amendments: Sequence[Amendment] = ()  # all that are in force at the airport
    previous: Sequence[Stay] = ()  # of the plan that the day is joined to
    follows_yesterday: bool = False  # whether that plan is yesterday's
    later: Sequence[PublishedDay] = ()  # the live days after it that may list its aircraft
    arrivals: Mapping[date, int] = field(default_factory=dict)  # their count on each published day
    stale_reason: str | None = None
    departures: Departures = field(default_factory=dict)  # of the week before

    def published_inputs(self) -> tuple[list[Turn], Apron]:
        """Return the published day's turns and stands without amendments, to stand in for files."""
        assert self.published is not None
        problem = self.published.problem
        turns, closures = unamended(problem, self.published.start.amendments)
        # If yesterday's plan now leaves other night stops, they come from it and not from here.
        if self.follows_yesterday and self.stale_reason == "night_stops":
            carried = {problem.turns[i] for i in problem.carried_over}
            turns = [turn for turn in turns if turn not in carried]
        return turns, problem.apron._replace(closures=tuple(closures))
