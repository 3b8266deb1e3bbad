"""A period: judged by our own simulation, and confirmed by EPANET's."""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from solver.analyses.analysis import (
    EPANET_SLOWER,
    LINKS_PER_READING,
    SPARES,
    Analysis,
    Verdicts,
)
from solver.analyses.assessment import Assessment, Check
from solver.analyses.bounds import SLACK, Bounds
from solver.analyses.guidance import EXACT
from solver.analyses.limits import KINDS
from solver.analyses.margin import RULE, Case, Hold
from solver.analyses.period.adjoint import Response, Sweep
from solver.analyses.period.assessment import PeriodAssessment, TransferAssessment
from solver.analyses.period.batch import PeriodWorkspace, judge_batch
from solver.analyses.period.district import (
    SolvedPeriod,
    Spares,
    limits_within,
    match_limits,
    probing,
    runs_dry,
)
from solver.analyses.period.envelope import STARTER, TRANSFER, PeriodModel
from solver.analyses.period.guide import PeriodGuide
from solver.analyses.period.history import History, replay_period
from solver.analyses.period.impossibilities import impossibilities
from solver.analyses.period.limits import PeriodLimits
from solver.analyses.period.today import admitting
from solver.analyses.raising import Raising
from solver.analyses.resizing import Resizing
from solver.analyses.solved import Caution, Opinion, Solved, UnfitPartError
from solver.arrays import Flags, Floats, Ints, floats
from solver.compiled.dispatch import implementations
from solver.compiled.lanes import LANES, lane_array
from solver.compiled.packed import packed
from solver.decisions.choices import GENE, Choices
from solver.decisions.district import DistrictChoices
from solver.hydraulics.devices import device_links, records
from solver.hydraulics.headloss import Friction
from solver.hydraulics.parallels import merged
from solver.hydraulics.replay import Accuracy, Replay
from solver.hydraulics.sensitivity import Adjoint
from solver.hydraulics.settings import Attribute
from solver.hydraulics.system import Variants
from solver.messages import message
from solver.network.as_built import AsBuilt
from solver.network.conditions import Conditions, read_conditions
from solver.network.period import Period
from solver.simulation.numbering import Numbering
from solver.simulation.stepping import build_simulation, most_steps
from solver.terms import ENERGY

_YEAR = 8760  # hours
_MOST_KEPT, _MOST_KEPT_LINKS = 40, 50_000
_MANY_TANKS = 8
_OPENING = 100  # solves that EPANET could make in the time that it takes to open a file


