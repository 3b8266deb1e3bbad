"""A choice of monitoring stations, for the terminal."""

import math
from itertools import accumulate

from launch.jsonish import Json
from launch.present.text import aligned, bullets
from launch.results.stations import Stations
from solver.errors import listing

_ROW_WIDTH, _NOTE_WIDTH = 50, 250  # characters of IDs
_CURVE_ROWS = 20


def _some(names: list[str], width: int) -> str:
    fitting = sum(end <= width for end in accumulate(len(name) + 2 for name in names))
    return listing(names, max(fitting, 1))


def _flows(settings: Json) -> str:
    if settings["hours"]:
        return f"over {settings['hours']:g} hours"
    factors = listing(f"{factor:g}" for factor in settings["multipliers"] or [])
    return f"at {factors} times the demand" if factors else "at time zero"


def _headline(placement: Stations) -> list[str]:
    count = len(placement.stations)
    settings = placement.settings
    claim = (
        f"{count} station{'s cover' if count > 1 else ' covers'} {placement.coverage:.2%} of the "
        f"water consumed {_flows(settings)}, at a fraction of {settings['fraction']:g}."
    )
    bound = math.ceil((placement.coverage + placement.gap) * 1e4 - 1e-6) / 1e4
    proof = "This is optimal." if placement.optimal else f"No set of this size exceeds {bound:.2%}."
    if placement.fewest is not None:
        target = f"{100 * settings['coverage']:g}%"
        proof += f" No fewer reach {target}." if placement.fewest else f" Fewer may reach {target}."
    return [claim, proof]


def _stations(placement: Stations) -> str:
    solution = placement.solutions[0]
    rows = [
        [
            name + " (existing)" * (name in placement.existing),
            f"{solution['station_coverage'][name]:.1%}",
            _some(nodes, _ROW_WIDTH),
        ]
        for name, nodes in solution["covers"].items()
    ]
    return aligned([["station", "water", "junctions covered"], *rows], left=(0, 2))


def _gaps(placement: Stations) -> list[str]:
    solution = placement.solutions[0]
    gaps = {
        "Not covered": solution["uncovered"],
        "Covered only some of the time": solution["partly_covered"],
    }
    lines = [f"{what}: {_some(nodes, _NOTE_WIDTH)}" for what, nodes in gaps.items() if nodes]
    return bullets("Gaps", lines)


def _ties(placement: Stations) -> list[str]:
    def swap(stations: list[str]) -> str:
        theirs = [name for name in stations if name not in placement.stations]
        ours = [name for name in placement.stations if name not in stations]
        return f"{', '.join(theirs)} in place of {', '.join(ours)}"

    more = "" if placement.all_ties_listed else "; there may be more"
    swaps = [swap(tie["stations"]) for tie in placement.solutions[1:]]
    return bullets(f"Sets that cover as much{more}", swaps)


def _curve(placement: Stations) -> str:
    """A long curve is shown in round steps, and at the chosen count."""
    curve = placement.curve
    steps = (unit * 10**power for power in range(9) for unit in (1, 2, 5))
    step = next(step for step in steps if len(curve) <= _CURVE_ROWS * step)
    wanted = curve[0]["stations"], len(placement.stations), curve[-1]["stations"]
    rows = [
        [str(count), f"{point['coverage']:.1%}", "" if point["optimal"] else "best found"]
        for point in curve
        if (count := point["stations"]) % step == 0 or count in wanted
    ]
    return aligned([["stations", "coverage", ""], *rows], left=[2])


def _warnings(placement: Stations) -> list[str]:
    warnings = list(placement.notes)
    if stagnant := placement.stagnant:
        ends = f"dead end{'s' * (len(stagnant) > 1)} {_some(stagnant, _NOTE_WIDTH)}"
        warnings.append(
            f"Water stands still at {ends}. "
            "No station elsewhere speaks for that water, so flush or sample there."
        )
    return bullets("Warning", warnings)


def placement_text(placement: Stations) -> str:
    return "\n".join(
        [
            *_headline(placement),
            "",
            _stations(placement),
            *_gaps(placement),
            *_ties(placement),
            "",
            _curve(placement),
            *_warnings(placement),
        ]
    )
