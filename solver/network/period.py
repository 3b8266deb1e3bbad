"""A stretch of time to simulate, with all that the file says of it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.network.conditions import Watch
from solver.network.load_case import LoadCase
from solver.network.model import Network
from solver.network.operation import Operation, read_operation
from solver.network.schedule import DAY, Schedule, read_schedule
from solver.network.tariff import Tariff, read_tariff
from solver.network.toolkit import EN, Project

MOST_STEPS = 20_000
MOST_LINK_STEPS = 20_000_000  # steps × links, which bounds the memory


@dataclass(frozen=True)
class Period:
    """The case's multiplier and roughness hold throughout; the rest of it happens at the end."""

    network: Network
    schedule: Schedule
    operation: Operation
    tariff: Tariff
    seconds: int = 0
    case: LoadCase = LoadCase()  # noqa: RUF009
    passed_on: Floats | None = None  # (interval, node) as in `Conditions`

    @classmethod
    def read(cls, network: Network, hours: float) -> "Period":
        project = Project(network.inp)
        schedule, operation = read_schedule(project, network), read_operation(project, network)
        return cls(network, schedule, operation, read_tariff(project, network), round(3600 * hours))

    def in_network(self, network: Network) -> "Period":
        """The same time at the same prices, where the equipment differs."""
        if network is self.network:
            return self
        other = Period.read(network, 0)
        pairs = zip(other.tariff.pumps, self.tariff.pumps, strict=True)
        pumps = [
            pump._replace(price=stated.price, pattern=stated.pattern) for pump, stated in pairs
        ]
        return replace(
            other, tariff=replace(self.tariff, pumps=pumps), seconds=self.seconds, case=self.case
        )

    def leading_to(self, case: LoadCase) -> "Period":
        return replace(self, seconds=round(3600 * case.hour), case=case)

    @property
    def hours(self) -> float:
        return self.seconds / 3600

    @property
    def demand_charge(self) -> float:
        """Per kW of its greatest power. EPANET bills the file's charge once a day."""
        return self.tariff.demand_charge * self.seconds / DAY

    @property
    def steps(self) -> int:
        """Without those that events add."""
        return int(np.ceil(self.seconds / self.schedule.times.hydraulic_step)) + 1

    @property
    def most_hours(self) -> float:
        steps = min(MOST_STEPS, MOST_LINK_STEPS // len(self.network.links.ids))
        return steps * self.schedule.times.hydraulic_step / 3600

    @property
    def intervals(self) -> Ints:
        """Those that it passes through; and last, whether again or not, that of its end."""
        interval = self.schedule.interval
        during = range(interval(0), interval(self.seconds - 1) + 1) if self.seconds else ()
        return np.array([*during, interval(self.seconds)])

    @cached_property
    def demand(self) -> Floats:
        """(interval, node)."""
        case = self.case
        demand = self.schedule.demand(self.intervals, len(self.network.nodes.ids)) * case.multiplier
        demand[-1, list(case.demand)] = list(case.demand.values())
        demand[-1, list(case.fire_flow)] += list(case.fire_flow.values())
        return demand

    @property
    def draws(self) -> Flags:
        """(node) whether it ever has a demand."""
        return np.count_nonzero(self.demand, axis=0) > 0

    @cached_property
    def watches(self) -> list[Watch]:
        """The demand of the system depends on every node."""
        operation, everywhere = self.operation, tuple(range(len(self.network.nodes.ids)))
        found = [Watch(x.command.link, (x.node,)) for x in operation.controls if x.node >= 0]
        for rule in operation.rules:
            nodes, links = (
                tuple(x.element for x in rule.premises if x.subject == subject)
                for subject in (EN.EN_R_NODE, EN.EN_R_LINK)
            )
            if (EN.EN_R_SYSTEM, EN.EN_R_DEMAND) in ((x.subject, x.variable) for x in rule.premises):
                nodes = everywhere
            found += [Watch(command.link, nodes, links) for command in rule.then + rule.otherwise]
        return found

    @property
    def timed_links(self) -> set[int]:
        """Those whose status may change as time goes on."""
        links, tanks = self.network.links, self.network.tanks
        at_tanks = np.flatnonzero(np.isin(links.start, tanks) | np.isin(links.end, tanks)).tolist()
        by_pattern = self.schedule.speed_pattern
        return {*self.operation.links, *by_pattern, *at_tanks, *self.case.out_of_service}