class PeriodAnalysis(Analysis):
    """`start` is the state at time zero.

    A period of no length only limits transfers. One whose limits hold `only_at_end` leads up to a
    load case, which EPANET confirms among the load cases.
    """

    name = message("a period or a transfer")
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
        super().__init__(choices, friction, period.steps)
        self.period, self.limits, self.start, self.use_epanet = period, limits, start, use_epanet
        self.hours = 0.0 if limits.only_at_end else period.hours
        self.case_limits = [limits.general] if self.hours else []
        self.is_priced = period.tariff.is_priced and self.hours > 0
        self.measures = [ENERGY.name] if self.is_priced else []
        # Lifting has no slopes for the height of its source.
        self.slopes = (
            [Attribute.PIPE] if period.tariff.lifts else [Attribute.PIPE, Attribute.RAISED]
        )
        self.most_kept = min(_MOST_KEPT, math.ceil(_MOST_KEPT_LINKS / len(self.network.links.ids)))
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
            transfer._replace(
                link=places.link[0, transfer.link],
                direction=transfer.direction * places.sign[0, transfer.link],
            )._asdict()
            for transfer in limits.transfers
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

    def _variants(self) -> Variants:
        period, limits, variants = self.period, self.limits, self.choices.variants
        apart = device_links(self.network, self.start) | (period.case.roughness is not None)
        apart[[*period.timed_links, *(transfer.link for transfer in limits.transfers)]] = True
        apart[[level.element for level in variants.settings_of(Attribute.LEVEL)]] = True
        for name in (name for name, kind in KINDS.items() if kind.element == "pipe"):
            apart |= np.isfinite(getattr(limits.general, name))
        return merged(self.network, variants, self.friction, apart)

    @cached_property
    def _work(self) -> PeriodWorkspace:
        return PeriodWorkspace.empty(self.model, len(self.choices.count))

    @cached_property
    def _packed(self) -> tuple[PeriodModel, PeriodWorkspace]:
        return packed(self.model), packed(self._work)

    def simulate_in_epanet(
        self, built: AsBuilt, accuracy: Accuracy = Accuracy.FINE, in_full: bool = False
    ) -> History:
        limits = self.limits
        if accuracy is Accuracy.AS_SAVED:
            limits = self.limits_as_saved or limits
        # Neither a limit that is today's value nor a long chain of events leaves room for what
        # earlier designs left in a project.
        is_delicate = limits.general.no_worse or len(self.network.tanks) > _MANY_TANKS
        replay = Replay(self.friction) if is_delicate else self.epanet
        period = self.period.in_network(built.network) if in_full else self.period
        return replay_period(replay, built, period, limits.of_design(built), accuracy, in_full)

    def second_accuracy(self, built: AsBuilt) -> Accuracy | None:
        """A design must not hold only by a lucky rounding, where its limits leave it no room.

        That is where today's values are the limits, or the search chooses the controls.
        """
        today = self.choices.original
        is_today = built.network is today.network and built.has_pipes_of(today)
        if self.limits_as_saved and not is_today:
            return Accuracy.AS_SAVED
        return Accuracy.FILE if self.choices.variants.settings_of(Attribute.LEVEL) else None

    def _assessed(self, built: AsBuilt, in_full: bool) -> Assessment:
        if self.limits.only_at_end:
            return Assessment()
        if not self.hours:
            return TransferAssessment(PeriodAssessment(self, built, in_full=False))
        return PeriodAssessment(self, built, in_full)

    def replay(self, built: AsBuilt) -> Assessment:
        return self._assessed(built, in_full=True)

    def _check(self, built: AsBuilt) -> Check:
        return self._assessed(built, in_full=False).check()

    def no_worse_than_today(self) -> "PeriodAnalysis":
        """Each element has its worst value of today's period."""
        if self.limits.only_at_end or not self.limits.general.no_worse:
            return self
        today = self.choices.original
        histories = (
            self.simulate_in_epanet(today, in_full=True),
            self.simulate_in_epanet(today, Accuracy.AS_SAVED),
        )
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
            work, _ = self._simulated(other.model, self.choices.today, logged=False)
            other.model = admitting(other.model, work)
        return other

    def judge(self, designs: Ints, wanted: Collection[str] = ()) -> Verdicts:
        if self.use_epanet:
            return super().judge(designs, wanted)
        if SPARES in wanted and self.hours:
            batches = [
                (out, self._work.envelope.spares(out.shape[1])) for out in self._batches(designs)
            ]
            out = np.hstack([out for out, _ in batches])
            measures = {SPARES: np.concatenate([spares for _, spares in batches])}
        else:
            judge_batch(*self._packed, designs, out := np.zeros((2, len(designs))))
            measures = {}
        return Verdicts(out[0], measures | ({ENERGY.name: out[1]} if self.is_priced else {}))

    def _batches(self, designs: Ints) -> Iterator[Floats]:
        """As `judge_batch` gives them, each while the workspace still holds its designs."""
        for first in range(0, len(designs), LANES):
            batch = np.ascontiguousarray(designs[first : first + LANES], GENE)
            judge_batch(*self._packed, batch, out := np.zeros((2, len(batch))))
            yield out

    def _simulated(
        self, model: PeriodModel, design: Ints, logged: bool
    ) -> tuple[PeriodWorkspace, Floats]:
        """Also returns the violation and the energy."""
        work, out = PeriodWorkspace.empty(model, len(design), logged=logged), np.zeros((2, 1))
        judge_batch(packed(model), packed(work), np.array([design], GENE), out)
        return work, out[:, 0]

    def solved(
        self, design: Ints, wanted: Collection[str], shares: Sequence[Floats]
    ) -> SolvedPeriod:
        work, (violation, energy) = self._simulated(self.model, design, logged=True)
        spares = Spares.of(work.envelope, self.network, self.places, self.limits)
        return SolvedPeriod(
            network=self.network,
            violation=violation,
            missed=spares.missed(self.network),
            work=LANES * int(work.run.progress.steps[0, 0]) * len(work.run.state.flow),
            **work.log.means(self.places)._asdict(),
            measures={ENERGY.name: energy} if self.is_priced else {},
            watches=[*self.start.watches, *self.period.watches],
            spares=spares,
        )

    def opinion(self, design: Ints, solved: Solved) -> Opinion:
        if not self.hours:
            return super().opinion(design, solved)
        run = PeriodAssessment(self, self.choices.as_built(design), in_full=False).deciding_run
        spares = Spares.in_epanet(run, self.network)
        if run.violation and not spares.missed(self.network).any():
            return super().opinion(design, solved)
        return Opinion(run.violation, spares.missed(self.network), spares)

    def within(
        self, solved: Solved, choices: DistrictChoices, caution: Caution
    ) -> "PeriodAnalysis":
        assert isinstance(solved, SolvedPeriod)
        part = choices.part
        district = PeriodAnalysis(
            choices,
            self.friction,
            part.period(self.period, solved.head, solved.flow),
            part.conditions(self.start, solved.head[0], solved.flow[0]),
            limits_within(self.limits, part, caution.excused(solved)),
        )
        probe = probing(district.model, len(self.model.bounds.high) > 0)
        design = choices.design[choices.genes]
        work, _ = self._simulated(probe, design, logged=False)
        here = Spares.of(work.envelope, part.network, district.places, district.limits)
        if runs_dry(solved.spares, here, part):
            raise UnfitPartError
        district.model = match_limits(probe, district.places, part, (solved, here), caution)
        district.model = district.model._replace(unbalanced_steps=self.model.unbalanced_steps)
        if not solved.violation:  # nor does it miss a transfer here, or fail to balance
            work, _ = self._simulated(district.model, design, logged=False)
            district.model = admitting(district.model, work)
        return district

    def holds(self, design: Ints, trials: Ints) -> tuple[list[Hold | None], int]:
        """Our own simulation finds the designs that fail, and EPANET says how."""
        found: list[Hold | None] = []
        for trial, violation in zip(trials, self.judge(trials).violation, strict=True):
            if not violation:
                found.append(None)
            elif self.limits.only_at_end:
                found.append(Hold(RULE, case=Case.load_case(self.period.case.name)))
            else:
                found.append(self._assessed(self.choices.as_built(trial), in_full=False).hold())
        held = len(found) - found.count(None)
        return found, len(trials) * self.size + 10 * held * self.replay_work

    @property
    def customers(self) -> Flags:
        return self.period.demand.max(axis=0) > 0

    def limit_keys(self) -> Iterator[str]:
        yield from super().limit_keys()
        yield from self.limits.set_keys()

    def limits_as_today(self) -> Iterator[tuple[str, str]]:
        yield from super().limits_as_today()
        yield from self.limits.levels_as_today(self.network)

    def assumptions(self, built: AsBuilt | None) -> Iterator[str]:
        if self.hours:
            yield message(
                "The limits of the base case hold at every hydraulic step of {hours} hours.",
                hours=self.hours,
            )
        yield from self.limits.in_words(self.network)
        if self.is_priced and (charge := self.period.tariff.demand_charge):
            yield message(
                "The file's demand charge, {charge} per kW of the greatest power, is billed for "
                "each day, as in EPANET.",
                charge=charge,
            )

    def impossibilities(self) -> Iterable[str]:
        return impossibilities(self.period, self.limits, self.start) if self.hours else ()

    def heads_of(self, built: AsBuilt) -> tuple[Floats, Floats]:
        """As `heads`, of any design, even one that the search could not make."""
        period, start = self.period.in_network(built.network), self.start
        if built.network is not self.network:
            start = read_conditions(built.network, start.case)
            start = start.with_open(np.flatnonzero(built.optional).tolist())
        free = PeriodLimits.at_end(period, self.limits.general)
        given = PeriodAnalysis(Choices.none(built), self.friction, period, start, free)
        return given.heads(np.empty(0, GENE))

    def heads(self, design: Ints) -> tuple[Floats, Floats]:
        """By our own simulation: the time of each step, and (step, node) its heads."""
        work = PeriodWorkspace.empty(self.model, len(design), traced=most_steps(self.period))
        judge_batch(self._packed[0], packed(work), np.array([design], GENE), np.zeros((2, 1)))
        rows = work.heads[np.isfinite(work.heads[:, 0])]
        return rows[:, 0], rows[:, 1 + self.places.node[0]]

    def point_slack(self, designs: Ints) -> Floats:
        return self._slack(designs)[0]

    def link_slack(self, designs: Ints) -> Floats:
        return self._slack(designs)[1]

    def _slack(self, designs: Ints) -> tuple[Floats, Floats]:
        """(design, limit) metres to spare at junctions and tanks, and (design, link) shares."""
        envelope, points, links = self._work.envelope, [], []
        at_points = envelope.low, envelope.high, envelope.level, envelope.flow
        for out in self._batches(designs):
            spare = [*(worst.spare for worst in at_points), envelope.final, envelope.volume]
            points.append(np.concatenate(spare).T[: out.shape[1]])
            slow = np.where(envelope.slow.spare < 0, envelope.slow.spare, np.inf)
            of_links = np.full(self._work.run.state.flow.shape, np.inf)
            of_links[: len(slow)] = np.minimum(envelope.fast.spare, slow)
            links.append(of_links[self.places.link[0]].T[: out.shape[1]])
        every = np.concatenate(points)
        return every[:, np.isfinite(every).any(axis=0)], np.concatenate(links)

    def kernels(self, with_guide: bool) -> Sequence[object]:
        return [judge_batch, *implementations(PeriodGuide) * with_guide]

    def guide(self, order: Ints, wanted: Sequence[str]) -> PeriodGuide:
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
