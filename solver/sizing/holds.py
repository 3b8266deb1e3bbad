"""What holds each pipe at its size: the limit that would be missed with one size less."""

import numpy as np

from solver.analyses.analysis import EPANET_SLOWER, Analysis
from solver.analyses.margin import NOTHING, RULE, SMALLEST, Hold
from solver.arrays import Ints
from solver.compiled.lanes import LANES
from solver.decisions.choices import GENE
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

    def holds(self, trials: Ints) -> list[Hold]:
        found: dict[int, Hold] = {}
        for analysis in self._sizing.analyses:
            if left := [k for k in range(len(trials)) if k not in found]:
                holds, work = self._in_analysis(analysis, trials[left])
                found |= {k: hold for k, hold in zip(left, holds, strict=True) if hold}
                self.work += work
        if self._built.genes is None:
            rest = self._sizing.broken_rules(trials)
        else:
            rest = self._sizing.judge(trials, screened=False).violation
        return [found.get(k) or Hold(RULE if rest[k] else NOTHING) for k in range(len(trials))]


def find_holds(sizing: Sizing, built: AsBuilt, most_work: float) -> dict[int, Hold]:
    """By gene, for a feasible design: the dearest first, for as many as `most_work` allows.

    One size less is the next option down that is cheaper to install. There are none for a design
    whose pipes the search could not make.
    """
    design = sizing.choices.with_pipes_like(built) if built.genes is None else built.genes
    if design is None:
        return {}
    choices, genes = sizing.choices, np.unique(sizing.choices.gene_of_pipe)
    options = np.arange(choices.cost.shape[2])
    saving = choices.cost[0, genes, design[genes], None] - choices.cost[0, genes]
    less = np.where((saving > 0) & (options < design[genes, None]), options, -1).max(axis=1)
    found = dict.fromkeys(genes[less < 0].tolist(), Hold(SMALLEST))
    order = np.argsort(-saving[np.arange(len(genes)), less], kind="stable")
    order, finder = order[less[order] >= 0], _Finder(sizing, built, design)
    for first in range(0, len(order), LANES):
        if finder.work > most_work:
            break
        some = order[first : first + LANES]
        smaller = np.tile(design, (len(some), 1)).astype(GENE)
        smaller[np.arange(len(some)), genes[some]] = less[some]
        found.update(zip(genes[some].tolist(), finder.holds(smaller), strict=True))
    return found
