"""Some of a network, as a small network of its own.

Water crosses its border in two ways. A link that is cut passes on a given flow. And a node that is
*held* becomes a reservoir, with a given head.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.network.conditions import Conditions
from solver.network.load_case import LoadCase
from solver.network.model import Links, Names, Network, NodeKind, Nodes
from solver.network.operation import Command, Operation, Premise, Rule
from solver.network.period import Period
from solver.network.schedule import Schedule
from solver.network.tariff import Lift, Tariff
from solver.network.toolkit import EN

Value = TypeVar("Value")


def _places(kept: Ints, count: int) -> Ints:
    place = np.full(count, -1)
    place[kept] = np.arange(len(kept))
    return place


def renumbered(values: Mapping[int, Value], place: Ints) -> dict[int, Value]:
    """Those of the elements that have a place."""
    return {int(place[k]): value for k, value in values.items() if place[k] >= 0}


class Part:
    """`nodes` and `links` list its elements by their numbers in the whole.

    `node_at` and `link_at` give each element of the whole its number here, or -1. `real_at` is
    `node_at` without the held nodes.
    """

    def __init__(self, whole: Network, links: Flags, held: Flags, head: Floats) -> None:
        """`head` is about that of each held node, which stands for its elevation."""
        start, end = whole.links.start, whole.links.end
        kept = np.zeros(len(held), bool)
        kept[start[links]] = kept[end[links]] = True
        is_junction = kept & ~held & ~whole.is_source
        self.whole, self.links = whole, np.flatnonzero(links)
        self.nodes = np.r_[np.flatnonzero(is_junction), np.flatnonzero(kept & ~is_junction)]
        self.node_at, self.link_at = _places(self.nodes, len(held)), _places(self.links, len(links))
        self.is_held, self.real_at = held[self.nodes], np.where(held, -1, self.node_at)
        leaving, entering = (np.flatnonzero(~links & is_junction[ends]) for ends in (start, end))
        self.cut = np.r_[leaving, entering]  # twice, if both its ends are here
        self._cut_at = self.node_at[np.r_[start[leaving], end[entering]]]
        self._outward = np.repeat([1.0, -1.0], [len(leaving), len(entering)])
        self.border = np.unique(self._cut_at)  # by their numbers here
        self.network = replace(whole, nodes=self._nodes(head), links=self._links(), notes=())

    def _nodes(self, head: Floats) -> Nodes:
        nodes, kept, held = self.whole.nodes, self.nodes, self.is_held
        level = np.where(np.abs(head[kept]) > 1, head[kept], 1.0)  # a pattern multiplies it
        return Nodes(
            Names([nodes.ids[k] for k in kept.tolist()], nodes.ids.kind),
            np.where(held, NodeKind.RESERVOIR, nodes.kind[kept]),
            np.where(held, level, nodes.elevation[kept]),
            np.where(held, 0.0, nodes.emitter[kept]),
            nodes.position[kept],
            {},
        )

    def _links(self) -> Links:
        links, kept = self.whole.links, self.links
        arrays = {name: x[kept] for name, x in vars(links).items() if isinstance(x, np.ndarray)}
        arrays |= {name: self.node_at[arrays[name]] for name in ("start", "end")}
        ids = Names([links.ids[k] for k in kept.tolist()], links.ids.kind)
        curves = renumbered(links.curves, self.link_at)
        return Links(ids=ids, curves=curves, tags={}, vertices={}, **arrays)

    def passed_on(self, flow: Floats) -> Floats:
        """(..., node) what leaves by the cut links, from the (..., cut) flows in them."""
        leaving = np.zeros((len(self.nodes), *flow.shape[:-1]))
        np.add.at(leaving, self._cut_at, (self._outward * flow).T)
        return np.ascontiguousarray(leaving.T)

    def of_real(self, values: np.ndarray, otherwise: float) -> np.ndarray:
        """(..., node) values of the whole, which a held node does not keep."""
        return np.where(self.is_held, otherwise, values[..., self.nodes])

    def _some_links(self, links: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(renumbered(dict.fromkeys(links), self.link_at))

    def load_case(self, case: LoadCase) -> LoadCase:
        return replace(
            case,
            demand=renumbered(case.demand, self.real_at),
            fire_flow=renumbered(case.fire_flow, self.real_at),
            out_of_service=self._some_links(case.out_of_service),
        )

    def conditions(self, whole: Conditions, head: Floats, flow: Floats) -> Conditions:
        """`head` and `flow` are those of the whole network in this case."""
        switches = (
            switch._replace(node=self.node_at[switch.node], link=self.link_at[switch.link])
            for switch in whole.switches
        )
        return Conditions(
            case=self.load_case(whole.case),
            demand=self.of_real(whole.demand, 0.0),
            head=np.where(self.is_held, head[self.nodes], whole.head[self.nodes]),
            full=self.of_real(whole.full, False),
            empty=self.of_real(whole.empty, False),
            shut=whole.shut[self.links],
            setting=whole.setting[self.links],
            blocked=whole.blocked[self.links],
            drop=whole.drop[self.links],
            switches=tuple(switch for switch in switches if switch.link >= 0),
            timed=self._some_links(whole.timed),
            passed_on=self.passed_on(flow[self.cut]),
        )

    def lifts(self, lifts: tuple[Lift, ...]) -> tuple[Lift, ...]:
        here = (lift._replace(node=int(self.real_at[lift.node])) for lift in lifts)
        return tuple(lift for lift in here if lift.node >= 0)

    def _schedule(self, period: Period, head: Floats) -> Schedule:
        whole, intervals = period.schedule, period.intervals
        patterns, heads = list(whole.patterns), renumbered(whole.head_pattern, self.real_at)
        for node in np.flatnonzero(self.is_held).tolist():
            heads[node], pattern = len(patterns), np.ones(intervals.max() + 1)
            pattern[intervals] = head[:, self.nodes[node]] / self.network.nodes.elevation[node]
            patterns.append(pattern)
        real = [(k, int(self.node_at[k])) for k in self.nodes[~self.is_held].tolist()]
        tanks = (tank._replace(node=int(self.real_at[tank.node])) for tank in whole.tanks)
        demands = {
            pattern: {here: bases[node] for node, here in real if node in bases}
            for pattern, bases in whole.base_demand.items()
        }
        return replace(
            whole,
            patterns=patterns,
            base_demand={pattern: bases for pattern, bases in demands.items() if bases},
            head_pattern=heads,
            speed_pattern=renumbered(whole.speed_pattern, self.link_at),
            tanks=[tank for tank in tanks if tank.node >= 0],
        )

    def command(self, command: Command) -> Command:
        return command._replace(link=int(self.link_at[command.link]))

    def _commands(self, commands: list[Command]) -> list[Command]:
        return [self.command(x) for x in commands if self.link_at[x.link] >= 0]

    def _premise(self, premise: Premise) -> Premise:
        if premise.subject == EN.EN_R_SYSTEM:
            return premise
        place = self.link_at if premise.subject == EN.EN_R_LINK else self.node_at
        return premise._replace(element=int(place[premise.element]))

    def _operation(self, whole: Operation) -> Operation:
        """Whatever a link of the part is operated by must be in the part."""
        controls = [
            x._replace(node=x.node if x.node < 0 else int(self.node_at[x.node]), command=command)
            for x in whole.controls
            for command in self._commands([x.command])
        ]
        rules = []
        for rule in whole.rules:
            then, otherwise = self._commands(rule.then), self._commands(rule.otherwise)
            if then or otherwise:
                premises = [*map(self._premise, rule.premises)]
                rules.append(Rule(premises, then, otherwise, rule.priority))
        return Operation(controls, rules)

    def _tariff(self, whole: Tariff) -> Tariff:
        pumps = (pump._replace(link=int(self.link_at[pump.link])) for pump in whole.pumps)
        return replace(
            whole, pumps=[pump for pump in pumps if pump.link >= 0], lifts=self.lifts(whole.lifts)
        )

    def period(self, whole: Period, head: Floats, flow: Floats) -> Period:
        """`head` and `flow` are those of the whole network, by interval."""
        return Period(
            self.network,
            self._schedule(whole, head),
            self._operation(whole.operation),
            self._tariff(whole.tariff),
            whole.seconds,
            self.load_case(whole.case),
            self.passed_on(flow[:, self.cut].astype(float)),
        )
