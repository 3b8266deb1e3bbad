"""The worst that each element comes to, gathered moment by moment in bounded memory."""

from typing import NamedTuple

import numpy as np

from solver.analyses.limits import CLASS, KINDS, Limits, margins
from solver.arrays import Flags, Floats, Ints
from solver.hydraulics.peaks import Peaks
from solver.network.as_built import AsBuilt
from solver.network.graph import cut_off
from solver.network.model import LinkKind, Network
from solver.network.period import Period
from solver.network.schedule import Tank
from solver.review.moments import Moment

TOLERANCE = 0.01  # m, m/s and m/km: EPANET's own error over a period
_EMPTY = 0.001  # m above a tank's lowest level
_NOTICEABLE = 1e-4  # a later moment must be worse by this much to count as the worst


class WorstMoment:
    """For each element, the greatest excess so far, with its moment, value and bound."""

    def __init__(self, count: int) -> None:
        self.excess = np.full(count, -np.inf)
        self.figures = np.zeros((2, count))
        self.hour = np.zeros(count)
        self.when, self.case = np.full((2, count), "", object)
        self.first_when = ""  # that any element was beyond the tolerance

    def note(self, moment: Moment, excess: Floats, value: Floats, bound: Floats) -> None:
        if not self.first_when and (excess > TOLERANCE).any():
            self.first_when = moment.when
        worse = excess > self.excess + _NOTICEABLE
        self.excess[worse] = excess[worse]
        self.figures[:, worse] = value[worse], bound[worse]
        self.hour[worse], self.when[worse], self.case[worse] = moment.hour, moment.when, moment.case

    def beyond(self, tolerance: float) -> Ints:
        """The worst first; of equal ones, the earliest."""
        order = np.lexsort((self.hour, -self.excess))
        return order[: np.count_nonzero(self.excess > tolerance)]


class Ratings(NamedTuple):
    """What a network's own tanks and pumps allow."""

    lowest: Floats  # (node) level of a tank
    highest: Floats
    tanks: list[Tank]
    rated_flow: Floats  # (link) as `Tariff.rated_flows`

    @classmethod
    def of(cls, network: Network) -> "Ratings":
        low, high = np.zeros((2, len(network.nodes.ids)))
        if not (len(network.tanks) or (network.links.kind == LinkKind.PUMP).any()):
            return cls(low, high, [], np.full(len(network.links.ids), np.nan))
        period = Period.read(network, 0)
        for tank in period.schedule.tanks:
            low[tank.node], high[tank.node] = tank.lowest, tank.highest
        return cls(low, high, period.schedule.tanks, period.tariff.rated_flows(network))


class Extremes:
    """Of one design. `limits` may be left out."""

    def __init__(
        self, network: Network, bounds: Ratings, limits: Limits | None, pipes: AsBuilt
    ) -> None:
        self._network, self._bounds, self._limits, self._pipes = network, bounds, limits, pipes
        nodes, links = len(network.nodes.ids), len(network.links.ids)
        count = {"junction": nodes, "pipe": links}
        self.limits = {name: WorstMoment(count[kind.element]) for name, kind in KINDS.items()}
        self.cut_off, self.emptied, self.undelivered = (
            WorstMoment(nodes),
            WorstMoment(nodes),
            WorstMoment(nodes),
        )
        self.peaks = Peaks(network, bounds.tanks)  # of the steps that it has followed
        self.unbalanced: list[str] = []
        self.hours = 0.0  # that were simulated
        self.first_level = self.last_level = np.full(nodes, np.nan)
        self.first_demand = self.peak_demand = self.peak_hour = 0.0
        self.peak_flows: dict[int, Floats] = {}  # by source: every link's, when it takes in most
        self._volume, self._inflow, self._peak_inflow = np.zeros((3, nodes))
        self._is_tank = np.isin(np.arange(nodes), network.tanks)
        self._highest = np.full(nodes, -np.inf)
        self._dry: tuple[bytes, Flags] = b"", np.zeros(nodes, bool)

    @property
    def inflow(self) -> Floats:
        """(node) the mean flow into each tank and reservoir, in m³/s, not counting what leaves."""
        return self._volume / self.hours if self.hours else self._inflow

    def _dry_nodes(self, moment: Moment) -> Flags:
        shut = moment.solution.shut[0]
        key = shut.tobytes() + np.sign(moment.demand).tobytes()
        if key != self._dry[0]:
            self._dry = key, cut_off(self._network, shut, moment.demand)
        return self._dry[1]

    def _note_limits(self, moment: Moment, limits: Limits, dry: Flags) -> None:
        links = self._network.links
        spare = margins([limits], moment.solution, self._pipes)
        # Still water behind shut links has no pressure to speak of.
        shut_in = np.ones(len(dry), bool)
        is_open = ~moment.solution.shut[0]
        shut_in[links.start[is_open]] = shut_in[links.end[is_open]] = False
        for name, kind in KINDS.items():
            bound = getattr(limits, name) + (self._pipes.rating if name == CLASS else 0.0)
            if np.isfinite(bound).any():
                meaningless = dry | shut_in if kind.element == "junction" else dry[links.start]
                excess = np.where(meaningless, -np.inf, -spare[name][0])
                value = np.where(np.isfinite(excess), bound, 0) - kind.sign * excess
                self.limits[name].note(moment, excess, value, bound)

    def _note_sources(self, moment: Moment) -> None:
        network, flow = self._network, moment.solution.flow[0]
        count = len(self._inflow)
        net = np.bincount(network.links.end, flow, count) - np.bincount(
            network.links.start, flow, count
        )
        self._inflow = np.maximum(net, 0) * network.is_source
        for node in np.flatnonzero(self._inflow > self._peak_inflow).tolist():
            self._peak_inflow[node], self.peak_flows[node] = self._inflow[node], flow
        self.last_level = level = moment.solution.pressure(network)[0]
        if np.isnan(self.first_level).all():
            self.first_level = level
        self._highest = np.maximum(self._highest, level)
        had_water = self._highest > self._bounds.lowest + TOLERANCE
        emptied = 1.0 * (self._is_tank & had_water & (level <= self._bounds.lowest + _EMPTY))
        self.emptied.note(moment, emptied, self._highest, self._bounds.lowest)

    def note(self, moment: Moment) -> None:
        """What any steady state can show."""
        solution, demand = moment.solution, moment.demand
        dry = self._dry_nodes(moment)
        self.cut_off.note(moment, 1.0 * (dry & (demand > 0)), demand, demand)
        if self._limits is not None:
            self._note_limits(moment, self._limits, dry)
        if solution.delivered is not None:
            short = np.where((demand > 0) & ~dry, demand - solution.delivered[0], 0.0)
            noticed = short * (short > 0.005 * demand)
            self.undelivered.note(moment, 1000 * noticed, solution.delivered[0], demand)

    def follow(self, moment: Moment) -> None:
        """The next step in time."""
        self.peaks.note_demands(moment.demand[None])
        self.peaks.follow(moment.solution, moment.speed[self.peaks.pumps], moment.hour)
        self._volume += self._inflow * (moment.hour - self.hours)
        self.hours, total = moment.hour, float(np.maximum(moment.demand, 0).sum())
        if not moment.hour:
            self.first_demand = total
        if total > self.peak_demand * (1 + 1e-9):
            self.peak_demand, self.peak_hour = total, moment.hour
        if moment.solution.converged:
            self.note(moment)
            self._note_sources(moment)
        else:
            self.unbalanced.append(moment.when)
