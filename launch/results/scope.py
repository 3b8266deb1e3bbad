"""Which limits a study sets, and where today's values stand in for them."""

from collections import defaultdict
from typing import NamedTuple

from launch.study.model import StudyModel
from solver.analyses.limits import CLASS, KINDS, STATED
from solver.network.model import LinkKind

_RARELY_WANTED = "min_velocity", CLASS


class Scope(NamedTuple):
    """By their keys. A limit that is rarely wanted, or cannot apply, is not missed."""

    checked: list[str]
    not_set: list[str]
    as_today: list[str]  # those that are only "no worse than today" at some places


def limit_scope(study: StudyModel) -> Scope:
    network = study.network
    is_set = dict.fromkeys(KINDS, False)
    is_set["min_diameter"] = bool(
        study.spec.limits.min_diameter or "min_diameter" in study.preset.figures
    )
    if (network.links.kind == LinkKind.PUMP).any():
        is_set["pump_range"] = study.limits.pumps is not None
    if len(network.tanks):
        is_set |= {"min_tank_level": False, "final_tank_level": False}
    for analysis in study.sizing.analyses:
        is_set |= dict.fromkeys(analysis.limit_keys(), True)
    return Scope(
        [key for key, known in is_set.items() if known],
        [key for key, known in is_set.items() if not (known or key in _RARELY_WANTED)],
        [*todays_places(study)],
    )


def todays_places(study: StudyModel) -> dict[str, list[str]]:
    """Each limit that today's network misses in some case, and the IDs at which it does."""
    places = defaultdict(set)
    for analysis in study.sizing.analyses:
        for key, place in analysis.limits_as_today():
            places[key].add(place)
    ids = dict.fromkeys([*study.network.nodes.ids, *study.network.links.ids])
    in_order = dict.fromkeys([*STATED, "pump_range", "min_tank_level", "final_tank_level", *places])
    of_links = ("min_velocity", "max_velocity", "max_headloss", "pump_range")
    return {
        key: [x for x in (study.network.links.ids if key in of_links else ids) if x in places[key]]
        for key in in_order
        if key in places
    }
