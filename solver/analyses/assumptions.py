"""A load case and its limits, as the assumptions of a report state them."""

from collections.abc import Iterable, Iterator

import numpy as np

from solver.analyses.limits import KINDS, STATED, Limits
from solver.dimensions import dimension_in
from solver.errors import listing
from solver.messages import figure, joined, message
from solver.network.load_case import LoadCase
from solver.network.model import Network


def span(values: Iterable[float], dimension: str) -> str:
    """Such as "10–15 m", or "10 m" if they are all alike."""
    every = [*values]
    low, high = min(every), max(every)
    if round(low, 2) == round(high, 2):
        return figure(low, dimension)
    return joined("–", [figure(low, f"bare {dimension}"), figure(high, dimension)])


def limits_in_words(limits: Limits) -> str:
    """As the study states them."""
    parts, limits = [], limits.stated or limits
    for name in STATED:
        kind, values = KINDS[name], getattr(limits, name)
        if len(values := values[np.isfinite(values)]):
            words = [kind.label, span([values.min(), values.max()], dimension_in(kind.unit, name))]
            if name == "max_headloss" and np.isfinite(limits.headloss_below_mm):
                words.append(
                    message("below {size:|diameter}", size=float(limits.headloss_below_mm))
                )
            parts.append(joined(" ", words))
    return joined(", ", parts)


def demand_in_words(flow: float) -> str:
    return message("demand {flow:|flow}", flow=1000 * float(flow))


def hour_in_words(hour: float, design_levels: bool) -> str:
    if design_levels:
        return message("at hour {hour}, from each design's own tank levels", hour=float(hour))
    return message("at hour {hour}", hour=float(hour))


def case_in_words(network: Network, case: LoadCase) -> Iterator[str]:
    """How it differs from the file."""
    if case.hour:
        yield hour_in_words(case.hour, case.design_levels)
    if case.multiplier not in (0, 1):
        yield message("{factor} times the file's", factor=case.multiplier)
    for node, flow in case.fire_flow.items():
        yield message(
            "fire flow of {flow:|flow} at {node}", flow=1000 * flow, node=network.nodes.ids[node]
        )
    if shut := [network.links.ids[link] for link in case.out_of_service]:
        yield message("{links} out of service", links=listing(shut))
    if case.roughness:
        yield message("roughness {value}", value=float(case.roughness))
    if case.roughness_factor != 1:
        yield message("roughness × {factor}", factor=case.roughness_factor)
