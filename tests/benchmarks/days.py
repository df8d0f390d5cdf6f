"""The days that the solver is measured on, with their known answers."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import gate_opt
from gate_opt.model.records import Neighbours
from gate_opt.settings.airport import Weights
from tests.places import DATASETS, ROOT


class Day(NamedTuple):
    name: str
    schedule: str
    gates: str
    date: str
    placed: int
    gates_used: int
    objective: float  # the optimum or, where none is known, the best published with the data
    buffer_minutes: int = 45
    robust: bool = False
    tow: bool = False
    plain: bool = False  # without the gates' costs and distances
    neighbours: str | None = None
    bussed: float = 0.0

    def load(self):
        files = (next(DATASETS.glob(f"{name}.*")) for name in (self.schedule, self.gates))
        rules = self.neighbours and next(DATASETS.glob(f"{self.neighbours}.*"))
        problem = gate_opt.load_problem(
            *files,
            self.date,
            self.buffer_minutes,
            neighbours=rules,
            robust=self.robust,
            tow=self.tow,
        )
        free = (
            {"activation_cost": 0.0, "service_cost": 0.0, "distance_m": 0.0} if self.plain else {}
        )
        gates = tuple(gate._replace(**free) for gate in problem.apron.gates)
        weights = problem.settings.weights.model_copy(update={"bussed": self.bussed})
        settings = problem.settings.model_copy(update={"weights": weights})
        return replace(problem, settings=settings, apron=problem.apron._replace(gates=gates))


_DAYS, _GATES = "pudong/three_days", "pudong/gates"
PUDONG = (
    Day("Pudong contest day", "pudong/contest_day", _GATES, "2018-01-20", 256, 65, 4766.27736),
    Day("Pudong 19 Jan", _DAYS, _GATES, "2018-01-19", 206, 58, 4659.21940),
    Day("Pudong 20 Jan", _DAYS, _GATES, "2018-01-20", 257, 66, 4867.28846),
    Day("Pudong 21 Jan", _DAYS, _GATES, "2018-01-21", 253, 62, 5563.24929),
)
STANDS = Day("stands699", "stands699/schedule", "stands699/gates", "2015-07-26", 673, 63, 3703, 15)
HUBS = (
    Day("hub x4", "hub/x4_schedule", "hub/x4_gates", "2018-01-20", 1026, 255, 16956.2414),
    Day("hub x10", "hub/x10_schedule", "hub/x10_gates", "2018-01-20", 2576, 630, 41031.2394),
)
ATLANTA = Day("Atlanta", "atlanta/turns", "atlanta/gates", "2008-05-20", 256, 32, 1632.54421, 15)


def _other(name, files, date, objective, buffer_minutes, neighbours=True):
    inputs, rules = (
        (f"{files}schedule", f"{files}gates"),
        f"{files}neighbours" if neighbours else None,
    )
    return Day(name, *inputs, date, None, None, objective, buffer_minutes, neighbours=rules)


SAN_FRANCISCO = tuple(
    _other(f"San Francisco {day} July", "san_francisco/", f"2025-07-{day}", optimum, 5, False)
    for day, optimum in enumerate((73, 71, 171, 71, 72, 68, 70, 69), 19)
)
SPLIT_STANDS = _other("split337", "split337/", "2024-11-18", 71, 15)
MOSCOW = _other("Moscow", "moscow/", "2019-08-17", 1984.4667, 0)
LEASES = _other("tight: leases", "tight/leases_", "2018-01-20", 642.3888, 15, False)
WINGTIPS = _other("tight: wingtips", "tight/wingtips_", "2018-01-20", 2142.3142, 15)
TIGHT_SPLIT = _other("tight: split stands", "tight/split_", "2018-01-20", 1552.378, 15)


def _with(day, objective, **switches):
    words = {"plain": "plain", "tow": "tows", "robust": "conflicts"}
    name = ", ".join([day.name, *(words[switch] for switch in switches)])
    return day._replace(name=name, placed=None, gates_used=None, objective=objective, **switches)


WITH_CONFLICTS = (
    _with(PUDONG[0], 4773.02, plain=True, robust=True),
    _with(ATLANTA, 1698.092, plain=True, robust=True),
)
WITH_TOWS = (
    _with(PUDONG[0], 2965.26509, tow=True),
    _with(STANDS, 2997, tow=True),
    _with(PUDONG[0], 2981.18667, plain=True, tow=True, robust=True),
    _with(ATLANTA, 762.91733, plain=True, tow=True, robust=True),
)
WITH_TOWS_OR_CONFLICTS = WITH_CONFLICTS + WITH_TOWS


def as_init_writes(day, best_known):
    """Return the day with conflicts, tows and bussing, as in the airport.toml from `init`."""
    unknown = {"placed": None, "gates_used": None}
    return day._replace(objective=best_known, robust=True, tow=True, bussed=0.05, **unknown)


AS_USERS_GET = (
    as_init_writes(ATLANTA, 763.8415),
    as_init_writes(PUDONG[3], 4293.0020),
    as_init_writes(PUDONG[0], 3171.29),
    as_init_writes(STANDS, 4762.05),
    as_init_writes(SAN_FRANCISCO[3], 130.24),
    as_init_writes(SPLIT_STANDS, 100.86),
    as_init_writes(MOSCOW, 5427.2),
    as_init_writes(HUBS[0], 11106.28),
)

# Each with the published lower bound on its gates, in place of an objective.
FEWEST_GATES = tuple(
    _other(name, f"smptsp/{name}_", "2026-03-02", bound, 0, False)
    for name, bound in {
        "hard2": 40,
        "hard5": 59,
        "hard8": 79,
        "keb59": 59,
        "keb137": 190,
        "fl70": 211,
        "fl100": 309,
    }.items()
)


def guangzhou(date="2016-07-05"):
    """With its own airport.toml, whose weights are those of the contest."""
    return gate_opt.load_problem(config=DATASETS / "guangzhou" / "airport.toml", day=date)


def guangzhou_as_init_writes():
    """With conflicts, tows and the weights of the airport.toml from `init`."""
    config = DATASETS / "guangzhou" / "airport.toml"
    day = gate_opt.load_problem(config=config, day="2016-07-05", tow=True, robust=True)
    weights = Weights(conflict=day.settings.weights.conflict, bussed=0.05)
    return replace(day, settings=day.settings.model_copy(update={"weights": weights}))


def sample_day(date="2026-03-02"):
    """With the paper's objective and rules, so without lanes, blocking and transfers."""
    plain = {"tow": False, "look_ahead_hours": 0}
    day = gate_opt.load_problem(config=ROOT / "data" / "airport.toml", day=date, **plain)
    gates = tuple(gate._replace(lanes_in=(), lanes_out=()) for gate in day.apron.gates)
    neighbours = tuple(rule for rule in day.apron.neighbours if not rule.blocks)
    apron = day.apron._replace(gates=gates, neighbours=neighbours)
    settings = day.settings.model_copy(update={"weights": Weights()})
    return replace(day, apron=apron, settings=settings, transfers=())


def with_mixed_gates(problem):
    """The sample's T4 and T5 take both bodies, which ties its two parts into one."""
    either = ("D", "I")
    mixed = {
        "arrival_types": either,
        "departure_types": either,
        "body": ("N", "W"),
        "max_size": "E",
    }
    gates = tuple(
        g._replace(**mixed) if g.gate_id in ("T4", "T5") else g for g in problem.apron.gates
    )
    return replace(problem, apron=problem.apron._replace(gates=gates))


def with_neighbours(problem):
    """Every two consecutive wide-body gates cannot both hold an aircraft of size E."""
    wide = [gate.gate_id for gate in problem.apron.gates if gate.body == ("W",)]
    rules = tuple(Neighbours(one, other, "E", "E") for one, other in pairwise(wide))
    return replace(problem, apron=problem.apron._replace(neighbours=rules))


def have_datasets():
    if not DATASETS.is_dir():
        print("No outside data, so those rows are left out: set GATE_OPT_DATASETS.\n")
    return DATASETS.is_dir()
