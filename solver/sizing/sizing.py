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
from solver.sizing.limits import CHECK_TOLERANCE, Limits, margins
from solver.sizing.monjus import Monjus, Pair
from solver.sizing.resilience import Resilience

_FINE_TOLERANCE = 1e-9  # m, for a design that is shown to the user
_COST_DIGITS = 12
_PLACEHOLDER = 0.001  # m; files mark a pipe that is yet to be sized with such a diameter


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

    @property
    def demand(self) -> Floats:
        """(load case, node)."""
        return np.array([case.demand for case in self.cases])

    @property
    def original_diameter(self) -> Floats:
        """The file's own, but zero for an optional pipe that is closed or has a token size."""
        links = self.network.links
        unbuilt = self.choices.optional & (links.built_diameter < _PLACEHOLDER)
        return np.where(unbuilt, 0.0, links.diameter)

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
            solutions = self.solve_each_in_epanet(designs[batch])
            self._judge_solved(designs[batch], solutions, Verdicts(*(x[batch] for x in out)))
        return out

    def _judge_solved(self, designs: Ints, solutions: list[Solution], out: Verdicts) -> None:
        """At most `LANES` designs."""
        for lane, solution in enumerate(solutions):
            solution.to_lane(self.network, self.work.state, self.places, lane)
        judge_batch(*self.packed, designs, 0.0, out)
        out.violation[[not solution.converged for solution in solutions]] = UNSOLVED

    @property
    def may_differ_from_epanet(self) -> bool:
        """Links with a status of their own can settle in more than one way."""
        switching = len(self.model.system.devices.rows) or self.network.links.controlled.any()
        return bool(switching) and not self.use_epanet

    def confirms(self, design: Ints, solution: Solution) -> bool:
        """Whether EPANET's solution bears out that a design is feasible."""
        least = min(spare.min() for spare in self.margins(design, solution).values())
        return solution.converged and least >= -CHECK_TOLERANCE

    def violation_in_epanet(self, designs: Ints) -> Floats:
        """Zero for a design that EPANET confirms."""
        designs = np.ascontiguousarray(designs, GENE)
        out = Verdicts.empty(self.model, len(designs), False, False)
        for k, solution in enumerate(self.solve_each_in_epanet(designs)):
            if self.confirms(designs[k], solution):
                out.violation[k] = 0.0
            else:
                row = slice(k, k + 1)
                self._judge_solved(designs[row], [solution], Verdicts(*(x[row] for x in out)))
        return out.violation

    def solve_each_in_epanet(self, designs: Ints) -> list[Solution]:
        return self.replay.solve_each([self.choices.links_of(design) for design in designs])

    def solve_in_epanet(self, design: Ints) -> Solution:
        return self.replay.solve(*self.choices.links_of(design))

    def solve(self, designs: Ints, tolerance: float = _FINE_TOLERANCE) -> list[Solution]:
        """Heads and flows; by default, finely converged."""
        if self.use_epanet:
            return self.solve_each_in_epanet(designs)
        solutions = []
        for first in range(0, len(designs), LANES):
            batch = np.ascontiguousarray(designs[first : first + LANES], GENE)
            out = Verdicts.empty(self.model, len(batch), False, False)
            judge_batch(*self.packed, batch, tolerance, out)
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

    def settled_margins(self, design: Ints, solution: Solution) -> dict[str, Floats]:
        """With the search's own verdict wherever a solution is too close to a limit to call.

        That way every command accepts the same designs.
        """
        spare = self.margins(design, solution)
        close = {name: np.abs(values) <= CHECK_TOLERANCE for name, values in spare.items()}
        if not any(flags.any() for flags in close.values()):
            return spare
        ours = self.margins(design, self.solve(design[None], TOLERANCE)[0])
        return {
            name: np.where(close[name], ours[name].clip(-CHECK_TOLERANCE, CHECK_TOLERANCE), values)
            for name, values in spare.items()
        }


def solve_as_given(
    network: Network,
    friction: Friction,
    cases: Sequence[Conditions],
    diameter: Floats,
    roughness: Floats,
) -> Solution:
    """Our own solver, if the network allows, on any diameters and with no limits."""
    network = replace(network, links=replace(network.links, diameter=diameter, roughness=roughness))
    sizing = Sizing(
        network,
        friction,
        Choices(network, friction, Upkeep(), []),
        cases,
        [Limits.none(network)] * len(cases),
    )
    return sizing.solve(np.empty((1, 0), GENE))[0]
