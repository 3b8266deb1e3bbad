"""One solved design of a large network: where it fails, and how it parts into districts."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.random import Generator

from solver.analyses.analysis import Analysis
from solver.analyses.solved import Caution, Opinion, Solved, UnfitPartError
from solver.arrays import Flags, Floats, Ints, floats
from solver.decisions.choices import GENE
from solver.decisions.district import DistrictChoices
from solver.network.part import Part
from solver.sizing.district_problem import DistrictProblem
from solver.sizing.extent import Extents
from solver.sizing.partition import joined_up_to, nearest_of, partition, systems
from solver.sizing.walked import WalkedProblem

_SIZES = (150, 500)  # genes of a district, unless it is one whole zone
_LARGEST, _BY_ZONE = 1600, 0.6  # genes of such a zone, in this share of the partitions
_FOLLOWED = 48  # emergencies, in the whole network
_OVER_MENDING, _ROOM = 0.1, 0.005  # as in `Caution`, for each degree of it
_KEPT = 3  # designs


class SolvedDesigns:
    """The last few are kept, since the islands of one process all ask for the same."""

    def __init__(self, problem: WalkedProblem) -> None:
        self.problem, choices = problem, problem.sizing.choices
        network, genes = choices.network, len(choices.count)
        ends = network.links.start[choices.homes], network.links.end[choices.homes]
        self.homes = np.minimum(*ends)  # (gene) a junction, if its link has one
        beside = np.zeros(len(network.nodes.ids), int)
        beside[np.maximum(*ends)] = beside[self.homes] = np.arange(genes)
        self.gene_near = beside[nearest_of(network, np.unique(ends))]  # (node)
        self._shares: dict[bytes, dict[tuple[int, int], list[Floats]]] = {}
        self._solved: dict[bytes, SolvedDesign] = {}

    def share(self, design: Ints, number: int, count: int) -> list[Floats]:
        key = design.astype(GENE).tobytes()
        known = self._shares[key] = self._shares.pop(key, {})
        if len(self._shares) > _KEPT:
            self._solved.pop(oldest := next(iter(self._shares)), None)
            del self._shares[oldest]
        if (number, count) not in known:
            analyses = self.problem.sizing.analyses
            known[number, count] = [x.share_of_solving(design, number, count) for x in analyses]
        return known[number, count]

    def of(self, design: Ints, shares: Sequence[list[Floats]]) -> "SolvedDesign":
        if (key := design.astype(GENE).tobytes()) not in self._solved:
            design, problem = design.astype(GENE), self.problem
            solved = {
                analysis: analysis.solved(design, problem.wanted, its)
                for analysis, *its in zip(problem.sizing.analyses, *shares, strict=True)
            }
            self._solved[key] = SolvedDesign(self, design, solved)
        return self._solved[key]


class SolvedDesign:
    """It fits `islands.problem.SolvedDesign`."""

    def __init__(self, among: SolvedDesigns, design: Ints, solved: dict[Analysis, Solved]) -> None:
        self._among, self._design, self._solved, problem = among, design, solved, among.problem
        self._sizing, self._choices = problem.sizing, problem.sizing.choices
        each = self._solved.values()
        measures = {name: value for x in reversed(each) for name, value in x.measures.items()}
        self.objectives: Floats = problem.objectives_of(design[None], measures)[0]
        violation = np.array([sum(x.violation for x in each)])
        self.violation = float(self._sizing.broken_rules(design[None], violation)[0])
        missed = np.sum([x.missed for x in each], axis=0)
        self._missed_at: Flags = missed > 0
        self.missed = floats(np.bincount(among.gene_near, missed, len(design)))
        self.work = sum(x.work for x in each)

    @property
    def _usual(self) -> Solved:
        return self._solved[self._sizing.normal]

    @property
    def tour(self) -> Ints:
        return np.argsort(self._usual.supplies[0].tour[self._among.homes], kind="stable")

    def activate_tightest(self) -> None:
        spare = np.concatenate([x.spare for x in self._solved.values()])
        self._among.problem.activate(np.argsort(spare, kind="stable")[:_FOLLOWED])

    def partition(self, rng: Generator, system: Ints) -> Ints:
        size, usual = int(rng.integers(*_SIZES)), self._usual
        sizes = size, _LARGEST if rng.random() < _BY_ZONE else size * 3 // 2
        return partition(
            usual.network,
            usual.supplies[0],
            usual.carried,
            self._among.homes,
            sizes,
            rng,
            system[self._among.gene_near],
        )

    def systems(self) -> Ints:
        usual = self._usual
        return systems(usual.network, usual.supplies[0], usual.carried, self._among.homes, _LARGEST)

    def windows(self, label: Ints, caution: int) -> Ints:
        """Tanks carry a change far, so in a period even the first mend takes in the neighbours."""
        links, count = self._sizing.network.links, label.max() + 1
        ends = label[self._among.gene_near[np.array([links.start, links.end])]]
        start, end = ends[:, ends[0] != ends[1]]
        at_fault = np.bincount(label, self.missed) > 0
        reached, beside = at_fault.copy(), np.zeros(len(start), bool)
        for _ in range(2**caution // (2 if self._sizing.normal.hours else 8)):
            beside = reached[start] | reached[end]
            reached[start[beside]] = reached[end[beside]] = True
        return joined_up_to(2 + 2**caution, count, start[beside], end[beside], at_fault)[label]

    def nearest(self, genes: Ints) -> Ints:
        homes = self._among.homes
        gene_at = np.full(len(self._missed_at), genes[0])
        gene_at[homes[genes]] = genes
        return gene_at[nearest_of(self._sizing.network, np.unique(homes[genes]))[homes]]

    @cached_property
    def _opinions(self) -> list[Opinion]:
        holds = Opinion(0.0, np.zeros(len(self._missed_at)))
        is_asked = bool(self._choices.equipment)  # its settings must agree with what it writes
        return [
            analysis.opinion(self._design, solved) if analysis.fallible or is_asked else holds
            for analysis, solved in self._solved.items()
        ]

    def second_opinion(self) -> list[Opinion]:
        return self._opinions

    def corrected(self, opinion: list[Opinion]) -> "SolvedDesign":
        pairs = zip(self._solved.items(), opinion, strict=True)
        return SolvedDesign(
            self._among, self._design, {x: solved.corrected(its) for (x, solved), its in pairs}
        )

    @cached_property
    def _extents(self) -> Extents:
        return Extents(self._choices, [*self._solved.values()])

    def _nodes_of(self, is_chosen: Flags) -> Flags:
        choices, nodes = self._choices, np.zeros(len(self._missed_at), bool)
        links = np.append(is_chosen, False)[choices.variants.gene]
        links[choices.homes[is_chosen]] = True
        for setting in (x for x in choices.variants.settings if is_chosen[x.gene]):
            (nodes if setting.is_of_node else links)[setting.element] = True
        nodes[choices.network.links.start[links]] = nodes[choices.network.links.end[links]] = True
        return nodes

    def _wholly_in(self, part: Part) -> Flags:
        """(gene) those that set nothing outside it."""
        variants = self._choices.variants
        found = np.append(part.link_at[self._choices.homes] >= 0, False)
        found[variants.gene[part.link_at < 0]] = False
        for setting in variants.settings:
            place = part.real_at if setting.is_of_node else part.link_at
            found[setting.gene] &= place[setting.element] >= 0
        return found[:-1]

    def _part(self, inside: Flags, apart: bool) -> Part:
        kept = self._extents.nodes(inside, apart)
        part = self._extents.part(kept, inside)
        more = np.concatenate(
            [x.also_needed(solved, part, inside) for x, solved in self._solved.items()]
        )
        if kept[more].all():
            return part
        kept[more] = True
        return self._extents.part(kept, inside)

    def district(
        self, chosen: Flags, caution: int = 0, apart: bool = False
    ) -> DistrictProblem | None:
        is_chosen, links = chosen.copy(), self._sizing.network.links
        own = chosen[self._among.gene_near]
        if (faults := self._missed_at & own).any() and not apart:
            way = self._extents.way_to(faults)
            is_chosen |= (way[links.start] & way[links.end])[self._choices.homes]
        part = self._part(self._nodes_of(is_chosen) | (own if apart else faults), apart)
        genes = np.flatnonzero(is_chosen & self._wholly_in(part))
        if not len(genes):
            return None
        choices = DistrictChoices(self._choices, part, self._design, genes)
        # Only through time does a design's verdict vary with what happens far away.
        room = _ROOM * max(caution, 1) * bool(self._sizing.normal.hours)
        stricter = Caution(_OVER_MENDING * max(caution - 1, 0), room, own)
        try:
            analyses = [x.within(solved, choices, stricter) for x, solved in self._solved.items()]
        except UnfitPartError:
            return None
        return DistrictProblem(self._among.problem, choices, [*filter(None, analyses)], caution)
