"""From a network and a request to what a station at each node would cover."""

import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

from islands.population import GENE
from launch.api.front import Front, result_of
from launch.monitor.request import Request
from launch.results.result import Choice
from launch.run.reopen import open_run
from launch.study.in_memory import NetworkLike, network_file
from launch.study.inputs import Inputs
from launch.study.selection import select
from solver.errors import InfeasibleError, InputError
from solver.messages import message
from solver.monitoring.coverage import Coverage
from solver.monitoring.flows import simulated, snapshots
from solver.monitoring.siting import TIE, Siting
from solver.network.model import Network
from solver.network.read import read_network


class FlowSurvey(NamedTuple):
    """A network, and what a station at each of its nodes would cover."""

    network: Network
    siting: Siting
    notes: list[str]


def _network(source: "NetworkLike | Front", design: Choice | None) -> Network:
    if isinstance(source, str | os.PathLike) and Path(source).is_dir():
        source = open_run(source)
    if isinstance(source, Front):
        chosen = result_of(source).design("knee" if design is None else design)
        return read_network(chosen.inp_bytes(), chosen.study.spec.network)
    if design is not None:
        raise InputError(message("design: a design is chosen from a run, but this is a network"))
    inputs = Inputs()
    name = network_file(source, inputs)
    return read_network(inputs.read(name), name)


def _check_counts(request: Request, existing: int, usable: int) -> None:
    if request.stations and request.stations > usable:
        raise InputError(
            message(
                "stations: {stations} were asked for, but there are only {usable} candidate nodes",
                stations=request.stations,
                usable=usable,
            )
        )
    if request.stations and request.stations < existing:
        raise InputError(
            message(
                "stations: the number includes the {existing} that exist, so it cannot be "
                "{stations}",
                existing=existing,
                stations=request.stations,
            )
        )
    if request.method == "ga" and usable > np.iinfo(GENE).max:
        raise InputError(
            message(
                "method: the GA takes at most {most:,} candidate nodes; use the exact method",
                most=np.iinfo(GENE).max,
            )
        )


def take_survey(
    source: "NetworkLike | Front", design: Choice | None, request: Request
) -> FlowSurvey:
    network = _network(source, design)
    nodes = network.nodes
    existing = select(nodes.ids, nodes.tags, request.existing, "existing")
    forbidden = select(nodes.ids, nodes.tags, request.forbidden, "forbidden")
    allowed = ~np.isin(np.arange(len(nodes.ids)), forbidden)
    _check_counts(request, len(existing), len({*np.flatnonzero(allowed).tolist(), *existing}))
    notes = list(network.notes)
    if request.hours:
        periods = simulated(network, request.hours, notes)
    else:
        periods = snapshots(network, request.multipliers or [1.0])
    siting = Siting(Coverage.of(network, periods, request.fraction), existing, allowed)
    if request.coverage and request.coverage > siting.most + TIE:
        raise InfeasibleError(
            message(
                "Even a station at every allowed node covers only {most:.2%} of the water.",
                most=siting.most,
            )
        )
    return FlowSurvey(network, siting, notes)
