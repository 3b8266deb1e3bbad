"""A period: judged by our own simulation, and confirmed by EPANET's."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property

import numpy as np

from solver.analyses.analysis import EPANET_SLOWER, LINKS_PER_READING, Verdicts
from solver.analyses.bounds import SLACK, Bounds
from solver.analyses.checks import Check, Checks
from solver.analyses.guidance import EXACT
from solver.analyses.limits import KINDS
from solver.analyses.period.adjoint import Response, Sweep
from solver.analyses.period.batch import PeriodWorkspace, judge_batch
from solver.analyses.period.envelope import STARTER, TRANSFER, PeriodModel
from solver.analyses.period.guide import PeriodGuide
from solver.analyses.period.history import History, replay_period
from solver.analyses.period.limits import PeriodLimits
from solver.analyses.period.margins import breaches
from solver.analyses.period.today import admitting
from solver.analyses.raising import Raising
from solver.analyses.resizing import Resizing
from solver.arrays import Floats, Ints, floats
from solver.compiled.lanes import LANES, lane_array
from solver.compiled.packed import Unpickled, packed
from solver.decisions.choices import GENE, Choices
from solver.hydraulics.devices import device_links, records
from solver.hydraulics.headloss import Friction
from solver.hydraulics.parallels import merged
from solver.hydraulics.peaks import Peaks
from solver.hydraulics.replay import Accuracy, Replay
from solver.hydraulics.sensitivity import Adjoint
from solver.hydraulics.settings import Attribute
from solver.hydraulics.system import Variants
from solver.network.as_built import AsBuilt
from solver.network.conditions import Conditions
from solver.network.period import Period
from solver.simulation.numbering import Numbering
from solver.simulation.stepping import build_simulation, most_steps
from solver.terms import ENERGY

_YEAR = 8760  # hours
_MOST_HISTORIES, _MOST_KEPT_LINKS = 40, 50_000
_OPENING = 100  # solves that EPANET could make in the time that it takes to open a file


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
            period, start, self._variants(), friction, overdrawn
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
        device = Numbering.of(self.network, system, places).device
        starters = [{"device": device(k), "most": most} for k, most in limits.most_starts.items()]
        self.model = PeriodModel(
            simulation,
            bounds if np.isfinite(bounds.high).any() else bounds._replace(high=np.empty(0)),
            floats(floor + limits.min_level),
            floats(floor + limits.final_level),
            records(transfers, TRANSFER),
            records(starters, STARTER),
            float(limits.only_at_end),
            float(self.lifetime),
        )
        self.link_solves = len(system.topology.start) * period.steps
        self.size = self.link_solves * (EPANET_SLOWER if use_epanet else 1)
        self.replay_work = self.link_solves + LINKS_PER_READING * period.steps
        self.fallible = not (use_epanet or limits.only_at_end)
        if limits.general.no_worse:  # it is run as saved too, which takes a project of its own
            self.replay_work = 2 * self.replay_work + _OPENING * len(self.network.links.ids)
        self.limits_as_saved: PeriodLimits | None = None  # if it is checked in that way too
        self.todays_peaks: Peaks | None = None  # if its values are limits

    def _variants(self) -> Variants:
        period, limits, variants = self.period, self.limits, self.choices.variants
        apart = device_links(self.network, self.start) | (period.case.roughness is not None)
        apart[[*period.timed_links, *(own.link for own in limits.transfers)]] = True
        apart[[fit.element for fit in variants.settings_of(Attribute.LEVEL)]] = True
        for name in (name for name, kind in KINDS.items() if kind.element == "pipe"):
            apart |= np.isfinite(getattr(limits.general, name))
        return merged(self.network, variants, self.friction, apart)

    @cached_property
    def _work(self) -> PeriodWorkspace:
        return PeriodWorkspace.empty(self.model, len(self.choices.count))

    @cached_property
    def _packed(self) -> tuple[PeriodModel, PeriodWorkspace]:
        return packed(self.model), packed(self._work)

    @cached_property
    def _epanet(self) -> Replay:
        return Replay(self.friction)

    def simulate_in_epanet(
        self, built: AsBuilt, accuracy: Accuracy = Accuracy.FINE, in_full: bool = False
    ) -> History:
        limits = self.limits
        if accuracy is Accuracy.AS_SAVED:
            limits = self.limits_as_saved or limits
        # A limit that is today's value leaves no room for what earlier designs left in a project.
        replay = Replay(self.friction) if limits.general.no_worse else self._epanet
        period = self.period.in_network(built.network) if in_full else self.period
        return replay_period(replay, built, period, limits.of_design(built), accuracy, in_full)

    @cached_property
    def checks(self) -> Checks:
        return Checks(self._check)

    def todays_histories(self) -> tuple[History, History]:
        """Of the file's own pipes: finely, and as the file is saved."""
        pipes = self.choices.original
        return self.simulate_in_epanet(pipes, in_full=True), self.simulate_in_epanet(
            pipes, Accuracy.AS_SAVED
        )

    def no_worse_than_today(self) -> "PeriodAnalysis":
        """Each element has its worst value of today's period."""
        if self.limits.only_at_end or not self.limits.general.no_worse:
            return self
        histories = self.todays_histories()
        fine, as_saved = (
            replace(
                self.limits.loosened(history.spares),
                unbalanced_steps=len(history.unbalanced),
                least_hours=history.hours[-1],
            )
            for history in histories
        )
        other = PeriodAnalysis(
            self.choices, self.friction, self.period, self.start, fine, self.use_epanet
        )
        other.limits_as_saved, other.todays_peaks = as_saved, histories[0].peaks
        if self.choices.today is not None and not self.use_epanet:
            work = PeriodWorkspace.empty(other.model, len(self.choices.count))
            judge_batch(
                packed(other.model), packed(work), self.choices.today[None], np.zeros((2, 1))
            )
            other.model = admitting(other.model, work)
        return other

    def as_saved(self, pipes: AsBuilt) -> History | None:
        """As a user's EPANET runs the export; None if that check is not asked for, or is known."""
        today = self.choices.original
        is_today = (
            self.todays_peaks and pipes.network is today.network and pipes.has_pipes_of(today)
        )
        if is_today or not self.limits_as_saved:
            return None
        return self.simulate_in_epanet(pipes, Accuracy.AS_SAVED)

    @cached_property
    def _histories(self) -> dict[object, History]:
        return {}

    def history(self, pipes: AsBuilt) -> History:
        """In full, by EPANET. The first few are kept, for the report to ask for again."""
        key = pipes.key
        history = self._histories.get(key) or self.simulate_in_epanet(pipes, in_full=True)
        kept = len(self._histories) * len(pipes.diameter)
        if len(self._histories) < _MOST_HISTORIES and kept < _MOST_KEPT_LINKS:
            self._histories[key] = history
        return history

    def energy_cost(self, history: History) -> float:
        """Its present worth over the years."""
        _, cost, charge = history.energy(self.period)
        return self.lifetime * (float(cost.sum()) + charge)

    def _check(self, design: Ints) -> Check:
        return self.check(design)[0]

    def check(self, design: Ints, with_peaks: bool = False) -> tuple[Check, Peaks | None]:
        """A design must not hold only by a lucky rounding, where its limits leave it no room.

        That is where the search chooses the controls, or today's values are the limits.
        """
        pipes = self.choices.as_built(design)
        history = self.history(pipes) if with_peaks else self.simulate_in_epanet(pipes)
        violation = history.violation
        if not violation and (as_saved := self.as_saved(pipes)):
            violation = as_saved.violation
        elif not violation and self.choices.variants.settings_of(Attribute.LEVEL):
            violation = self.simulate_in_epanet(pipes, Accuracy.FILE).violation
        least, low = history.spares, self.limits.general.min_pressure
        limited = self.limits.general.watched(self.period.draws)
        lowest = (least.get("min_pressure", low)[limited] + low[limited]).min(initial=np.inf)
        spare = [least[name].min() if name in least else np.inf for name in KINDS]
        return Check(violation, self.energy_cost(history), lowest, spare), history.peaks

    def judge(self, designs: Ints, wanted: Collection[str] = ()) -> Verdicts:
        out = np.zeros((2, len(designs)))
        if not self.use_epanet:
            judge_batch(*self._packed, designs, out)
        elif not self.limits.only_at_end:
            out[:] = self.checks.violation(designs), self.checks.energy_cost(designs)
        return Verdicts(out[0], {ENERGY.name: out[1]} if self.is_priced else {})

    def confirm(self, designs: Ints) -> Floats:
        """A load case at the end of a period is confirmed among the load cases."""
        return np.zeros(len(designs)) if self.limits.only_at_end else self.checks.violation(designs)

    def breaches(self, settings: AsBuilt) -> list[str]:
        if self.limits.only_at_end:
            return []
        return self.describe(settings, self.simulate_in_epanet(settings))

    def describe(self, pipes: AsBuilt, history: History) -> list[str]:
        """As `breaches`, from a history at hand."""
        if missed := breaches(self.network, history):
            return missed
        if self.limits_as_saved and (as_saved := self.as_saved(pipes)):
            missed = breaches(self.network, as_saved)
        return [f"{line}, at the file's own accuracy" for line in missed]

    def heads(self, design: Ints) -> tuple[Floats, Floats]:
        """By our own simulation: the time of each step, and (step, node) its heads."""
        work = PeriodWorkspace.empty(self.model, len(design), traced=most_steps(self.period))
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
        model = self.model
        rounds = self.period.steps + max(self.period.steps // 2, 400)
        work = PeriodWorkspace.empty(model, len(order), taped=rounds)
        state, tanks = work.run.state, len(model.min_head)
        links, weighed = len(state.flow), self.is_priced and ENERGY.name in wanted
        raising = Raising.of(model.simulation.system, order)
        sweep = Sweep(
            Response.empty(tanks, links, len(raising.heights)),
            Response.empty(tanks, links * weighed, len(raising.heights)),
            Adjoint.empty(state),
            np.zeros(rounds, np.int64),
            lane_array(tanks),
            lane_array(len(state.factor.share)),
            lane_array(len(state.edges.flow)),
            lane_array(links),
            lane_array(links),
            lane_array(1),
            raising,
        )
        resizing = Resizing.of(model.simulation.system, self.friction, model.bounds.tables, order)
        return PeriodGuide(model, work, resizing, sweep, np.ones(1, np.int64), lane_array(1))
