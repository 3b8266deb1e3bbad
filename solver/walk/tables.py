"""What the walk knows of a study, and the state of the walks in the lanes."""

from typing import NamedTuple

import numpy as np

from solver.analyses.guidance import Aim, Margins
from solver.arrays import Flags, Floats, Ints, Records, floats, indices
from solver.compiled.lanes import LANES, lane_array
from solver.decisions.monjus import Monjus
from solver.walk.guides import Gains

BLOCK = 16  # genes; a step moves at most one of each block
MEMORY = 32  # bans that a walk keeps track of
PATIENCE = 30  # steps without a better design that end a walk
_MOST_WORK = 400_000  # steps × links in a walk, so that a generation never takes long
_FEWEST_STEPS = 100  # that this allows

WALKER = np.dtype(
    [
        ("child", "i8"),  # -1 in an idle lane
        ("step", "i8"),
        ("deadline", "i8"),
        ("streak", "i8"),  # steps on one side of the boundary
        ("feasible", "i8"),
        ("waited", "i8"),
        ("bans", "i8"),
        ("random", "u8"),
        ("noise", "f8"),
        ("cost", "f8"),
        ("best_cost", "f8"),
        ("best_violation", "f8"),
    ]
)


class WalkTables(NamedTuple):
    """What is the same for every walk. Genes are in the walk's own order, by position."""

    gene: Ints  # (position) genes are taken in the order that suits the analysis
    position: Ints  # (gene)
    options: Ints  # (gene) how many
    cost: Floats  # (objective, gene, option) the priced part of each objective
    monjus: Monjus
    loose_tolerance: float  # m
    most_steps: float
    held: Flags  # (gene) those whose moves no analysis can predict
    usable: Flags  # (gene, option) those worth walking to
    product: Ints  # (gene, option) its place in a palette
    term_is_cost: float = 0.0  # 1 if the measured terms are money, and so part of a move's price
    mending_freely: float = 0.0  # the share of the walks that may mend by a move down
    patience: float = PATIENCE  # steps without a better design, once it has a feasible one

    @classmethod
    def of(
        cls,
        order: Ints,
        options: Ints,
        cost: Floats,
        monjus: Monjus,
        tolerance: float,
        links: int,
        offered: tuple[Flags, Flags, Ints],
    ) -> "WalkTables":
        """`offered` is `held`, `usable` and `product`."""
        most_steps = max(_MOST_WORK // links, _FEWEST_STEPS)
        places = indices(order), indices(np.argsort(order))
        held, usable, product = offered
        costs = indices(options), floats(cost)
        return cls(*places, *costs, monjus, tolerance, most_steps, held, usable, product)


class Moves(NamedTuple):
    """For one direction, in each lane and by position: the move that each gene would make."""

    target: Ints  # the option, or -1
    worth: Floats  # noise over price; zero if the move is not allowed now
    banned_until: Ints

    @classmethod
    def empty(cls, genes: int) -> "Moves":
        return cls(*(lane_array(genes, dtype=kind) for kind in (np.int32, np.float32, np.int32)))


class BestMoves(NamedTuple):
    """Of each block of genes."""

    score: Floats
    position: Floats  # -1 if there is none
    up: Floats


class Walks(NamedTuple):
    """What changes as the lanes' walks go on."""

    tables: WalkTables
    guides: Ints  # as `Guides.table`
    gains: Gains
    option: Ints  # (gene)
    walkers: Records  # (lane) of WALKER
    weight: Floats  # (lane, objective) of its table of costs
    option_costs: Floats  # (option) scratch, for one gene in one lane
    up: Moves
    down: Moves
    noise: Floats  # (position)
    ban_list: Ints  # (MEMORY, 2, lane): position and step of release
    margins: Margins
    aim: Aim
    violation: Floats  # one row
    tolerance: Floats  # one row
    mends_freely: Floats  # one row
    best: BestMoves
    heap: Ints  # of blocks, by their scores in one lane
    pending: Ints  # genes that the monjus rule has yet to look upstream of
    palette: Flags  # (lane, product) those that its walk may use

    @classmethod
    def of(cls, tables: WalkTables, guides: Ints, terms: int) -> "Walks":
        """`terms` are how many the study measures."""
        genes = len(tables.gene)
        return cls(
            tables,
            guides,
            Gains.empty(genes),
            lane_array(genes, dtype=np.int32),
            np.zeros(LANES, WALKER),
            np.zeros((LANES, len(tables.cost))),
            np.zeros(tables.cost.shape[2]),
            Moves.empty(genes),
            Moves.empty(genes),
            lane_array(genes, dtype=np.float32),
            lane_array(MEMORY, 2, dtype=np.int32),
            Margins.empty(),
            Aim.empty(terms),
            lane_array(1),
            lane_array(1),
            lane_array(1),
            BestMoves(*(lane_array(-(-genes // BLOCK)) for _ in BestMoves._fields)),
            np.zeros(-(-genes // BLOCK), np.int64),
            np.zeros(genes + len(tables.monjus.above), np.int64),
            np.ones((LANES, tables.product.max() + 1), bool),
        )
