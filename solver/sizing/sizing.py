"""A network with its choices, load cases and limits: what any design of it is worth."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from solver.arrays import Floats, Ints, floats, indices
from solver.compiled.lanes import LANES
from solver.compiled.packed import packed
from solver.hydraulics.headloss import Friction
from solver.hydraulics.newton import TOLERANCE
from solver.hydraulics.replay import Replay
from solver.hydraulics.solution import Solution
from solver.hydraulics.system import build_system
from solver.network.conditions import Conditions
from solver.network.model import Network
from solver.sizing.batch import UNSOLVED, Model, Verdicts, Workspace, judge_batch, price
from solver.sizing.bounds import Bounds
from solver.sizing.catalogue import Upkeep
from solver.sizing.choices import GENE, Choices
from solver.sizing.limits import Limits, margins
from solver.sizing.monjus import Monjus, Pair
from solver.sizing.resilience import Resilience

_FINE_TOLERANCE = 1e-9  # m, for a design that is shown to the user
_COST_DIGITS = 12


class Sizing:
    """Designs are (design, gene) arrays of options. It pickles as plain arrays."""

    def __init__(
        self,
        network: Network,
        friction: Friction,
        choices: Choices,
        cases: Sequence[Conditions],
        limits: Sequence[Limits],
        monjus: Sequence[Pair] = (),
        use_epanet: bool = False,
    ) -> None:
        self.network, self.friction, self.choices = network, friction, choices
        self.cases, self.monjus = list(cases), list(monjus)
        self.limits = list(limits)
        self.use_epanet = use_epanet or bool(network.needs_epanet)
        variants = choices.variants
        self.size_mm = np.round(variants.diameter * 1000, 6)  # (link, option), nominal where known
        self.size_mm[choices.pipes] = choices.nominal_mm
        system, self.places = build_system(network, self.cases, variants, friction)
        self.model = Model(
            system,
            Bounds.of(network, limits, variants, self.size_mm, system, self.places),
            Monjus.among(choices, monjus),
            Resilience.of(network, self.cases[0], limits[0], variants, system, self.places),
            floats(choices.cost),
            indices(self.places.node[:, : network.junctions].ravel()),
            np.tile(network.nodes.elevation[: network.junctions], len(cases)),
        )
        dearest = np.maximum(choices.cost.max(axis=2).sum(axis=1), 1)
        self._cost_scale = 10 ** np.maximum(_COST_DIGITS - np.ceil(np.log10(dearest)), 0)

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value
            for name, value in vars(self).items()
            if name not in ("work", "packed", "replay")
        }

    @cached_property
    def work(self) -> Workspace:
        return Workspace.empty(self.model)

    @cached_property
    def packed(self) -> tuple[Model, Workspace]:
        return packed(self.model), packed(self.work)

    @cached_property
    def replay(self) -> Replay:
        cases = [conditions.case for conditions in self.cases]
        return Replay(self.network, cases, self.friction, self.choices.optional)

    def costs(self, designs: Ints) -> Floats:
        """(design, 2), rounded just enough that equal costs compare equal."""
        totals = np.empty((len(designs), 2))
        price(self.model.cost, np.ascontiguousarray(designs, GENE), totals)
        return np.rint(totals * self._cost_scale) / self._cost_scale

    def judge(self, designs: Ints, resilience: bool = False, pressure: bool = False) -> Verdicts:
        designs = np.ascontiguousarray(designs, GENE)
        out = Verdicts.empty(self.model, len(designs), resilience, pressure)
        if not self.use_epanet:
            judge_batch(*self.packed, designs, TOLERANCE, out)
            return out
        for first in range(0, len(designs), LANES):
            batch = slice(first, first + LANES)
            solutions = [self.solve_in_epanet(design) for design in designs[batch]]
            for lane, solution in enumerate(solutions):
                solution.to_lane(self.network, self.work.state, self.places, lane)
            judge_batch(*self.packed, designs[batch], 0.0, Verdicts(*(x[batch] for x in out)))
            out.violation[batch][[not solution.converged for solution in solutions]] = UNSOLVED
        return out

    def solve_in_epanet(self, design: Ints) -> Solution:
        return self.replay.solve(*self.choices.links_of(design))

    def solve(self, designs: Ints) -> list[Solution]:
        """Heads and flows, finely converged."""
        if self.use_epanet:
            return [self.solve_in_epanet(design) for design in designs]
        solutions = []
        for first in range(0, len(designs), LANES):
            batch = np.ascontiguousarray(designs[first : first + LANES], GENE)
            out = Verdicts.empty(self.model, len(batch), False, False)
            judge_batch(*self.packed, batch, _FINE_TOLERANCE, out)
            solutions += [
                Solution.from_lane(self.work.state, self.places, lane, excess < UNSOLVED)
                for lane, excess in enumerate(out.violation.tolist())
            ]
        return solutions

    def sizes_of(self, design: Ints) -> Floats:
        option = np.append(design, 0)[self.choices.variants.gene]
        return self.size_mm[np.arange(len(option)), option]

    def margins(self, design: Ints, solution: Solution) -> dict[str, Floats]:
        return margins(
            self.network,
            self.limits,
            solution,
            self.choices.links_of(design)[0],
            self.sizes_of(design),
        )


def solve_as_given(
    network: Network,
    friction: Friction,
    cases: Sequence[Conditions],
    diameter: Floats,
    roughness: Floats,
) -> Solution:
    """Our own solver on any diameters, with nothing to choose and no limits."""
    network = replace(
        network,
        links=replace(network.links, diameter=diameter, roughness=roughness),
        needs_epanet=(),
    )
    sizing = Sizing(
        network,
        friction,
        Choices(network, friction, Upkeep(), []),
        cases,
        [Limits.none(network)] * len(cases),
    )
    return sizing.solve(np.empty((1, 0), GENE))[0]
