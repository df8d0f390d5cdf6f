"""The settings of the solver and its search algorithms."""

from typing import Annotated, Literal

from pydantic import Field, field_validator

from gate_opt.settings.section import Section

Algorithm = Literal["pmndpso", "pso", "pmpso", "ndpso", "ga", "firefly", "aco", "fcfs"]
Seed = Annotated[int, Field(ge=0, lt=2**31)]


class Swarm(Section):
    """`[solver.swarm]`: the parameters of the particle swarms.

    The symbols in the comments are those of docs/method.md, which has the formulas.
    """

    particles: int = Field(default=20, ge=2)
    iterations: int = Field(default=250, ge=1)
    initial_velocity: float = 1.0
    speed_limit: float = Field(default=0.2, gt=0, le=1)  # a share of each coordinate's range
    own_pull: float = Field(default=2.0, ge=0)  # c1: the pull of a particle's own best
    swarm_pull: float = Field(default=1.5, ge=0)  # c2: the pull of its swarm's best
    inertia: float = Field(default=0.7, ge=0)  # w, wherever the compound weight is not used

    populations: int = Field(default=4, ge=1)  # m: how many swarms search apart
    mutations: int = Field(default=4, ge=0)  # k, for each population
    stall_iterations: int = Field(default=20, ge=1)
    population_share: float = Field(default=0.4, gt=0, le=1)  # of the iterations, at most

    nonlinear_share: float = Field(default=0.5, ge=0, le=1)  # lambda 1, in the compound weight
    dynamic_share: float = Field(default=0.5, ge=0, le=1)  # lambda 2, likewise
    inertia_max: float = Field(default=0.9, ge=0)
    inertia_min: float = Field(default=0.4, ge=0)
    inertia_decay: float = Field(default=4.0, ge=0)
    dynamic_base: float = Field(default=1.0, ge=0)  # w_q: where the dynamic weight starts
    evolution_weight: float = Field(default=0.5, ge=0)  # w_p: how far slow progress lowers it
    aggregation_weight: float = Field(default=0.13, ge=0)  # w_u: how far clustering raises it


class Genetic(Section):
    """`[solver.ga]`. Every baseline takes its size and iterations from `[solver.swarm]`."""

    tournament: int = Field(default=3, ge=1, le=1000)  # how many compete to be each parent
    crossover: float = Field(default=0.9, ge=0, le=1)  # the chance for each child
    mutated_turns: float = Field(default=8.0, ge=0)  # in each child, on average


class Firefly(Section):
    """`[solver.firefly]`: the parameters of the firefly algorithm."""

    attraction: float = Field(default=1.0, ge=0, le=2)  # beta 0
    absorption: float = Field(default=1.0, ge=0)  # gamma
    first_step: float = Field(default=0.25, gt=0, le=10)  # alpha, as a share of each range
    last_step: float = Field(default=0.05, gt=0, le=10)


class AntColony(Section):
    """`[solver.aco]`: the parameters of the ant colony."""

    evaporation: float = Field(default=0.1, gt=0, le=1)  # rho
    cost_weight: float = Field(default=1.0, ge=0, le=10)  # beta
    repeat_chance: float = Field(default=0.05, gt=0, lt=1)  # p best


class Solver(Section):
    """`[solver]`: which search runs, for how long, and where."""

    seeds: Annotated[int, Field(ge=1, le=10_000)] | tuple[Seed, ...] = 4  # a count, or the seeds
    first_seed: Seed = 0
    time_limit: float = Field(default=60.0, gt=0)  # seconds for each day that is planned
    improve: bool = True  # negotiate and branch for a better plan than the search's own
    prove: bool = True  # also find a lower bound, and close the gap to it
    gap: float = Field(default=0.0001, ge=0.0001, le=1e9)  # stop this close to the bound
    stop_early: bool = True  # also stop once more work has ceased to help
    algorithm: Algorithm = "pmndpso"
    swarm: Swarm = Swarm()
    ga: Genetic = Genetic()
    firefly: Firefly = Firefly()
    aco: AntColony = AntColony()
    carry_over: bool = True
    look_ahead_hours: float = Field(default=0.0, ge=0, le=72)
    threads: int | None = Field(default=None, ge=1)  # None: every core that this process may use
    runner: Literal["threads", "dask"] = "threads"
    dask_address: str | None = None

    @field_validator("seeds")
    @classmethod
    def _distinct(cls, seeds: int | tuple[int, ...]) -> int | tuple[int, ...]:
        if seeds == ():
            raise ValueError("must list at least one seed")
        if isinstance(seeds, tuple) and len(set(seeds)) < len(seeds):
            raise ValueError("must list each seed once")
        return seeds

    @property
    def seed_list(self) -> tuple[int, ...]:
        """Return the seeds to run, whether they are listed or only counted."""
        if isinstance(self.seeds, int):
            return tuple(range(self.first_seed, self.first_seed + self.seeds))
        return self.seeds
