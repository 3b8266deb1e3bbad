"""One choice of stations, from a network to a `Placement`."""

from collections.abc import Sequence

from launch.api.front import Front
from launch.api.placement import Placement
from launch.monitor.description import describe_placement
from launch.monitor.methods import by_evolution, by_programme
from launch.monitor.request import Request
from launch.monitor.survey import take_survey
from launch.results.result import Choice
from launch.run.ranks import join_ranks
from launch.study.in_memory import NetworkLike
from launch.study.settings_text import SettingsText


def _place_exactly(
    network: "NetworkLike | Front", design: Choice | None, request: Request
) -> Placement:
    survey = take_survey(network, design, request)
    return describe_placement(survey, request, by_programme(survey.siting, request))


def place_stations(
    network: "NetworkLike | Front",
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

    Under `mpirun`, every rank must make the call.

    Args:
        network: The path of an `.inp` file, or a wntr model; or a run folder or a `Front`.
        stations: How many in all, with those that exist. Give this or `coverage`.
        coverage: Find the fewest stations that cover this share of the water: 0.95 or "95%".
        fraction: A station covers a node if this share of its water passed through the node.
        design: Which design of a run to use. Default: "knee".
        multipliers: Weigh several levels of demand, such as [0.5, 1, 1.8].
        hours: Or weigh so many hours of EPANET's simulation.
        existing: The IDs of stations that exist.
        forbidden: Nodes that may not be used: IDs, patterns or "tag:NAME".
        method: "exact", or "ga" for the genetic algorithm.
        ties: List at most so many equally good sets.
        time_limit: Seconds for seeking the optimum and its proof.
        generations: For the GA. Default: 45.
        islands: For the GA.
        seed: For the GA.

    Raises:
        InputError: If a file or an argument is at fault.
        InfeasibleError: If no set of stations reaches `coverage`.
    """
    arguments = locals()
    request = SettingsText("monitor").validate(
        Request, {name: arguments[name] for name in Request.model_fields}
    )
    ranks = join_ranks()
    if request.method == "exact":  # the other ranks have no use for the survey, which is large
        return ranks.from_root(lambda: _place_exactly(network, design, request))
    survey = ranks.from_root(lambda: take_survey(network, design, request))
    return describe_placement(survey, request, by_evolution(ranks, survey.siting, request))
