"""All that the walk may ask of an analysis, as kernels over the analysis's own *guide*.

A guide holds one design in each lane. A gene is named by its `position` in the walk's order, and
`up` is the direction of a move: to more capacity, or to less.
"""

from typing import NamedTuple, TypeAlias

from solver.arrays import Floats, Ints
from solver.compiled.dispatch import declared
from solver.compiled.lanes import Lanes, Mask, lane_array
from solver.hydraulics.newton import TOLERANCE
from solver.terms import BUILT_IN, ENERGY, RESILIENCE

Guide: TypeAlias = tuple[object, ...]

EXACT = TOLERANCE  # m, of a solve by which a design is judged

# What a walk does next. In the first two its design is feasible.
SHRINK, CLIMB, GROW, EASE, SLOW_DOWN, SPEED_UP = range(6)
ENERGY_ROW, RESILIENCE_ROW = map(BUILT_IN.measured.index, (ENERGY, RESILIENCE))  # of the weights


class Margins(NamedTuple):
    """One row each. An analysis adds its own part, or lowers `slack` and raises `usage`."""

    slack: Floats  # m, the least spare pressure
    usage: Floats  # the greatest share of a maximum velocity or head loss
    short: Floats  # m, below minimum pressures
    over: Floats  # m, above maximum pressures
    too_fast: Floats  # shares above a maximum, in pipes that can be larger
    too_slow: Floats  # shares below a minimum velocity, in pipes that can be smaller
    stuck: Floats  # either, in pipes whose own size cannot mend it

    @classmethod
    def empty(cls) -> "Margins":
        return cls(*(lane_array(1) for _ in cls._fields))


class Aim(NamedTuple):
    """Lane arrays, most of one row. The walk sets the first three; analyses add to the rest."""

    mode: Floats
    softness: Floats  # τ, in m: how widely the weights spread beyond the critical junction
    term_weight: Floats  # (measured term) in the order of `Terms.measured`
    needed: Floats  # the gain that would mend every deficit
    merit: Floats  # the measured terms, weighted; more is better

    @classmethod
    def empty(cls, terms: int) -> "Aim":
        return cls(*(lane_array(terms if name == "term_weight" else 1) for name in cls._fields))


@declared
def start(guide: Guide, option: Ints, tolerance: float) -> None:
    """Take up the designs of a (gene, lane) array, forgetting every earlier solution."""


@declared
def restart(guide: Guide, lane: int) -> None:
    """A lane's design has changed wholly, as a new walk begins."""


@declared
def recover(guide: Guide, lane: int) -> None:
    """A lane's solve has failed, and must not spoil the next."""


@declared
def choose(guide: Guide, position: int, gene: int, lane: int, option: int) -> None:
    """Change one gene."""


@declared
def offer(guide: Guide, position: int, lane: int, option: int, down: int, up: int) -> None:
    """The options that a gene could move to from its present one; -1 if there is none."""


@declared
def anticipate(guide: Guide, position: int, lane: int, up: bool) -> None:
    """A gene is about to make its move, whose effect may serve as a first guess."""


@declared
def solve(guide: Guide, tolerance: Lanes) -> Lanes:
    """Work towards the solutions. Returns the errors left, in m."""


@declared
def measure(guide: Guide, margins: Margins) -> None:
    """Where the solved designs stand against the limits."""


@declared
def differentiate(guide: Guide, aim: Aim) -> None:
    """Weight the margins, and find how their sum responds to each gene.

    The weights are the deficits or, in a feasible design, greatest where there is least slack.
    """


@declared
def gain(guide: Guide, position: int, up: Mask, direct: bool) -> tuple[Lanes, Lanes]:
    """What a move adds to the weighted margins: -inf if a pipe would break a limit of its own.

    If `direct`, also by how much the gene's pipes miss such a limit, which the move would ease.
    """


@declared
def merit_gain(guide: Guide, position: int, up: bool) -> Lanes:
    """What a move adds to `Aim.merit`, in the lanes that climb."""
