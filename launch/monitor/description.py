"""From the sites that were found to a `Placement`, by name."""

import numpy as np

from launch.api.placement import Placement
from launch.jsonish import Json
from launch.monitor.methods import Findings
from launch.monitor.request import Request
from launch.monitor.survey import FlowSurvey
from solver.arrays import Ints
from solver.monitoring.siting import Sites
from solver.network.model import Network


def _names(network: Network, nodes: Ints) -> list[str]:
    """Of the junctions among these nodes."""
    return [network.nodes.ids[k] for k in np.unique(nodes).tolist() if k < network.junctions]


def _solution(survey: FlowSurvey, sites: Sites) -> Json:
    network, coverage = survey.network, survey.siting.coverage
    ids = network.nodes.ids
    stations = sorted({*survey.siting.existing, *sites})
    parcels = {ids[k]: coverage.parcels(k) for k in stations}
    covered = coverage.times_covered(stations) > 0
    ever = coverage.node[covered]
    missed = coverage.node[~covered & (coverage.share > 0)]
    return {
        "stations": list(parcels),
        "coverage": coverage.value(stations),
        "station_coverage": {name: coverage.share_of(water) for name, water in parcels.items()},
        "covers": {name: _names(network, coverage.node[water]) for name, water in parcels.items()},
        "partly_covered": _names(network, np.intersect1d(ever, missed)),
        "uncovered": _names(network, np.setdiff1d(coverage.node, ever)),
    }


def describe_placement(survey: FlowSurvey, request: Request, findings: Findings) -> Placement:
    network, siting, best = survey.network, survey.siting, findings.best
    points = [
        {"stations": count, "coverage": point.value, "optimal": point.optimal}
        for count, point in enumerate(findings.curve, len(siting.existing))
    ]
    return Placement(
        solutions=[_solution(survey, sites) for sites in findings.sets],
        optimal=best.optimal,
        gap=0.0 if best.optimal else best.bound - best.value,
        fewest=findings.fewest,
        all_ties_listed=findings.all_ties,
        curve=[point for point in points if point["stations"]],
        stagnant=_names(network, np.flatnonzero(siting.coverage.stagnant)),
        existing=[network.nodes.ids[k] for k in siting.existing],
        notes=survey.notes,
        settings=request.model_dump(),
        _network=network,
    )
