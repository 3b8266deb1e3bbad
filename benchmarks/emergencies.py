"""Fires and outages: the designs found, and the speed of finding available fire flows."""

import time

import numpy as np

import atoll
from benchmarks.harness import judged_export, median_and_worst, records, run, study_path, table
from launch.api.study import model_of
from solver.analyses.emergency.analysis import Emergencies
from solver.analyses.emergency.fire_flow import available_flows
from solver.arrays import Floats
from solver.network.toolkit import EN, Project

# The study, and the seconds: a quarter of those in which it should come within 0.3%.
SEARCHES = (("modena/fire", 15), ("modena/outage", 15), ("kl/fire", 45))
SEEDS = range(1, 6)
_CLOSE = 0.005  # of a flow, at which bisection ends


def _search(name: str, seconds: float) -> list[str]:
    path, record = study_path(name), records(name)[0]
    began = time.perf_counter()
    count = sum(model_of(atoll.load_study(path)).sizing.events.values())
    reading = time.perf_counter() - began
    runs = [run(path, seconds, seed) for seed in SEEDS]
    values = np.array([judged_export(path, result) for result in runs])
    return [
        name,
        f"{count}",
        f"{reading:.1f}",
        f"{seconds}",
        f"{record:,.0f}",
        f"{values.min():,.0f}",
        median_and_worst(100 * (values / record - 1), "+.2f"),
        f"{max(result.usage.megabytes for result in runs):.0f}",
    ]


def emergency_search() -> str:
    header = ["study", "emergencies", "reading, s", "search, s", "record", "Atoll's best"]
    return table([*header, "median / worst, %", "MB a rank"], (_search(*row) for row in SEARCHES))


def _by_bisection(fires: Emergencies) -> Floats:
    """In the file's own pipes, each solve starting from the last one's flows."""
    family, network = fires.family, fires.network
    project, found = Project(network.inp), []
    least = (network.nodes.elevation + family.limits.min_pressure) / network.units.length
    api, unit = project.api, network.units.flow * project.api.getoption(EN.EN_DEMANDMULT)
    api.openH()
    for node, flow in zip((family.elements + 1).tolist(), family.flow.tolist(), strict=True):
        usual, low, high = api.getbasedemand(node, 1), 0.0, np.inf
        while high - low > _CLOSE * flow:
            api.setbasedemand(node, 1, usual + flow / unit)
            api.initH(0)
            project.step()
            low, high = (flow, high) if (project.nodes(EN.EN_HEAD) >= least).all() else (low, flow)
            flow = min(2 * flow, (low + high) / 2)
        api.setbasedemand(node, 1, usual)
        found.append(flow)
    return np.array(found)


def _flows(name: str) -> list[str]:
    (fires,) = model_of(atoll.load_study(study_path(name))).sizing.screened
    assert isinstance(fires, Emergencies)
    pipes, ours, theirs = fires.choices.original, [], []
    for _ in range(3):
        began = time.perf_counter()
        flows = available_flows(fires.family, fires.friction, pipes)
        ours.append((between := time.perf_counter()) - began)
        truth = _by_bisection(fires)
        theirs.append(time.perf_counter() - between)
    atolls, other, apart = np.median(ours), np.median(theirs), np.abs(flows / truth - 1).max()
    return [
        name,
        f"{len(flows)}",
        f"{atolls:.2f}",
        f"{other:.1f}",
        f"{other / atolls:.0f}",
        f"{apart:.2%}",
    ]


def fire_flows() -> str:
    header = ["study", "hydrants", "Atoll, s", "EPANET, s", "ratio", "greatest difference"]
    return table(header, map(_flows, ("modena/fire", "kl/fire")))
