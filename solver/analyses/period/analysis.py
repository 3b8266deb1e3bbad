"""A period: judged by our own simulation, and confirmed by EPANET's."""

from collections.abc import Collection
from functools import cached_property
from hashlib import blake2b

import numpy as np

from solver.analyses.analysis import Verdicts
from solver.analyses.bounds import SLACK, Bounds
from solver.analyses.guidance import EXACT
from solver.analyses.limits import KINDS
from solver.analyses.period.adjoint import Response, Sweep
from solver.analyses.period.batch import Workspace, judge_batch
from solver.analyses.period.envelope import TRANSFER, Model
from solver.analyses.period.guide import PeriodGuide
from solver.analyses.period.history import History, PeriodReplay
from solver.analyses.period.limits import PeriodLimits
from solver.analyses.period.margins import breaches
from solver.analyses.resizing import Resizing
from solver.arrays import Floats, Ints, floats
from solver.compiled.lanes import LANES, lane_array
from solver.compiled.packed import Unpickled, packed
from solver.decisions.choices import GENE, Choices, Settings
from solver.hydraulics.devices import records
from solver.hydraulics.headloss import Friction
from solver.hydraulics.sensitivity import Adjoint
from solver.network.conditions import Conditions
from solver.network.period import Period
from solver.simulation.stepping import build_simulation, most_steps
from solver.terms import ENERGY

_SLOWER = 20  # about, through EPANET
_LINKS_PER_STEP = 200  # whose solving takes EPANET as long as it takes to read a step from it
_YEAR = 8760  # hours
_REMEMBERED = 20_000  # verdicts of EPANET's


def _key(design: Ints) -> bytes:
    return blake2b(design.astype(GENE).tobytes(), digest_size=16).digest()


