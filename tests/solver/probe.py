"""An analysis's predictions for one design, asked for as the walk asks."""

import numpy as np

from solver.analyses import guidance
from solver.compiled.kernel import as_bool, as_int, entry
from solver.compiled.lanes import LANES, at, every
from solver.compiled.packed import packed
from solver.walk.ranking import take_aim

SOFTNESS = 1.5  # m


@entry
def _predict(walks, gains):
    guide, tables = walks.guide, walks.tables
    guidance.start(guide, walks.option, 1e-7)
    for position in range(len(tables.gene)):
        for lane in range(LANES):
            option = as_int(walks.option[tables.gene[position], lane])
            guidance.offer(guide, position, lane, option, option - 1, option + 1)
    guidance.solve(guide, every(1e-7))
    take_aim(walks, every(0.0) > 0.0)
    guidance.differentiate(guide, walks.aim)
    for position in range(len(tables.gene)):
        for up in range(2):
            gain, _ = guidance.gain(guide, position, every(up) > 0.0, as_bool(False))
            gains[0, up, tables.gene[position]] = at(gain, 0)
            gains[1, up, tables.gene[position]] = at(
                guidance.merit_gain(guide, position, up > 0), 0
            )


def predict(problem, genes, term_weight=0.0):
    """(margins or merit, down or up, gene). No gene may be at its first or its last option."""
    walks, gains = problem.walks, np.zeros((2, 2, len(genes)))
    walks.option[:] = np.array(genes)[:, None]
    walks.aim.softness[:], walks.aim.term_weight[:] = SOFTNESS, term_weight
    _predict(packed(walks), gains)
    return gains


def neighbours_of(genes):
    """(down or up, gene moved, gene)."""
    return genes + np.array([-1, 1])[:, None, None] * np.eye(len(genes), dtype=int)
