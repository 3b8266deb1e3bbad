"""The emergencies that one table of a study describes."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from solver.analyses.assumptions import (
    case_in_words,
    demand_in_words,
    hour_in_words,
    limits_in_words,
    span,
)
from solver.analyses.limits import CHECK_TOLERANCE, Limits
from solver.analyses.margin import Case
from solver.analyses.period.limits import TOLERANCE as PERIOD_TOLERANCE
from solver.arrays import Flags, Floats, Ints
from solver.errors import at_hour
from solver.hydraulics.replay import Scenario
from solver.messages import joined, message
from solver.network.as_built import AsBuilt
from solver.network.conditions import Conditions, read_conditions
from solver.network.graph import cut_off
from solver.network.load_case import LoadCase
from solver.network.model import Network
from solver.network.period import Period

FIRE, OUTAGE = "fire", "outage"


@dataclass(frozen=True)
class Family:
    """An *event* is a fire at one hydrant, or the failure of one link.

    A *case* is an event at one of the `starts`, and is numbered start × events + event.
    """

    network: Network
    kind: str
    shared: LoadCase  # its name, and what holds in every event
    limits: Limits
    conditions: Conditions  # those of the load case; or, with a period, of its time zero
    elements: Ints  # (event) the junction or the link
    flow: Floats  # (event) m³/s
    cut_off: dict[int, list[int]] = field(default_factory=dict)  # by event, whatever the design
    period: Period | None = None  # that each design runs through, up to the end of the last case
    starts: tuple[int, ...] = (0,)  # s
    duration: int = 0  # s

    @property
    def name(self) -> str:
        return self.shared.name

    @property
    def tolerance(self) -> float:
        """By which EPANET may show a limit missed, and still confirm a design."""
        return PERIOD_TOLERANCE if self.period else CHECK_TOLERANCE

    @property
    def events(self) -> int:
        return len(self.elements)

    @property
    def cases(self) -> int:
        return self.events * len(self.starts)

    @property
    def steps(self) -> int:
        """In each case."""
        step = self.period.schedule.times.hydraulic_step if self.period else 1
        return 1 + int(np.ceil(self.duration / step))

    @cached_property
    def demand(self) -> Floats:
        """(interval, node) during an event, but for its own fire."""
        if self.period is None:
            return self.conditions.demand[None]
        demand, shared = self.period.demand.copy(), self.shared
        demand[:, list(shared.demand)] = list(shared.demand.values())
        demand[:, list(shared.fire_flow)] += list(shared.fire_flow.values())
        return demand

    def of_design(self, built: AsBuilt) -> "Family":
        """In the network that has its equipment."""
        if (network := built.network) is self.network:
            return self
        start = read_conditions(network, self.shared.throughout if self.period else self.shared)
        conditions = start.with_open(np.flatnonzero(built.optional).tolist())
        period = self.period and self.period.in_network(network)
        return replace(self, network=network, conditions=conditions, period=period)

    def lost_demand(self, event: int) -> float:
        """m³/s; the most at any of the starts."""
        rows = [0]
        if period := self.period:
            rows = [period.schedule.interval(t) - period.schedule.interval(0) for t in self.starts]
        nodes = self.cut_off.get(event, [])
        return float(self.demand[np.ix_(rows, nodes)].clip(0).sum(axis=1).max())

    def needed_duplicates(self, optional: Flags) -> Iterator[int]:
        """The optional pipes without which the outage of the one beside them cuts customers off."""
        links, beside = self.network.links, defaultdict(list)
        ends = [*map(frozenset, zip(links.start.tolist(), links.end.tolist(), strict=True))]
        for link in np.flatnonzero(optional).tolist():
            beside[ends[link]].append(link)
        demand = self.demand.max(axis=0)
        judged = (demand > 0) & np.isfinite(self.limits.min_pressure)
        for event, link in enumerate(self.elements.tolist() if self.kind == OUTAGE else ()):
            if len(others := beside[ends[link]]) == 1 and not optional[link]:
                dry = cut_off(self.network, np.isin(np.arange(len(ends)), [link, *others]), demand)
                dry[self.cut_off.get(event, [])] = False
                yield from others if (dry & judged).any() else ()

    def least_at_hydrant(self, event: int) -> float:
        """m. Where pressure drives demand, it must be enough to deliver the whole flow."""
        least, law = self.limits.min_pressure[self.elements[event]], self.network.demand_law
        return max(least, law.required) if law and np.isfinite(least) else least

    def scenario(self, event: int) -> Scenario:
        """For one moment."""
        element, shared = int(self.elements[event]), self.shared
        if self.kind == FIRE:
            flow = shared.fire_flow.get(element, 0.0) + float(self.flow[event])
            return Scenario(replace(shared, fire_flow=shared.fire_flow | {element: flow}))
        dry = dict.fromkeys(self.cut_off.get(event, []), 0.0)
        fires = {node: flow for node, flow in shared.fire_flow.items() if node not in dry}
        case = replace(shared, demand=shared.demand | dry, fire_flow=fires)
        return Scenario(case, failed=(element,))

    def element_id(self, event: int) -> str:
        of = self.network.nodes if self.kind == FIRE else self.network.links
        return of.ids[self.elements[event]]

    def event_case(self, event: int) -> Case:
        name = self.element_id(event)
        if self.kind == FIRE:
            return Case(FIRE, name, message("the fire at {id}", id=name))
        return Case(OUTAGE, name, message("the outage of {id}", id=name))

    def possible_events(self, built: AsBuilt) -> Flags:
        """(event) every fire, and the outages of those links that a design has."""
        return np.ones(self.events, bool) if self.kind == FIRE else built.is_built[self.elements]

    def hour(self, case: int) -> float:
        return self.starts[case // self.events] / 3600 if self.period else self.shared.hour

    def case_name(self, case: int) -> str:
        """Such as "the fire at J17"."""
        event = case % self.events
        what = self.event_case(event).words
        if self.kind == OUTAGE:
            what = message("the outage of {id}", id=self.network.link_name(self.elements[event]))
        is_timed = self.period is not None or self.shared.hour > 0
        return joined(" ", [what, at_hour(self.hour(case))]) if is_timed else what

    def in_words(self, count: int) -> str:
        """As an assumption, for so many of its events."""
        terms = [] if self.period else [demand_in_words(self.conditions.demand.sum())]
        terms += case_in_words(self.network, replace(self.shared, hour=0.0))
        if len(self.starts) > 1:
            terms.append(
                message(
                    "at each of {count:,} times in the period, from each design's own tank levels",
                    count=len(self.starts),
                )
            )
        elif hour := self.hour(0):
            terms.append(hour_in_words(hour, self.period is not None))
        if self.duration:
            terms.append(message("for {hours} h", hours=self.duration / 3600))
        parts = {
            "name": self.name,
            "count": count,
            "terms": joined(", ", terms),
            "limits": limits_in_words(self.limits),
        }
        if self.kind == OUTAGE:
            return message(
                'Outages "{name}", of one link at a time, {count:,} in all ({terms}): {limits}.',
                **parts,
            )
        return message(
            'Fires "{name}", of {flow} at one hydrant at a time, {count:,} in all ({terms}): '
            "{limits}.",
            flow=span(1000 * self.flow, "flow"),
            **parts,
        )
