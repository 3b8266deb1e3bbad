"""The result of choosing monitoring stations."""

import os
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import numpy as np

from solver.arrays import Flags
from solver.monitoring.siting import Answer, Sites, Siting
from solver.network.model import Network


@dataclass(frozen=True)
class Placement:
    """Coverages are shares of the water consumed. `docs/monitoring.md` has the keys."""

    solutions: list[dict[str, Any]]  # tied sets of stations
    optimal: bool
    gap: float  # no set of this size covers more than this much more
    all_ties_listed: bool
    curve: list[dict[str, Any]]
    stagnant: list[str]
    existing: list[str]
    settings: dict[str, Any]
    _network: Network = field(repr=False)

    @property
    def stations(self) -> list[str]:
        return self.solutions[0]["stations"]

    @property
    def coverage(self) -> float:
        return self.solutions[0]["coverage"]

    def to_dict(self) -> dict[str, Any]:
        """What `atoll monitor --json` prints."""
        return {part.name: getattr(self, part.name) for part in fields(self) if part.repr}

    def report(self, path: str | os.PathLike[str], language: str = "en") -> None:
        """Write a page with the map and the curve."""
        from launch.present.page import write_page

        title = self._network.title or Path(self._network.inp.name).name
        write_page(Path(path), "stations", title, language, self._network, self.to_dict())


def describe_placement(
    network: Network,
    siting: Siting,
    settings: dict[str, Any],
    best: Answer,
    sets: list[Sites],
    complete: bool,
    curve: list[Answer],
) -> Placement:
    ids, coverage = network.nodes.ids, siting.coverage

    def names(nodes: Flags) -> list[str]:
        return [ids[k] for k in np.flatnonzero(nodes[: network.junctions])]

    def by_node(weights: Any) -> Any:
        return np.bincount(coverage.node, weights, len(ids))

    def solution(sites: Sites) -> dict[str, Any]:
        stations = sorted({*siting.existing, *sites})
        covered = coverage.times_covered(stations) > 0
        ever, missed = by_node(covered) > 0, by_node(coverage.share * ~covered) > 0
        return {
            "stations": [ids[k] for k in stations],
            "coverage": coverage.value(stations),
            "station_coverage": {ids[k]: coverage.value([k]) for k in stations},
            "covers": {ids[k]: names(by_node(coverage.times_covered([k])) > 0) for k in stations},
            "partly_covered": names(ever & missed),
            "uncovered": names(~ever),
        }

    points = [
        {"stations": len(siting.existing) + len(a.sites), "coverage": a.value, "optimal": a.optimal}
        for a in curve
    ]
    return Placement(
        solutions=[solution(sites) for sites in sorted(sets, key=sorted)],
        optimal=best.optimal,
        gap=0.0 if best.optimal else float(best.bound - best.value),
        all_ties_listed=complete,
        curve=[point for point in points if point["stations"]],
        stagnant=names(coverage.stagnant),
        existing=[ids[k] for k in siting.existing],
        settings=settings,
        _network=network,
    )
