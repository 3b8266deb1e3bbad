"""One design in full: what is laid where, what it costs, and how the water flows."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from launch.jsonish import Json
from launch.results.given import SAME_MM, given_actions, given_amounts, in_catalogue
from launch.results.option_notes import with_note
from launch.study.model import StudyModel
from solver.analyses.analysis import Analysis
from solver.analyses.assessment import Assessment
from solver.analyses.limits import ROUNDING
from solver.analyses.margin import Hold
from solver.analyses.steady.assessment import SteadyAssessment
from solver.arrays import Flags, Floats, Ints
from solver.decisions.actions import Action, Menu
from solver.decisions.estimate import Site
from solver.decisions.mains import Clean, Leave, Line, Replace
from solver.decisions.pipes import Lay, new_pipes
from solver.decisions.writing import written
from solver.finding import Finding
from solver.hydraulics.solution import Solution
from solver.messages import figure, message
from solver.network.as_built import AsBuilt
from solver.network.draft import Draft
from solver.network.model import LinkKind, Network
from solver.review.reviewer import Review, Reviewer
from solver.sizing.holds import find_holds

CHANGES = (
    "lined",
    "clean",
    "replaced",
    "existing",
    "not built",
    "new",
    "larger",
    "smaller",
    "same",
)
_HOLDS_WORK = 1e9  # links × solves: about a minute


@dataclass(frozen=True)
class Design:
    """Arrays are by link, in the network's order, and in SI units."""

    study: StudyModel
    label: str
    built: AsBuilt
    actions: dict[int, Action]  # by the link that each is done to
    solution: Solution  # in the load cases
    equipment_amounts: Floats  # (priced term, decision on equipment)
    measured: dict[str, float] = field(default_factory=dict)  # terms, by name
    in_catalogue: bool = True
    confirmed: bool = False  # whether EPANET is already known to bear it out beyond the load cases
    glance: list[Finding] | None = None
    provenance: Json = field(
        default_factory=dict
    )  # of its run: `search`, `progress` and `versions`

    @classmethod
    def chosen(
        cls,
        study: StudyModel,
        label: str,
        genes: Ints,
        solution: Solution,
        measured: dict[str, float],
    ) -> "Design":
        choices = study.choices
        built, amounts = choices.as_built(genes), choices.amounts(genes)[:, [*choices.equipment]]
        return cls(study, label, built, dict(choices.actions(genes)), solution, amounts, measured)

    @classmethod
    def given(
        cls,
        study: StudyModel,
        label: str,
        built: AsBuilt,
        solution: Solution,
        remarks: Mapping[int, str],
    ) -> "Design":
        """From any diameters and roughnesses, in the catalogue or not."""
        choices = study.choices
        actions = given_actions(choices, built.diameter, built.roughness, remarks, study.unnarrowed)
        size_mm, rating = built.size_mm.copy(), built.rating.copy()
        for link, action in actions.items():
            if isinstance(action, Lay):
                size_mm[link], rating[link] = action.nominal_mm, action.rating or np.inf
        built = replace(built, size_mm=size_mm, rating=choices.surge.working(rating))
        built = replace(built, genes=choices.genes_of(built))
        amounts, is_priced = given_amounts(choices, built)
        listed = is_priced and in_catalogue(choices, actions, study.unnarrowed)
        return cls(study, label, built, actions, solution, amounts, in_catalogue=listed)

    @classmethod
    def original(cls, study: StudyModel) -> "Design":
        """The network as it came in."""
        drawn = study.choices.original
        solution = study.base.replay(drawn).solution
        return cls.given(study, "original", drawn, solution, {})

    @property
    def network(self) -> Network:
        return self.built.network

    @cached_property
    def absent(self) -> tuple[Flags, Flags]:
        """(node) and (link) that stand in for equipment which is not built."""
        network, links = self.network, self.built.absent
        inlets = network.links.start[links & (network.links.kind > LinkKind.PUMP)]
        return np.isin(np.arange(len(network.nodes.ids)), inlets), links

    @cached_property
    def drawn_ends(self) -> Ints:
        """(link) its second node, or the one beyond a valve that is not built."""
        links, (nodes, spares) = self.network.links, self.absent
        beyond, passed = np.arange(len(nodes)), spares & nodes[links.start]
        beyond[links.start[passed]] = links.end[passed]
        return beyond[beyond[links.end]]

    @property
    def diameter(self) -> Floats:
        """Zero if not built."""
        return self.built.diameter

    @cached_property
    def lots(self) -> list[tuple[Action, Site, list[int]]]:
        """The links that have the same thing done to them, on the same kind of site."""
        site_of = self.study.choices.pricing.site
        lots: dict[tuple[int, int], tuple[Action, Site, list[int]]] = {}
        for link, action in self.actions.items():
            site = site_of(link)
            lots.setdefault((id(action), id(site)), (action, site, []))[2].append(link)
        return [*lots.values()]

    def size_of(self, link: int) -> str:
        """A pipe's nominal size, as documents name it. An old main has that of the file."""
        action = self.actions.get(link)
        if action and action.unit_price is not None:
            return action.size
        return figure(1000 * self.diameter[link], "diameter")

    @cached_property
    def products(self) -> dict[str, list[int]]:
        """The links of each product that is laid, the narrowest first."""
        laid = [(x.item, link) for link, x in self.actions.items() if isinstance(x, Lay)]
        products: dict[str, list[int]] = {}
        for item, link in sorted(laid, key=lambda pair: (pair[0].diameter_mm, pair[1])):
            products.setdefault(item.product, []).append(link)
        return products

    @cached_property
    def costs(self) -> Floats:
        """(priced term, link), with the estimate's percentages."""
        length, pricing = self.network.links.length, self.study.choices.pricing
        priced, by_link = (
            pricing.terms.priced,
            np.zeros((len(length), 2, len(pricing.terms.priced))),
        )
        for action, site, links in self.lots:
            amounts = pricing.amounts(action, site)
            by_link[links] = [[of_action.get(x.name, 0.0) for x in priced] for of_action in amounts]
        by_link *= pricing.markups
        return by_link[:, 0].T * length + by_link[:, 1].T

    @cached_property
    def terms(self) -> dict[str, float]:
        """By name; NaN for one that was not measured."""
        priced = zip(
            self.study.sizing.terms.priced,
            (self.costs.sum(axis=1) + self.equipment_amounts.sum(axis=1)).tolist(),
            strict=True,
        )
        known = {term.name: total for term, total in priced} | self.measured
        for analysis in self.study.sizing.analyses:
            if not known.keys() >= set(analysis.measures):
                known = {**self.assessment(analysis).measures} | known
        shown = self.study.sizing.shown_terms
        return {term.name: float(known.get(term.name, np.nan)) for term in shown}

    @cached_property
    def base(self) -> SteadyAssessment:
        """In the load cases."""
        return self.study.base.assessment(self.built, self.solution)

    @cached_property
    def _assessments(self) -> dict[Analysis, Assessment]:
        return {self.study.base: self.base}

    def assessment(self, analysis: Analysis) -> Assessment:
        if analysis not in self._assessments:
            self._assessments[analysis] = analysis.assess(self.built)
        return self._assessments[analysis]

    @property
    def assessments(self) -> list[Assessment]:
        """In EPANET, by every analysis."""
        return [*map(self.assessment, self.study.sizing.analyses)]

    @property
    def normal(self) -> Assessment:
        """In normal operation: through time, if the study follows that."""
        return self.assessment(self.study.sizing.normal)

    @property
    def event_counts(self) -> dict[str, int]:
        """How many emergencies of each kind it can have."""
        return dict(sum((Counter(x.event_counts()) for x in self.assessments), Counter()))

    def holds(self, most_work: float = _HOLDS_WORK) -> dict[int, Hold]:
        """By link, what keeps each pipe from being a size less. None for a design that fails."""
        if not self.feasible:
            return {}
        choices = self.study.choices
        by_gene = find_holds(self.study.sizing, self.built, most_work)
        pipes = zip(choices.pipes.tolist(), choices.gene_of_pipe.tolist(), strict=True)
        return {link: by_gene[gene] for link, gene in pipes if gene in by_gene}

    @property
    def pressure(self) -> Floats:
        return self.base.pressure

    @cached_property
    def _reviewer(self) -> Reviewer:
        return self.study.reviewer_of(self.built)

    @cached_property
    def review(self) -> Review:
        """In the load cases and through the file's period."""
        review = self._reviewer.of(self.built, self.solution)
        return review.with_more(x for assessment in self.assessments for x in assessment.findings())

    @cached_property
    def steady_review(self) -> Review:
        """In the load cases alone; with the glance of its run's final check, if that is known."""
        reviewer = self._reviewer
        review = reviewer.of_load_cases(self.built, self.solution)
        if self.glance is None:
            return review.with_more(reviewer.glance(self.built, self.solution, None))
        return review.with_more(self.glance)

    @cached_property
    def breaches(self) -> list[str]:
        """What it fails in, each to follow the word "the"."""
        sizing, diameter = self.study.sizing, self.diameter
        others = () if self.confirmed else sizing.analyses[1:]
        missed = sizing.breaches(self.base, {x: self.assessment(x) for x in others})
        if sizing.max_sizes and len(self.products) > sizing.max_sizes:
            missed.append(
                message(
                    "design has {count} products, and max_sizes is {max_sizes}",
                    count=len(self.products),
                    max_sizes=sizing.max_sizes,
                )
            )
        widens = any(diameter[b] > diameter[a] + 1e-9 for a, b in sizing.pairs)
        return [message("monjus rule is broken")] if widens and not missed else missed

    @property
    def feasible(self) -> bool:
        return not self.breaches

    @property
    def changes(self) -> Ints:
        """What it does to each link, against the network as it came in: places in `CHANGES`."""
        before, now = self.study.choices.original.diameter * 1000, self.diameter * 1000
        links = np.arange(len(now))
        unbuilt = self.absent[1] & (self.network.links.kind == LinkKind.PUMP)

        by_type = defaultdict(list)
        for link, action in self.actions.items():
            by_type[type(action)].append(link)

        def taking(kind: type[Action]) -> Flags:
            return np.isin(links, [k for x in by_type if issubclass(x, kind) for k in by_type[x]])

        holds = {
            "lined": taking(Line),
            "clean": taking(Clean),
            "replaced": taking(Replace),
            "existing": (taking(Leave) | ~np.isin(links, self.study.choices.pipes)) & ~unbuilt,
            "not built": (now == 0) | unbuilt,
            "new": before == 0,
            "larger": now > before + SAME_MM,
            "smaller": now < before - SAME_MM,
            "same": links >= 0,
        }
        return np.argmax([holds[change] for change in CHANGES], axis=0)

    def critical(self, case: int) -> int:
        """The junction with the least pressure to spare."""
        low = self.base.spares["min_pressure"][case]
        high = self.base.spares["max_pressure"][case]
        over = high.min() < min(low.min(), -ROUNDING)
        return int((low if np.isfinite(low).any() and not over else high).argmin())

    @property
    def tightest_case(self) -> int:
        """The load case with the least to spare over a minimum pressure, or most over a maximum."""
        low, high = (
            self.base.spares[name].min(axis=1) for name in ("min_pressure", "max_pressure")
        )
        if not np.isfinite(low).any():
            return int(high.argmin())
        return int(np.minimum(low, np.where(high < -ROUNDING, high, np.inf)).argmin())

    def inp_bytes(self) -> bytes:
        choices, options = self.study.choices, self.built.options
        pipes = [
            (new_pipes(choices.network, [link], [Menu([action])]), 0)
            for link, action in self.actions.items()
        ]
        draft = Draft(choices.drawn, self.study.names_works)
        data = written(draft, [*pipes, *choices.equipment_of(self.built)])
        return with_note(data, options) if options else data