class PeriodAnalysis(Unpickled):
    """An `Analysis`. `start` is the state at time zero."""

    loose_tolerance = EXACT

    def __init__(
        self,
        choices: Choices,
        friction: Friction,
        period: Period,
        start: Conditions,
        limits: PeriodLimits,
        use_epanet: bool = False,
    ) -> None:
        self.choices, self.friction, self.period, self.limits = choices, friction, period, limits
        self.network, self.start, self.use_epanet = choices.network, start, use_epanet
        self.is_priced = period.tariff.is_priced and period.seconds > 0 and not limits.only_at_end
        self.lifetime = _YEAR / period.hours * choices.maintenance.annuity if self.is_priced else 0
        overdrawn = limits.min_level > [tank.lowest for tank in period.schedule.tanks]
        simulation, self.places = build_simulation(
            period, start, choices.variants, friction, overdrawn
        )
        system, places = simulation.system, self.places
        bounds = Bounds.of(
            self.network, [limits.general], choices.variants, choices.size_mm, system, places
        )
        floor = self.network.nodes.elevation[self.network.tanks] - SLACK
        transfers = [
            own._asdict()
            | {
                "link": places.link[0, own.link],
                "direction": own.direction * places.sign[0, own.link],
            }
            for own in limits.transfers
        ]
        self.model = Model(
            simulation,
            bounds if np.isfinite(bounds.high).any() else bounds._replace(high=np.empty(0)),
            floats(floor + limits.min_level),
            floats(floor + limits.final_level),
            records(transfers, TRANSFER),
            float(limits.only_at_end),
            float(self.lifetime),
        )
        self.link_solves = len(system.topology.start) * period.steps
        self.size = self.link_solves * (_SLOWER if use_epanet else 1)
        self.replay_work = self.link_solves + _LINKS_PER_STEP * period.steps
        self.fallible = not (use_epanet or limits.only_at_end)

    @cached_property
    def _work(self) -> Workspace:
        return Workspace.empty(self.model, len(self.choices.count))

    @cached_property
    def _packed(self) -> tuple[Model, Workspace]:
        return packed(self.model), packed(self._work)

    @cached_property
    def epanet(self) -> PeriodReplay:
        return PeriodReplay(self.period, self.limits, self.friction, self.choices.optional)

    @cached_property
    def _replayed(self) -> dict[bytes, Floats]:
        return {}

    def energy_cost(self, history: History) -> float:
        """Its present worth over the years."""
        _, cost, charge = history.energy(self.period)
        return self.lifetime * (float(cost.sum()) + charge)

    def remember(self, designs: Ints, verdicts: Floats) -> None:
        """What `by_epanet` gave, here or in another process."""
        if len(self._replayed) > _REMEMBERED:
            self._replayed.clear()
        self._replayed.update(zip(map(_key, designs), verdicts, strict=True))

    def _extremes(self, history: History) -> list[float]:
        least = {name: own.spare for name, own in history.least.items()}
        low = self.limits.general.min_pressure
        limited = np.isfinite(low)
        lowest = (least.get("min_pressure", low)[limited] + low[limited]).min(initial=np.inf)
        return [lowest, *(least[name].min() if name in least else np.inf for name in KINDS)]

    def extremes(self, designs: Ints) -> tuple[Floats, dict[str, Floats]]:
        """By EPANET: each design's lowest pressure that has a limit, and its least margins."""
        lowest, *spare = self.by_epanet(designs).T[2:]
        return lowest, dict(zip(KINDS, spare, strict=True))

    def by_epanet(self, designs: Ints) -> Floats:
        """By design: the violation, the energy cost, and then the `extremes`."""
        found = np.empty((len(designs), 3 + len(KINDS)))
        for row, design in zip(found, designs, strict=True):
            if (known := self._replayed.get(_key(design))) is None:
                history = self.epanet.run(self.choices.settings(design))
                known = np.r_[history.violation, self.energy_cost(history), self._extremes(history)]
            row[:] = known
        self.remember(designs, found)
        return found

    def judge(self, designs: Ints, wanted: Collection[str] = ()) -> Verdicts:
        out = np.zeros((2, len(designs)))
        if not self.use_epanet:
            judge_batch(*self._packed, designs, out)
        elif not self.limits.only_at_end:
            out[:] = self.by_epanet(designs).T[:2]
        return Verdicts(out[0], {ENERGY.name: out[1]} if self.is_priced else {})

    def confirm(self, designs: Ints) -> Floats:
        """A load case at the end of a period is confirmed among the load cases."""
        return np.zeros(len(designs)) if self.limits.only_at_end else self.by_epanet(designs)[:, 0]

    def breaches(self, settings: Settings) -> list[str]:
        if self.limits.only_at_end:
            return []
        return breaches(self.network, self.limits, self.epanet.run(settings))

    def heads(self, design: Ints) -> tuple[Floats, Floats]:
        """By our own simulation: the time of each step, and (step, node) its heads."""
        work = Workspace.empty(self.model, len(design), traced=most_steps(self.period))
        judge_batch(self._packed[0], packed(work), np.array([design], GENE), np.zeros((2, 1)))
        rows = work.heads[np.isfinite(work.heads[:, 0])]
        return rows[:, 0], rows[:, 1 + self.places.node[0]]

    def slack(self, designs: Ints) -> tuple[Floats, Floats]:
        """(design, limit) metres to spare at junctions and tanks, and (design, link) shares."""
        envelope, points, links = self._work.envelope, [], []
        at_points = envelope.low, envelope.high, envelope.level, envelope.flow
        for first in range(0, len(designs), LANES):
            batch = np.ascontiguousarray(designs[first : first + LANES], GENE)
            judge_batch(*self._packed, batch, np.zeros((2, len(batch))))
            spare = [*(worst.spare for worst in at_points), envelope.final, envelope.volume]
            points.append(np.concatenate(spare).T[: len(batch)])
            slow = np.where(envelope.slow.spare < 0, envelope.slow.spare, np.inf)
            of_links = np.full(self._work.run.state.flow.shape, np.inf)
            of_links[: len(slow)] = np.minimum(envelope.fast.spare, slow)
            links.append(of_links[self.places.link[0]].T[: len(batch)])
        every = np.concatenate(points)
        return every[:, np.isfinite(every).any(axis=0)], np.concatenate(links)

    def guide(self, order: Ints, wanted: Collection[str]) -> PeriodGuide:
        model, pipes = self.model, self.model.simulation.system.pipes
        rounds = self.period.steps + max(self.period.steps // 2, 400)
        work = Workspace.empty(model, len(order), taped=rounds)
        state, tanks = work.run.state, len(model.min_head)
        links, weighed = len(state.flow), self.is_priced and ENERGY.name in wanted
        sweep = Sweep(
            Response.empty(tanks, links),
            Response.empty(tanks, links * weighed),
            Adjoint.empty(state),
            np.zeros(rounds, np.int64),
            lane_array(tanks),
            lane_array(len(state.factor.share)),
            lane_array(len(state.edges.flow)),
            lane_array(links),
            lane_array(links),
            lane_array(1),
        )
        impedance = self.friction.impedance(pipes.tables)
        resizing = Resizing.of(pipes, impedance, model.bounds.tables, order)
        return PeriodGuide(model, work, resizing, sweep, np.ones(1, np.int64), lane_array(1))
