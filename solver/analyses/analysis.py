"""An analysis is some scenarios with their limits: all that the rest of Atoll asks of one."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import cached_property
from hashlib import blake2b
from typing import NamedTuple

import numpy as np

from solver.analyses.assessment import Assessment, Check
from solver.analyses.guidance import Guide
from solver.analyses.limits import KINDS, Limits
from solver.analyses.margin import Hold
from solver.analyses.solved import Caution, Opinion, Solved
from solver.arrays import Flags, Floats, Ints
from solver.compiled.packed import Unpickled
from solver.decisions.choices import GENE, Choices
from solver.decisions.district import DistrictChoices
from solver.hydraulics.headloss import Friction
from solver.hydraulics.peaks import Peaks
from solver.hydraulics.replay import Replay
from solver.hydraulics.settings import Attribute
from solver.messages import message
from solver.network.as_built import AsBuilt
from solver.network.part import Part

UNSOLVED = 1e30  # the violation of a design that cannot be solved
EPANET_SLOWER = 20  # about, than our own solver
LINKS_PER_READING = 200  # whose solving takes EPANET as long as it takes to read a solution from it
QUICK_REPLAY = 100_000  # links × solves that EPANET may take for a design during the search
SPARES = "spares"  # a measure: (design, limit) figures whose parts below zero are the violation
_CHECKS_KEPT = 20_000


class Verdicts(NamedTuple):
    """By design."""

    violation: Floats  # zero if every limit holds
    measures: dict[str, Floats]  # terms, and any other figures that were asked for, by name


def _key(design: Ints) -> bytes:
    return blake2b(design.astype(GENE).tobytes(), digest_size=16).digest()


class Analysis(Unpickled, ABC):
    """It needs only a `name` and `replay`. EPANET then judges every design of the search.

    To be quick it overrides `judge` with a solver of its own, and to steer the walk, `guide`.
    Designs are contiguous (design, gene) arrays of options.
    """

    name: str  # such as "fires or outages"
    measures: Collection[str] = ()  # the terms that it gives
    case_limits: Sequence[Limits] = ()  # on pressures and pipes, in each of its cases
    hours: float = 0.0  # for which it follows normal operation from time zero
    events: Mapping[str, int] = {}  # how many of each kind it tries, such as fires
    events_vary = False  # whether some designs cannot have them all
    todays_peaks: Peaks | None = None  # if it has had to find them

    use_epanet = False  # whether the study has EPANET take the place of its own solver
    fallible = False  # whether EPANET may reject a design that `judge` accepts
    slopes: Collection[Attribute] | None = None  # that its guide knows; None if it has no guide
    loose_tolerance = np.inf  # m, of a solve that is good enough to choose a move by
    most_kept = 32  # assessments

    def __init__(self, choices: Choices, friction: Friction, solves: int = 1) -> None:
        """`solves` are the states that are solved for one design."""
        self.choices, self.network, self.friction = choices, choices.network, friction
        self.link_solves = len(self.network.links.ids) * solves
        self.size = self.link_solves * EPANET_SLOWER  # in proportion to the work of `judge`
        self.replay_work = self.link_solves + LINKS_PER_READING * solves  # likewise, of `replay`

    # By EPANET.

    @cached_property
    def epanet(self) -> Replay:
        return Replay(self.friction)

    @abstractmethod
    def replay(self, built: AsBuilt) -> Assessment:
        """Have EPANET run a design through the scenarios."""

    @cached_property
    def _assessments(self) -> dict[object, Assessment]:
        return {}

    def assess(self, built: AsBuilt) -> Assessment:
        """As `replay`. The first few are kept, for the report to ask for again."""
        assessment = self._assessments.get(built.key) or self.replay(built)
        if len(self._assessments) < self.most_kept:
            self._assessments[built.key] = assessment
        return assessment

    @cached_property
    def _checks(self) -> dict[bytes, Check]:
        return {}

    def remember(self, design: Ints, check: Check) -> None:
        """What was found here or in another process."""
        if len(self._checks) > _CHECKS_KEPT:
            self._checks.clear()
        self._checks[_key(design)] = check

    def _check(self, built: AsBuilt) -> Check:
        return self.assess(built).check()

    def checks(self, designs: Ints) -> list[Check]:
        found = []
        for design in designs:
            found.append(
                self._checks.get(_key(design)) or self._check(self.choices.as_built(design))
            )
            self.remember(design, found[-1])
        return found

    def confirm(self, designs: Ints) -> Floats:
        """The violations by EPANET: zero wherever it bears out that a design is feasible."""
        return np.array([check.violation for check in self.checks(designs)], float)

    # For the search.

    def judge(self, designs: Ints, wanted: Collection[str] = ()) -> Verdicts:
        """It gives at least those of the `wanted` measures that it knows."""
        checks = self.checks(designs)
        measures = {
            name: np.array([x.measures[name] for x in checks], float) for name in self.measures
        }
        return Verdicts(np.array([check.violation for check in checks], float), measures)

    def guide(self, order: Ints, weighed: Sequence[str]) -> Guide:
        """A named tuple for which the kernels of `guidance` are implemented, if it has `slopes`.

        `order` lists the genes by their positions in the walk, and `weighed` the measured terms.
        """
        raise NotImplementedError

    def kernels(self, with_guide: bool) -> Sequence[object]:
        """Those that a search will call, by which to tell how far their compilation has come."""
        return ()

    def usable_options(self) -> Iterable[tuple[int, Flags]]:
        """Links, each with the (option) flags of those that are worth walking to."""
        return ()

    def point_slack(self, designs: Ints) -> Floats:
        """(design, limit) metres to spare, or what counts as such; for the published methods."""
        return np.empty((len(designs), 0))

    def link_slack(self, designs: Ints) -> Floats:
        """(design, link) likewise, against the limits on each link itself."""
        return np.full((len(designs), len(self.network.links.ids)), np.inf)

    def holds(self, design: Ints, trials: Ints) -> tuple[list[Hold | None], int]:
        """What each trial fails in, and the links × solves spent. Each has one pipe smaller."""
        found = [self.replay(self.choices.as_built(trial)).hold() for trial in trials]
        return found, len(trials) * self.replay_work * EPANET_SLOWER

    # For districts.

    @property
    def why_undivided(self) -> str:
        """Why it cannot be restricted to a district; empty if it has `solved` and `within`."""
        if type(self).within is Analysis.within:
            return message("{analysis} can judge only the whole network", analysis=self.name)
        return message("EPANET judges every design") if self.use_epanet else ""

    def share_of_solving(self, design: Ints, number: int, count: int) -> Floats:
        """One of `count` shares of the work of `solved`, for as many islands to do."""
        return np.zeros(0)

    def solved(self, design: Ints, wanted: Collection[str], shares: Sequence[Floats]) -> Solved:
        raise NotImplementedError

    def opinion(self, design: Ints, solved: Solved) -> Opinion:
        """A miss that it cannot place counts as one everywhere."""
        network, missed = self.network, np.zeros(len(solved.missed))
        assessment = self.replay(self.choices.as_built(design))
        for miss in assessment.misses() if assessment.violation else ():
            is_link = miss.element in ("pipe", "pump", "link")
            if (
                k := (network.links if is_link else network.nodes).ids.position(miss.id)
            ) is not None:
                missed[network.links.end[k] if is_link else k] = 1.0
        return Opinion(
            assessment.violation, missed if missed.any() else missed + assessment.violation
        )

    def also_needed(self, solved: Solved, part: Part, inside: Flags) -> Ints:
        """More nodes, without which a part cannot judge the nodes `inside` a district."""
        return np.zeros(0, int)

    def within(
        self, solved: Solved, choices: DistrictChoices, caution: Caution
    ) -> "Analysis | None":
        """In a district: exact for the solved design, and close for others. None if not needed."""
        raise NotImplementedError

    # Of the study.

    def no_worse_than_today(self) -> "Analysis":
        """With today's value in place of each limit that today's network misses, if it asks so."""
        return self

    def limit_keys(self) -> Iterable[str]:
        """Of the limits that it sets."""
        every = ((name, getattr(limits, name)) for limits in self.case_limits for name in KINDS)
        return [name for name, bounds in every if np.isfinite(bounds).any()]

    def limits_as_today(self) -> Iterable[tuple[str, str]]:
        """Each key and ID at which today's value is the limit."""
        return [pair for limits in self.case_limits for pair in limits.as_today(self.network)]

    @property
    def customers(self) -> Flags:
        """(node) those that draw water in its normal operation."""
        return np.zeros(len(self.network.nodes.ids), bool)

    def assumptions(self, built: AsBuilt | None) -> Iterable[str]:
        """Sentences on what it asks: of any design, or of this one."""
        return ()

    def impossibilities(self) -> Iterable[str]:
        """Sentences on what no size of pipe can mend, found without solving anything."""
        return ()

    def beyond_largest(self) -> Iterable[str]:
        """Sentences on what cannot be had even with every pipe at its largest."""
        return ()


class ManyCases(Analysis):
    """It has too many cases to judge every design in all, so the search keeps a few active."""

    all_cases: Ints
    work: int  # links × solves, of judging one design in them all

    @abstractmethod
    def violations(self, designs: Ints, cases: Ints) -> Floats:
        """(design, case)."""

    @abstractmethod
    def violations_in_epanet(self, designs: Ints, cases: Ints) -> Floats:
        """Likewise."""

    def spares(self, designs: Ints) -> Floats:
        """(2, design, case) what it has to spare, and its violation."""
        violation = self.violations(designs, self.all_cases)
        return np.array([-violation, violation])

    def worth_activating(self, violations: Floats) -> Floats:
        """The (design, case) violations, with zero for a case that a worse one stands for."""
        return violations

    def judge(self, designs: Ints, wanted: Collection[str] = ()) -> Verdicts:
        return Verdicts(self.violations(designs, self.all_cases).sum(axis=1), {})

    def follow(self, guide: Guide, cases: Ints) -> None:
        """Tell its guide the active cases, the most pressing first, before a walk."""

    def binding(self, guide: Guide) -> Ints:
        """Those that held the walk back."""
        return self.all_cases[:0]
