"""What the walk knows of a study, and the state of the walks in the lanes."""

from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints, floats, grouped, indices
from solver.compiled.lanes import LANES, lane_array
from solver.hydraulics.sensitivity import Adjoint
from solver.sizing.batch import Workspace
from solver.sizing.sizing import Sizing

BLOCK = 16  # genes; a step moves at most one of each block
MEMORY = 32  # bans that a walk keeps track of

# What a walk does next.
SHRINK, CLIMB, GROW, EASE, SLOW_DOWN, SPEED_UP = range(6)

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
        ("installation_weight", "f8"),
        ("maintenance_weight", "f8"),
        ("noise", "f8"),
        ("cost", "f8"),
        ("best_cost", "f8"),
        ("best_violation", "f8"),
    ]
)


class Terrain(NamedTuple):
    """Genes are taken in the order of their links, so that memory is read in sequence."""

    gene: Ints  # (turn)
    turn: Ints  # (gene)
    first: Ints  # (turn + 1) into `links`
    links: Ints
    options: Ints  # (gene) how many
    impedance: Floats  # (link, option) head loss per squared flow, roughly; infinite if shut
    shuttable: Flags  # (link)

    @classmethod
    def of(cls, sizing: Sizing) -> "Terrain":
        pipes = sizing.model.system.pipes
        genes = len(sizing.choices.count)
        links = np.flatnonzero(pipes.gene < genes)
        gene = np.argsort(np.unique(pipes.gene[links], return_index=True)[1])
        turn = np.argsort(gene)
        impedance = sizing.friction.impedance(pipes.tables)
        return cls(
            indices(gene),
            indices(turn),
            *grouped(turn[pipes.gene[links]], links, genes),
            indices(sizing.choices.count),
            floats(impedance),
            np.isinf(impedance.max(axis=1)),
        )


class Moves(NamedTuple):
    """For one direction, in each lane: the move that each gene would make."""

    target: Ints  # (turn) the option, or -1
    worth: Floats  # (turn) noise over price; zero if the move is not allowed now
    banned_until: Ints  # (turn)
    change: Floats  # (link) ρ − 1; for a shut pipe, the impedance that it would open with
    diameter: Floats  # (link) after the move; empty unless resilience counts


class Survey(NamedTuple):
    """One row each: where the designs stand."""

    violation: Floats
    slack: Floats  # the least spare pressure
    strain: Floats
    mode: Floats
    softness: Floats  # τ, in m: how widely the weights spread beyond the critical junction
    enough: Floats  # the most gain that counts
    tolerance: Floats
    resilience_weight: Floats
    bonus: Floats  # the resilience, weighted


class Walks(NamedTuple):
    terrain: Terrain
    work: Workspace
    walkers: Floats  # (lane) of WALKER
    up: Moves
    down: Moves
    smaller_gauge: Floats  # (link) the velocity gauge after the move down
    noise: Floats  # (turn)
    ban_list: Ints  # (MEMORY, 2, lane): turn and step of release
    survey: Survey
    adjoint: Adjoint
    across: Floats
    loops: Floats
    block_score: Floats
    block_turn: Floats
    block_up: Floats
    first_flow: Floats  # (edge)
    pending: Ints  # genes that the monjus rule has yet to look upstream of

    @classmethod
    def of(cls, sizing: Sizing, resilient: bool) -> "Walks":
        work = sizing.work
        state, genes = work.state, len(work.state.option) - 1
        links, blocks = len(state.flow), -(-genes // BLOCK)

        def moves() -> Moves:
            target, banned = (lane_array(genes, dtype=np.int32) for _ in range(2))
            return Moves(
                target,
                lane_array(genes, dtype=np.float32),
                banned,
                lane_array(links, dtype=np.float32),
                lane_array(links * resilient),
            )

        return cls(
            Terrain.of(sizing),
            work,
            np.zeros(LANES, WALKER),
            moves(),
            moves(),
            lane_array(len(work.gauges.fast), dtype=np.float32),
            lane_array(genes, dtype=np.float32),
            lane_array(MEMORY, 2, dtype=np.int32),
            Survey(*(lane_array(1) for _ in Survey._fields)),
            Adjoint.empty(state),
            lane_array(len(state.factor.share)),
            lane_array(len(state.edges.flow)),
            lane_array(blocks),
            lane_array(blocks),
            lane_array(blocks),
            lane_array(len(state.edges.flow)),
            np.zeros(genes + len(sizing.model.monjus.above), np.int64),
        )
