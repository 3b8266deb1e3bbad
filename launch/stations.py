"""Choosing where to sample water quality."""

import os
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, field_validator, model_validator

from islands.island import Charter
from islands.population import GENE
from islands.strategies.suse import Suse
from islands.voyage import Budget, Voyage
from launch.front import Choice, Front, open_run
from launch.placement import Placement, describe_placement
from launch.present.exports import inp_bytes
from launch.run.interruption import Signals
from launch.run.keeper import Keeper
from launch.run.progress import Progress
from launch.run.team import Solo, join_team
from launch.study.inputs import Inputs
from launch.study.selection import select
from launch.study.source import Source
from launch.study.spec import Names, Table
from launch.study.study import network_file
from solver.errors import InfeasibleError, InputError
from solver.monitoring.coverage import Coverage
from solver.monitoring.flows import simulated, snapshots
from solver.monitoring.problem import SitingProblem
from solver.monitoring.siting import TIE, Answer, Sites, Siting
from solver.network.model import Network
from solver.network.read import read_network

__all__ = ["Placement", "place_stations"]

_CURVE_SHARE = 0.1  # of the time limit
_LEAST_CURVE = 10


class Request(Table):
    stations: int | None = Field(ge=1)
    coverage: float | None = Field(gt=0, le=1)
    fraction: float = Field(gt=0, le=1)
    multipliers: list[Annotated[float, Field(gt=0)]] | None = Field(min_length=1)
    hours: float | None = Field(ge=1 / 3600, le=24 * 366)
    existing: Names
    forbidden: Names
    method: Literal["exact", "ga"]
    ties: int = Field(ge=1)
    time_limit: float = Field(gt=0)
    generations: int | None = Field(ge=1)
    islands: int | None = Field(ge=1)
    seed: int = Field(ge=0)

    @field_validator("coverage", mode="before")
    @classmethod
    def _as_share(cls, value: Any) -> Any:
        try:
            return float(value[:-1].replace(",", ".")) / 100 if str(value).endswith("%") else value
        except ValueError:
            raise ValueError(f'"{value}" is not a percentage') from None

    @model_validator(mode="after")
    def _asks_one_question(self) -> "Request":
        if (self.stations is None) == (self.coverage is None):
            raise ValueError("give either a number of stations or a coverage to reach")
        if self.hours and self.multipliers:
            raise ValueError("give demand multipliers or a span of hours, not both")
        return self


@dataclass(frozen=True)
class _Survey:
    network: Network
    siting: Siting


def _network(source: Any, design: Choice | None) -> Network:
    if isinstance(source, str | os.PathLike) and Path(source).is_dir():
        source = open_run(source)
    if isinstance(source, Front):
        return read_network(
            inp_bytes(source._design("knee" if design is None else design)),
            source.study._spec.network,
        )
    if design is not None:
        raise InputError("design: a design is chosen from a run, but this is a network")
    inputs = Inputs()
    name = network_file(source, inputs)
    return read_network(inputs.read(name), name)


def _survey(network: Network, request: Request) -> _Survey:
    nodes = network.nodes
    existing, forbidden = (
        select(nodes.ids, nodes.tags, getattr(request, name), name)
        for name in ("existing", "forbidden")
    )
    allowed = ~np.isin(np.arange(len(nodes.ids)), forbidden)
    usable = len({*np.flatnonzero(allowed).tolist(), *existing})
    if request.stations and request.stations > usable:
        raise InputError(
            f"stations: {request.stations} were asked for, but there are only {usable} candidate "
            "nodes"
        )
    if request.stations and request.stations < len(existing):
        raise InputError(
            f"stations: the number includes the {len(existing)} that exist, so it cannot be "
            f"{request.stations}"
        )
    if request.method == "ga" and usable > np.iinfo(GENE).max:
        raise InputError(
            f"method: the GA takes at most {np.iinfo(GENE).max:,} candidate nodes; use the exact "
            "method"
        )
    periods = (
        simulated(network, request.hours)
        if request.hours
        else snapshots(network, request.multipliers or [1.0])
    )
    siting = Siting(Coverage.of(network, periods, request.fraction), existing, allowed)
    if request.coverage and request.coverage > siting.most + TIE:
        raise InfeasibleError(
            f"Even a station at every allowed node covers only {siting.most:.2%} of the water."
        )
    return _Survey(network, siting)


