"""How hard to search, and with what."""

from typing import Annotated, Literal

from pydantic import Field

from gate_opt.settings.section import Section

Algorithm = Literal["pmndpso", "pso", "pmpso", "ndpso", "ga", "firefly", "aco", "fcfs"]
Seed = Annotated[int, Field(ge=0, lt=2**31)]


class Swarm(Section):
    """`[solver.swarm]`: the parameters of PMNDPSO and its variants."""

    particles: int = Field(20, ge=2)
    iterations: int = Field(250, ge=1)


class Solver(Section):
    """`[solver]`."""

    seeds: Annotated[int, Field(ge=1, le=10_000)] | tuple[Seed, ...] = 4  # a count, or the seeds
    first_seed: Seed = 0
    time_limit: float = Field(60.0, gt=0)  # seconds a day
    prove: bool = True
    algorithm: Algorithm = "pmndpso"
    swarm: Swarm = Swarm()
    carry_over: bool = True
    threads: int | None = Field(None, ge=1)  # None: every core that this process may use
    runner: Literal["threads", "dask"] = "threads"
    dask_address: str | None = None

    @property
    def seed_list(self) -> tuple[int, ...]:
        if isinstance(self.seeds, int):
            return tuple(range(self.first_seed, self.first_seed + self.seeds))
        return self.seeds
