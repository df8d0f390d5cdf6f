"""A published day, and all else in the database that matters to planning it again."""

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from typing import Any

from attrs import Factory, frozen

from gate_opt.model import timekeeping
from gate_opt.model.problem import Plan, Problem
from gate_opt.model.records import Apron, Stay, Turn
from gate_opt.model.scoring.kpis import score
from gate_opt.planning.days.usual_stands import Departures
from gate_opt.planning.replanning.amendments import Amendment
from gate_opt.planning.replanning.applying import unamended
from gate_opt.planning.replanning.edits import Edits
from gate_opt.planning.replanning.moves import PlanChange, plan_changes
from gate_opt.planning.replanning.staleness import StartingState


@dataclass(frozen=True, repr=False)
class PublishedRun:
    """A day's plan, as it is read back from the database."""

    run_id: str
    published_utc: datetime
    replanned_at: datetime | None  # as a wall-clock time; None unless it is a re-plan
    problem: Problem  # without the costs of moves
    plan: Plan
    kpis: dict[str, Any]
    start: StartingState
    stale_reason: str | None
    later_arrivals: str | None  # a hash of those that it looked ahead to

    @property
    def day(self) -> date:
        return self.problem.day

    @property
    def is_replan(self) -> bool:
        return self.problem.is_replan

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
        if self.replanned_at is None:
            return None
        # One wall-clock hour a year happens twice. `tows_from` tells which is meant, as it is one
        # second later than the re-plan's --now.
        first, second = (
            int(self.replanned_at.replace(tzinfo=self.problem.settings.zone, fold=f).timestamp())
            for f in (0, 1)
        )
        return second if self.problem.tows_from == second + 1 else first

    @property
    def now(self) -> int | None:
        """Return the instant up to which the day has happened, or None if it is not live.

        A day is live if it is in progress or was re-planned.
        """
        present = int(timekeeping.now().timestamp()) if self.in_progress else None
        return max((now for now in (self.last_now, present) if now is not None), default=None)


@dataclass(frozen=True, repr=False)
class Stored:
    """What the database says about one day and the days around it."""

    published: PublishedRun | None = None
    amendments: Sequence[Amendment] = ()  # those in force around the day
    applied: Sequence[Amendment] = ()  # those that its plan was made with, even if they have ended
    previous: Sequence[Stay] = ()  # of the plan that the day is joined to
    follows_yesterday: bool = False  # whether that plan is yesterday's
    later: Sequence[PublishedRun] = ()  # the live days after it that may list its aircraft
    arrivals: Mapping[date, int] = field(default_factory=dict)  # their count on each published day
    stale_reason: str | None = None
    departures: Departures = field(default_factory=dict)  # of the week before

    @property
    def as_listed(self) -> Problem:
        """Return the published day with its turns as the files had them."""
        assert self.published is not None
        problem = self.published.problem
        return replace(problem, turns=tuple(unamended(problem, self.applied)[0]))

    def published_inputs(self) -> tuple[list[Turn], Apron]:
        """Return the published day's turns and stands without amendments, to stand in for files."""
        assert self.published is not None
        problem = self.published.problem
        turns, closures = unamended(problem, self.applied)
        # If yesterday's plan now leaves other night stops, they come from it and not from here.
        if self.follows_yesterday and self.stale_reason == "night_stops":
            turns = [turn for turn in turns if problem.index_of(turn) not in problem.carried_over]
        return turns, problem.apron._replace(closures=tuple(closures))


@frozen(slots=False, repr=False)
class Undoing:
    """What it takes to take back a day's last re-plan."""

    current: PublishedRun
    earlier: PublishedRun  # the run that the re-plan replaced
    run_ids: tuple[str, ...]  # the re-plan, and any runs that have followed from it
    edits: Edits  # these put the day's amendments back
    run_id: str = Factory(lambda: str(uuid.uuid4()))  # of the new run

    @property
    def changes(self) -> list[PlanChange]:
        """Return how the earlier plan differs from the current one."""
        return plan_changes(self.earlier.problem, self.earlier.plan, self.current.stays)


def scored_like(published: PublishedRun, new: Problem) -> dict[str, Any]:
    """Return a published plan's KPIs under the weights and terms of the `new` problem."""
    old = published.problem
    holds, lately = (
        tuple(stay for stay in stays if stay.gate_id in old.gates)
        for stays in (new.holds, new.lately)
    )
    alike = replace(old, settings=new.settings, is_replan=new.is_replan, holds=holds, lately=lately)
    figures = score(alike, published.plan)._asdict()
    return published.kpis | {name: figures[name] for name in ("objective", "expected_conflicts")}
