"""The limit that would be missed if a pipe were one size less, or if a job were left out."""

from typing import NamedTuple

import numpy as np

from solver.analyses.analysis import EPANET_SLOWER, Analysis
from solver.analyses.margin import NOTHING, RULE, SMALLEST, Hold
from solver.arrays import Ints
from solver.compiled.lanes import LANES
from solver.decisions.choices import GENE, Choices
from solver.network.as_built import AsBuilt
from solver.sizing.sizing import Sizing


class _Finder:
    """`work` is the links × solves that have been spent."""

    def __init__(self, sizing: Sizing, built: AsBuilt, design: Ints) -> None:
        self._sizing, self._built, self._design = sizing, built, design
        self.work = sum(analysis.work for analysis in sizing.screened)

    def _in_analysis(self, analysis: Analysis, trials: Ints) -> tuple[list[Hold | None], int]:
        if self._built.genes is not None:
            return analysis.holds(self._design, trials)
        # Its equipment is none of the study's options, so only EPANET can run it.
        smaller = (self._sizing.choices.with_pipes_of(trial, self._built) for trial in trials)
        work = len(trials) * EPANET_SLOWER * max(analysis.replay_work, analysis.link_solves)
        return [analysis.replay(built).hold() for built in smaller], work

    def holds(self, trials: Ints, every: bool = False) -> list[list[Hold]]:
        """For each trial, its worst miss in the first analysis that it fails in, or in `every`."""
        found: list[list[Hold]] = [[] for _ in trials]
        for analysis in self._sizing.analyses:
            if left := [k for k in range(len(trials)) if every or not found[k]]:
                holds, work = self._in_analysis(analysis, trials[left])
                for k, hold in zip(left, holds, strict=True):
                    found[k] += [hold] if hold else []
                self.work += work
        if self._built.genes is None:
            rest = self._sizing.broken_rules(trials)
        else:
            rest = self._sizing.judge(trials, screened=False).violation
        return [x or [Hold(RULE if rest[k] else NOTHING)] for k, x in enumerate(found)]

    def in_turn(
        self, genes: Ints, options: Ints, most_work: float, every: bool = False
    ) -> dict[int, list[Hold]]:
        """With each gene alone at its option: the greatest saving first, while work is left."""
        cost, found = self._sizing.choices.cost[0], dict[int, list[Hold]]()
        order = np.argsort(cost[genes, options] - cost[genes, self._design[genes]], kind="stable")
        for first in range(0, len(order), LANES):
            if self.work > most_work:
                break
            some = order[first : first + LANES]
            trials = np.tile(self._design, (len(some), 1)).astype(GENE)
            trials[np.arange(len(some)), genes[some]] = options[some]
            found.update(zip(genes[some].tolist(), self.holds(trials, every), strict=True))
        return found


def _one_size_less(choices: Choices, design: Ints, genes: Ints) -> Ints:
    """The next option down that is cheaper to install, or -1."""
    options = np.arange(choices.cost.shape[2])
    saving = choices.cost[0, genes, design[genes], None] - choices.cost[0, genes]
    return np.where((saving > 0) & (options < design[genes, None]), options, -1).max(axis=1)


def find_holds(sizing: Sizing, built: AsBuilt, most_work: float) -> dict[int, Hold]:
    """By gene, for a feasible design: the dearest first, for as many as `most_work` allows.

    One size less is the next option down that is cheaper to install. There are none for a design
    whose pipes the search could not make.
    """
    design = sizing.choices.with_pipes_like(built) if built.genes is None else built.genes
    if design is None:
        return {}
    genes = np.unique(sizing.choices.gene_of_pipe)
    less = _one_size_less(sizing.choices, design, genes)
    found = _Finder(sizing, built, design).in_turn(genes[less >= 0], less[less >= 0], most_work)
    smallest = dict.fromkeys(genes[less < 0].tolist(), Hold(SMALLEST))
    return smallest | {gene: holds[0] for gene, holds in found.items()}


class Need(NamedTuple):
    """What goes wrong without a job; or, if it cannot be left out, with less of it."""

    is_optional: bool
    option: int  # that was tried in its place
    holds: list[Hold]  # the worst miss of each analysis


def find_needs(sizing: Sizing, built: AsBuilt, of_jobs: Ints, most_work: float) -> dict[int, Need]:
    """By gene, for a feasible design of the search: the dearest first, as `most_work` allows."""
    choices, design = sizing.choices, built.genes
    assert design is not None
    idle = [choices.decisions[gene].no_work for gene in of_jobs.tolist()]
    is_optional = np.array([option is not None for option in idle], bool)
    options = _one_size_less(choices, design, of_jobs)
    options[is_optional] = [option for option in idle if option is not None]
    tried = options >= 0
    found = _Finder(sizing, built, design).in_turn(of_jobs[tried], options[tried], most_work, True)
    found |= {gene: [Hold(SMALLEST)] for gene in of_jobs[~tried].tolist()}
    each = zip(of_jobs.tolist(), is_optional.tolist(), options.tolist(), strict=True)
    return {gene: Need(may, option, found[gene]) for gene, may, option in each if gene in found}
