"""Missed limits, in words."""

from collections.abc import Sequence

import numpy as np

from solver.analyses.limits import KINDS, ROUNDING
from solver.arrays import Flags, Floats, Ints
from solver.errors import listing
from solver.messages import figure_in, message
from solver.network.elements import at_element
from solver.network.model import Network

SHOWN = 5


def in_case(names: Sequence[str], case: int) -> str:
    return message(' in load case "{case}"', case=names[case]) if len(names) > 1 else ""


def worst_first(excess: Floats) -> Ints:
    """Those that are beyond rounding."""
    return np.argsort(-excess)[: np.count_nonzero(excess > ROUNDING)]


def amount(value: float, unit: str, key: str = "") -> str:
    """With its unit; to three decimals, or more finely if that would show nothing."""
    digits = 3 if value >= 0.001 else len(f"{value:.6f}".rstrip("0")) - 2
    return figure_in(value, unit, key, f",.{digits}f")


def breaches(
    network: Network, cases: Sequence[str], margins: dict[str, Floats], cut_off: Flags
) -> list[str]:
    """A line for each limit that is missed, worst element first. Each reads on from "the"."""
    lines = []
    for name, kind in KINDS.items():
        ids = kind.ids(network)
        for case, spare in enumerate(margins[name]):
            worst, missed = (
                worst_first(-spare),
                message(
                    "{label}{in_case} is missed", label=kind.label, in_case=in_case(cases, case)
                ),
            )
            if kind.element == "junction" and (unfed := cut_off[case, worst]).any():
                names = listing(ids[k] for k in worst[unfed])
                lines.append(
                    message(
                        "{missed}, because no water can reach junction {junction}",
                        missed=missed,
                        junction=names,
                    )
                )
                worst = worst[~unfed]
            if len(worst):
                misses = (
                    message(
                        "{id} by {amount}", id=ids[k], amount=amount(-spare[k], kind.unit, name)
                    )
                    for k in worst
                )
                lines.append(missed + " " + at_element(kind.element, listing(misses, SHOWN)))
    return lines
