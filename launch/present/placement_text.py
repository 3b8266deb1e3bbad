"""A choice of monitoring stations, for the terminal."""

import math
from itertools import accumulate

from launch.jsonish import Json
from launch.present.language import translated
from launch.present.text import aligned, bullets
from launch.results.stations import Stations
from solver.errors import listing
from solver.messages import joined, message, plural

_ROW_WIDTH, _NOTE_WIDTH = 50, 250  # characters of IDs
_CURVE_ROWS = 20


def _some(names: list[str], width: int) -> str:
    """As many as fit in so many characters, and a count of the rest."""
    fitting = sum(end <= width for end in accumulate(len(name) + 2 for name in names))
    return listing(names, max(fitting, 1))


def _flows(settings: Json) -> str:
    if settings["hours"]:
        return message("over {hours:g} hours", hours=settings["hours"])
    if factors := listing(f"{factor:g}" for factor in settings["multipliers"] or []):
        return message("at {factors} times the demand", factors=factors)
    return message("at time zero")


def _headline(placement: Stations) -> list[str]:
    settings = placement.settings
    claim = plural(
        "{count} station covers {share:.2%} of the water consumed {when}, at a fraction of "
        "{fraction:g}.",
        "{count} stations cover {share:.2%} of the water consumed {when}, at a fraction of "
        "{fraction:g}.",
        len(placement.stations),
        share=placement.coverage,
        when=_flows(settings),
        fraction=settings["fraction"],
    )
    if placement.optimal:
        proof = [message("This is optimal.")]
    else:
        bound = math.ceil((placement.coverage + placement.gap) * 1e4 - 1e-6) / 1e4
        proof = [message("No set of this size exceeds {bound:.2%}.", bound=bound)]
    if placement.fewest:
        proof.append(message("No fewer reach {percent:g}%.", percent=100 * settings["coverage"]))
    elif placement.fewest is not None:
        proof.append(message("Fewer may reach {percent:g}%.", percent=100 * settings["coverage"]))
    return [translated(claim), translated(joined(" ", proof))]


def _stations(placement: Stations) -> str:
    solution = placement.solutions[0]
    rows = [
        [
            message("{id} (existing)", id=name) if name in placement.existing else name,
            f"{solution['station_coverage'][name]:.1%}",
            _some(nodes, _ROW_WIDTH),
        ]
        for name, nodes in solution["covers"].items()
    ]
    headings = message("station"), message("water"), message("junctions covered")
    return aligned([headings, *rows], left=(0, 2))


def _gaps(placement: Stations) -> list[str]:
    solution = placement.solutions[0]
    gaps = {
        message("Not covered"): solution["uncovered"],
        message("Covered only some of the time"): solution["partly_covered"],
    }
    lines = [what + ": " + _some(nodes, _NOTE_WIDTH) for what, nodes in gaps.items() if nodes]
    return bullets(message("Gaps"), lines)


def _ties(placement: Stations) -> list[str]:
    def swap(stations: list[str]) -> str:
        theirs = [name for name in stations if name not in placement.stations]
        ours = [name for name in placement.stations if name not in stations]
        return message(
            "{theirs} in place of {ours}", theirs=", ".join(theirs), ours=", ".join(ours)
        )

    swaps = [swap(tie["stations"]) for tie in placement.solutions[1:]]
    if placement.all_ties_listed:
        return bullets(message("Sets that cover as much"), swaps)
    return bullets(message("Sets that cover as much; there may be more"), swaps)


def _curve(placement: Stations) -> str:
    """A long curve is shown in round steps, and at the chosen count."""
    curve = placement.curve
    steps = (unit * 10**power for power in range(9) for unit in (1, 2, 5))
    step = next(step for step in steps if len(curve) <= _CURVE_ROWS * step)
    wanted = curve[0]["stations"], len(placement.stations), curve[-1]["stations"]
    rows = [
        [str(count), f"{point['coverage']:.1%}", "" if point["optimal"] else message("best found")]
        for point in curve
        if (count := point["stations"]) % step == 0 or count in wanted
    ]
    return aligned([[message("stations"), message("coverage"), ""], *rows], left=[2])


def _warnings(placement: Stations) -> list[str]:
    warnings = list(placement.notes)
    if stagnant := placement.stagnant:
        warnings.append(
            plural(
                "Water stands still at dead end {nodes}. No station elsewhere speaks for that "
                "water, so flush or sample there.",
                "Water stands still at dead ends {nodes}. No station elsewhere speaks for that "
                "water, so flush or sample there.",
                len(stagnant),
                nodes=_some(stagnant, _NOTE_WIDTH),
            )
        )
    return bullets(message("Warning"), warnings)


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
