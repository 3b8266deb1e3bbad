"""An analysis's predictions for one design, asked for as the walk asks."""

import numpy as np

from solver.compiled.kernel import as_bool, as_int, entry
from solver.compiled.lanes import LANES, every
from solver.compiled.packed import packed
from solver.walk import guides
from solver.walk.ranking import take_aim

SOFTNESS = 1.5  # m


@entry
def _predict(walks, gains):
    table, tables = walks.guides, walks.tables
    guides.start(table, walks.option, 1e-7)
    for position in range(len(tables.gene)):
        for lane in range(LANES):
            option = as_int(walks.option[tables.gene[position], lane])
            guides.offer(table, position, lane, option, option - 1, option + 1)
    guides.solve(table, every(1e-7))
    take_aim(walks, every(0.0) > 0.0)
    guides.differentiate(table, walks.aim)
    guides.find_merit_gains(table, walks.gains)
    for up in range(2):
        guides.find_gains(table, walks.gains, every(up) > 0.0, as_bool(False))
        merit = walks.gains.merit_up if up else walks.gains.merit_down
        for position, gene in enumerate(tables.gene):
            gains[0, up, gene], gains[1, up, gene] = (
                walks.gains.margin[position, 0],
                merit[position, 0],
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
