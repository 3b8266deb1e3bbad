"""One choice of stations, from a network to a `Placement`."""

from collections.abc import Sequence
from typing import Any

from launch.front import Choice
from launch.monitor.methods import by_evolution, by_programme
from launch.monitor.placement import Placement, describe_placement
from launch.monitor.request import Request
from launch.monitor.survey import take_survey
from launch.run.team import join_team
from launch.study.source import Source


def _place_exactly(network: Any, design: Choice | None, request: Request) -> Placement:
    survey = take_survey(network, design, request)
    return describe_placement(survey, request, by_programme(survey.siting, request))


def place_stations(
    network: Any,
    stations: int | None = None,
    *,
    coverage: float | str | None = None,
    fraction: float | str = 0.5,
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
    if request.method == "exact":  # the other ranks have no use for the survey, which is large
        return team.from_root(lambda: _place_exactly(network, design, request))
    survey = team.from_root(lambda: take_survey(network, design, request))
    return describe_placement(survey, request, by_evolution(team, survey.siting, request))
