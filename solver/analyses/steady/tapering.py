"""The rule that no sized pipe is wider than the widest that feeds it, by a design's own flows."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Floats, Ints, floats, grouped, indices
from solver.compiled.kernel import inlined, kernel
from solver.compiled.lanes import Lanes, every, larger, load, pick, store, where
from solver.decisions.choices import Choices
from solver.hydraulics.system import Places, State, System
from solver.network.conditions import Conditions

_FLOWING = 1e-5  # m³/s; a pipe with less has no direction to speak of
_ANY_SIZE = 1e9  # mm, of a pump or a valve


def peak_case(cases: list[Conditions]) -> int:
    """The load case with the greatest demand, of those without a fire or an outage."""
    usual = [
        not (conditions.case.fire_flow or conditions.case.out_of_service) for conditions in cases
    ]
    return int(
        np.argmax([conditions.demand.clip(0).sum() for conditions in cases] * np.array(usual))
    )


def _sizes(choices: Choices) -> Floats:
    return np.where(choices.network.links.is_pipe[:, None], choices.size_mm, _ANY_SIZE)


def too_wide(choices: Choices, case: Conditions, size_mm: Floats, flow: Floats) -> Ints:
    """The links that break the rule, with room for the difference between two solvers."""
    network, links = choices.network, choices.network.links
    upper, lower = np.where(flow > 0, [links.start, links.end], [links.end, links.start])
    widest, feeding = np.zeros(len(case.demand)), np.abs(flow) > _FLOWING / 2
    np.maximum.at(widest, lower[feeding], np.where(links.is_pipe, size_mm, _ANY_SIZE)[feeding])
    widest[network.is_source | (case.demand < 0) | (widest == 0)] = np.inf
    broken = (np.abs(flow) > 2 * _FLOWING) & (size_mm > widest[upper] + 1e-6)
    return choices.pipes[broken[choices.pipes]]


class Tapering(NamedTuple):
    """The links at each junction, in the system's numbers. All is empty without the rule."""

    first: Ints  # (junction + 1) into the next three
    links: Ints
    inward: Floats
    is_sized: Floats
    size: Floats  # (link, option) nominal

    @classmethod
    def of(
        cls, choices: Choices, cases: list[Conditions], system: System, places: Places
    ) -> "Tapering":
        case, network, links = peak_case(cases), choices.network, choices.network.links
        ends, both = np.r_[links.start, links.end], np.tile(np.arange(len(links.ids)), 2)
        inward = np.r_[-places.sign[case], places.sign[case]]
        is_ruled = ~network.is_source & (cases[case].demand >= 0)
        if (passed_on := cases[case].passed_on) is not None:  # a feeder may be beyond the border
            is_ruled &= passed_on >= 0
        ruled = np.flatnonzero(is_ruled[ends])
        first, kept = grouped(ends[ruled], ruled, network.junctions)
        size = places.spread(_sizes(choices), len(system.topology.start), 0.0)
        is_sized = floats(np.isin(both[kept], choices.pipes))
        return cls(
            first,
            indices(places.link[case, both[kept]]),
            floats(inward[kept]),
            is_sized,
            floats(size),
        )

    @classmethod
    def none(cls) -> "Tapering":
        return cls(indices([0]), indices([]), np.empty(0), np.empty(0), np.empty((0, 1)))


@inlined
def _size_and_inflow(rule: Tapering, gene: Ints, state: State, k: int) -> tuple[Lanes, Lanes]:
    link = rule.links[k]
    return pick(rule.size, link, state.option, gene[link]), rule.inward[k] * load(state.flow, link)


@kernel
def widenings(rule: Tapering, gene: Ints, state: State, needed: Floats) -> Lanes:
    """At how many junctions a pipe leaves that is too wide.

    `needed` is empty, or gets by link the size that the rule asks of a junction's widest feeder.
    """
    count = every(0.0)
    for link in range(len(needed)):
        store(needed, link, 0.0)
    for junction in range(len(rule.first) - 1):
        feeder = second = leaving = every(0.0)
        chosen = every(-1.0)
        for k in range(rule.first[junction], rule.first[junction + 1]):
            size, inflow = _size_and_inflow(rule, gene, state, k)
            leaving = where(inflow * rule.is_sized[k] < -_FLOWING, larger(size, leaving), leaving)
            size = where(inflow > _FLOWING, size, 0.0)
            second = where(size > feeder, feeder, larger(size, second))
            chosen, feeder = where(size > feeder, k, chosen), larger(size, feeder)
        count += where((feeder > 0.0) & (leaving > feeder), 1.0, 0.0)
        for k in range(rule.first[junction], rule.first[junction + 1] if len(needed) else 0):
            asked = (chosen == k) & (leaving > second)
            store(needed, rule.links[k], where(asked, leaving, load(needed, rule.links[k])))
    return count
