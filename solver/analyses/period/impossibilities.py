"""What no sizing can mend over a period, found without simulating it."""

from collections.abc import Iterator

import numpy as np

from solver.analyses.period.limits import PeriodLimits
from solver.messages import message
from solver.network.conditions import Conditions
from solver.network.model import LinkKind, NodeKind
from solver.network.period import Period


def _too_low_at_start(period: Period, limits: PeriodLimits) -> Iterator[str]:
    for tank, least in zip(period.schedule.tanks, limits.min_level, strict=True):
        if tank.initial < least - 1e-6:
            yield message(
                "No design can keep {node_name} at {least:.4g|length} or more: the file starts it "
                "at {initial:.4g|length}. Lower its min_tank_level.",
                node_name=period.network.node_name(tank.node),
                least=least,
                initial=tank.initial,
            )


def _no_supply(period: Period, limits: PeriodLimits) -> Iterator[str]:
    """With tanks alone, all that is drawn comes out of them."""
    network = period.network
    if (network.nodes.kind == NodeKind.RESERVOIR).any() or network.has_outlets:
        return
    times = period.schedule.times
    edges = (period.intervals[:-1] + 1) * times.pattern_step - times.pattern_start
    lasts = np.diff(np.minimum(edges, period.seconds), prepend=0)
    drawn = float(lasts @ period.demand[:-1].sum(axis=1))
    lowest = np.maximum(limits.min_level, limits.final_level)
    held = sum(
        tank.volume(tank.initial) - tank.volume(max(level, tank.lowest))
        for tank, level in zip(period.schedule.tanks, lowest, strict=True)
    )
    may_empty = lowest < [tank.lowest for tank in period.schedule.tanks]
    if not may_empty.any() and drawn > 1.01 * held + 1 and not times.pattern_start:
        yield message(
            "No design can last {hours:g} hours: there is no reservoir, the junctions draw "
            "{drawn:,.0f|volume}, and the tanks can give {held:,.0f|volume} within their limits. "
            'Lower final_tank_level under [simulation], or set it to "none".',
            hours=period.hours,
            drawn=drawn,
            held=max(held, 0),
        )


def _too_high_to_fill(period: Period, limits: PeriodLimits, start: Conditions) -> Iterator[str]:
    network = period.network
    lifts = np.isin(network.links.kind, (LinkKind.PUMP, LinkKind.PBV)).any()
    if lifts or (period.demand < 0).any() or period.schedule.head_pattern:
        return
    top = start.head[network.junctions :].max()
    for tank, final in zip(period.schedule.tanks, limits.final_level, strict=True):
        if (head := network.nodes.elevation[tank.node] + final) > top + 1e-6:
            yield message(
                "No design can fill {node_name} to {final:.4g|length}: that is a head of "
                "{head:.5g|length}, the highest source is at {top:.5g|length}, and there is no "
                "pump.",
                node_name=network.node_name(tank.node),
                final=final,
                head=head,
                top=top,
            )


def impossibilities(period: Period, limits: PeriodLimits, start: Conditions) -> Iterator[str]:
    yield from _too_low_at_start(period, limits)
    yield from _no_supply(period, limits)
    yield from _too_high_to_fill(period, limits, start)
