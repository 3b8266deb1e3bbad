"""A choice of monitoring stations, for the terminal."""

from launch.placement import Placement
from launch.present.text import aligned, bullets
from solver.errors import listing

_SHOWN = 12


def _flows(settings: dict) -> str:
    if settings["hours"]:
        return f"over {settings['hours']:g} hours"
    factors = listing(f"{factor:g}" for factor in settings["multipliers"] or [])
    return f"at {factors} times the demand" if factors else "at time zero"


def placement_text(placement: Placement) -> str:
    first, *ties = placement.solutions
    count, settings = len(placement.stations), placement.settings
    proof = (
        "This is optimal."
        if placement.optimal
        else f"No set of this size covers over {placement.coverage + placement.gap:.2%}."
    )
    stations = [
        [
            name + " (existing)" * (name in placement.existing),
            f"{first['station_coverage'][name]:.1%}",
            listing(nodes, _SHOWN),
        ]
        for name, nodes in first["covers"].items()
    ]
    curve = [
        [str(p["stations"]), f"{p['coverage']:.1%}", "" if p["optimal"] else "best found"]
        for p in placement.curve
    ]
    left = {
        "Not covered": first["uncovered"],
        "Covered only some of the time": first["partly_covered"],
    }
    more = "" if placement.all_ties_listed else "; there may be more"
    stagnant = (
        f"Water stands still at dead end {listing(placement.stagnant, 30)}. No station elsewhere "
        "speaks for it, so flush or sample there."
    )
    return "\n".join(
        [
            f"{count} station{'s cover' if count > 1 else ' covers'} {placement.coverage:.2%} of "
            "the water consumed "
            f"{_flows(settings)}, at a fraction of {settings['fraction']:g}. {proof}",
            "",
            aligned([["station", "water", "junctions covered"], *stations], left=(0, 2)),
            *bullets(
                "Gaps", (f"{what}: {listing(nodes, 30)}" for what, nodes in left.items() if nodes)
            ),
            *bullets(
                f"Sets that cover as much{more}", (", ".join(tie["stations"]) for tie in ties)
            ),
            "",
            aligned([["stations", "coverage", ""], *curve], left=[2]),
            *bullets("Warning", [stagnant] * bool(placement.stagnant)),
        ]
    )