def _evolved(team: Solo, siting: Siting, count: int, request: Request) -> list[Sites]:
    """The best sets that the islands found."""
    if not count:
        return [frozenset()]
    problem, strategy = SitingProblem(siting, count), Suse()
    budget = Budget(request.generations or strategy.generations())
    keeper = Keeper(Signals(), Progress(budget, shown=False), request.ties)
    with team.failing_together():
        if (ring := team.ring(request.islands or team.default_islands)) is not None:
            Voyage(
                Charter(problem, strategy, ring.size, request.seed, request.ties),
                ring,
                budget,
                keeper,
            ).run()
    best = team.from_root(lambda: keeper.outcome.best)
    assert best is not None
    return [
        problem.sites(genes)
        for genes in best.genes[best.objectives[:, 0] <= best.objectives[0, 0] + TIE]
    ]


def _fewest(siting: Siting, target: float, best_of: Callable[[int], Answer]) -> Answer:
    """Greedy gives a count that is enough; the method then tries ever fewer."""
    answer = siting.greedy(0)
    while answer.value < target - TIE:
        answer = siting.greedy(len(answer.sites) + 1, answer.sites)
    while answer.sites and (fewer := best_of(len(answer.sites) - 1)).value >= target - TIE:
        answer = fewer
    return max(best_of(len(answer.sites)), answer, key=lambda candidate: candidate.value)


def _curve(siting: Siting, best: Answer, seconds: float) -> list[Answer]:
    """From no new station to twice as many; exact for as long as the time lasts."""
    deadline, curve = time.monotonic() + seconds, [siting.greedy(0)]
    for count in range(1, min(max(2 * len(best.sites), _LEAST_CURVE), len(siting.candidates)) + 1):
        if count > len(best.sites) and curve[-1].value >= siting.most - TIE:
            break
        curve.append(
            best
            if count == len(best.sites)
            else siting.exact(
                count, deadline - time.monotonic(), siting.greedy(count, curve[-1].sites)
            )
        )
    return curve


def _by_programme(survey: _Survey, request: Request) -> Placement:
    siting, deadline = survey.siting, time.monotonic() + request.time_limit

    def best_of(count: int) -> Answer:
        return siting.exact(
            count, (deadline - time.monotonic()) * (0.5 if request.coverage else 0.7)
        )

    best = (
        _fewest(siting, request.coverage, best_of)
        if request.coverage
        else best_of((request.stations or 0) - len(siting.existing))
    )
    sets, complete = siting.ties(best, request.ties, (deadline - time.monotonic()) / 2)
    curve = _curve(
        siting, best, min(_CURVE_SHARE * request.time_limit, deadline - time.monotonic())
    )
    return describe_placement(
        survey.network, siting, request.model_dump(), best, sets, complete, curve
    )


def _by_evolution(team: Solo, survey: _Survey, request: Request) -> Placement:
    siting, found = survey.siting, dict[int, list[Sites]]()

    def best_of(count: int) -> Answer:
        found[count] = _evolved(team, siting, count, request)
        return Answer(found[count][0], siting.value(found[count][0]), siting.most)

    best = (
        _fewest(siting, request.coverage, best_of)
        if request.coverage
        else best_of((request.stations or 0) - len(siting.existing))
    )
    sets = found[len(best.sites)] if best.sites in found[len(best.sites)] else [best.sites]
    return describe_placement(
        survey.network, siting, request.model_dump(), best, sets, False, _curve(siting, best, 0.0)
    )


def place_stations(
    network: Any,
    stations: int | None = None,
    *,
    coverage: float | str | None = None,
    fraction: float = 0.5,
    design: Choice | None = None,
    multipliers: Sequence[float] | None = None,
    hours: float | None = None,
    existing: Sequence[str] = (),
    forbidden: Sequence[str] = (),
    method: str = "exact",
    ties: int = 10,
    time_limit: float = 40.0,
    generations: int | None = None,
    islands: int | None = None,
    seed: int = 1,
) -> Placement:
    """Choose the sampling stations that speak for the most water.

    `network` is an `.inp` path or a wntr model; or a run folder or a `Front`, with a `design`.
    The other arguments are those of `atoll monitor`. Under `mpirun` every rank must make the call.
    """
    arguments = locals()
    request = Source("monitor").validate(
        Request, {name: arguments[name] for name in Request.model_fields}
    )
    team = join_team()
    if request.method == "exact":
        return team.from_root(
            lambda: _by_programme(_survey(_network(network, design), request), request)
        )
    return _by_evolution(
        team, team.from_root(lambda: _survey(_network(network, design), request)), request
    )
