"""Which limits a study sets, and where today's values stand in for them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from launch.study.model import StudyModel
from solver.analyses.limits import CLASS, KINDS, STATED, TODAYS_ROOM
from solver.arrays import Flags, Floats
from solver.network.model import LinkKind

_NOTICEABLE = 2.5 * TODAYS_ROOM


class Scope(NamedTuple):
    """By their keys. A limit that is rarely wanted, or cannot apply, is not missed."""

    checked: list[str]
    not_set: list[str]
    as_today: list[str]  # those that are only "no worse than today" at some places


def limit_scope(study: StudyModel) -> Scope:
    sizing, limits, period = study.sizing, study.sizing.case_limits, study.sizing.period
    is_set = {name: any(np.isfinite(getattr(x, name)).any() for x in limits) for name in KINDS}
    is_set["min_diameter"] = bool(
        study.spec.limits.min_diameter or "min_diameter" in study.preset.figures
    )
    if (study.network.links.kind == LinkKind.PUMP).any():
        is_set["pump_range"] = study.limits.pumps is not None
    if len(study.network.tanks):
        is_set["min_tank_level"] = bool(period and np.isfinite(period.limits.min_level).any())
        is_set["final_tank_level"] = bool(period and np.isfinite(period.limits.final_level).any())
    transfers = [transfer for own in sizing.periods for transfer in own.limits.transfers]
    is_set["min_flow"] = any(transfer.least for transfer in transfers)
    is_set["min_volume"] = any(transfer.mean for transfer in transfers)
    rare = ("min_velocity", CLASS, "min_flow", "min_volume")
    return Scope(
        [name for name, known in is_set.items() if known],
        [name for name, known in is_set.items() if not (known or name in rare)],
        [name for name, places in todays_places(study) if places],
    )


def _moved(now: Floats, stated: Floats) -> Flags:
    return ~np.isclose(now, stated, rtol=0, atol=_NOTICEABLE)


def todays_places(study: StudyModel) -> Iterator[tuple[str, list[str]]]:
    """Each limit that today's network misses in some case, and the IDs at which it does."""
    network, period = study.network, study.sizing.period
    loosened = [*study.sizing.case_limits, *([period.limits.general] if period else [])]
    pairs = [(limits, limits.stated) for limits in loosened if limits.stated]
    for name in STATED:
        moved = np.any([_moved(getattr(a, name), getattr(b, name)) for a, b in pairs], axis=0)
        yield name, [KINDS[name].ids(network)[k] for k in np.flatnonzero(moved)]
    ranges = [(a.pumps, b.pumps) for a, b in pairs if a.pumps and b.pumps]
    moved = np.any([(a.least < b.least) | (a.most > b.most) for a, b in ranges], axis=0)
    yield "pump_range", [network.links.ids[k] for k in np.flatnonzero(moved)]
    if period and (stated := period.limits.stated):
        for name, now, before in (
            ("min_tank_level", period.limits.min_level, stated.min_level),
            ("final_tank_level", period.limits.final_level, stated.final_level),
        ):
            yield name, [network.nodes.ids[k] for k in network.tanks[_moved(now, before)]]
