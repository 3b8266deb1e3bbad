"""Sizing as an integer programme, which it is wherever the flows do not depend on the sizes."""

import time

import numpy as np
from scipy.optimize import Bounds, LinearConstraint
from scipy.sparse import coo_array, csr_array, eye_array, hstack

from solver.analyses.limits import KINDS, margins
from solver.arrays import Floats, Ints
from solver.decisions.choices import GENE
from solver.errors import InputError, listing
from solver.messages import message
from solver.network.graph import supply_tree
from solver.network.model import LinkKind
from solver.programme import solve_programme
from solver.sizing.sizing import Sizing

_MARGIN = 1e-6  # m, against the solver's tolerance


def require_fixed_flows(sizing: Sizing) -> None:
    """Raise, with the reason, unless each load case is a forest with one source to a tree."""
    network, links = sizing.network, sizing.network.links

    def refuse(reason: str) -> InputError:
        return InputError(
            message(
                "{file}: the exact method needs flows that do not depend on the sizes, but "
                "{reason}. Use the guided strategy.",
                file=network.inp.name,
                reason=reason,
            )
        )

    if network.has_outlets:
        raise refuse(message("the network has emitters, leaks or pressure-driven demand"))
    if sizing.choices.equipment:
        raise refuse(message("the study chooses equipment too"))
    if sizing.max_sizes or sizing.base.tapers:
        raise refuse(message("the study has max_sizes or tapering"))
    boosted = (links.kind == LinkKind.PUMP).any() or (sizing.base.demand < 0).any()
    if boosted and np.isfinite(sizing.choices.variants.rating).any():
        raise refuse(
            message("with water pumped in, the class that a pipe needs depends on the other sizes")
        )
    if len(sizing.analyses) > 1:
        raise refuse(message("the study has more than load cases"))
    if sizing.choices.optional.any():
        raise refuse(message("some pipes are optional"))
    regulators = np.isin(links.kind, (LinkKind.PRV, LinkKind.PSV, LinkKind.FCV))
    for case in sizing.base.cases:
        if case.switches or (regulators & ~np.isnan(case.setting)).any():
            raise refuse(message("regulating valves or pressure controls respond to the sizes"))
        distance, feeder = supply_tree(network, ~case.shut)
        extra = np.setdiff1d(
            np.flatnonzero(~case.shut & np.isfinite(distance[links.start])), feeder
        )
        if len(extra):
            raise refuse(
                message(
                    "link {link} closes a loop or joins two sources",
                    link=listing(links.ids[k] for k in extra),
                )
            )


class TreeProgramme:
    """The variables are a binary for each gene and option, then a head for each case and node."""

    def __init__(self, sizing: Sizing) -> None:
        require_fixed_flows(sizing)
        self._sizing, choices = sizing, sizing.choices
        genes, width = self._shape = choices.cost.shape[1:]
        # With the flows fixed, one solve for each option gives every link's loss under it.
        uniform = np.minimum(np.arange(width)[:, None], choices.count - 1).astype(GENE)
        solutions = sizing.base.solve(uniform)
        allowed = np.r_[np.arange(width) < choices.count[:, None], np.ones((1, width), bool)]
        for option, (design, solution) in enumerate(zip(uniform, solutions, strict=True)):
            # No pressure is then above that at rest, which no size changes.
            for name, spare in margins(
                sizing.base.case_limits, solution, choices.as_built(design)
            ).items():
                if KINDS[name].element == "pipe":
                    allowed[choices.variants.gene[(spare < 0).any(axis=0)], option] = False
        low, high = self._head_bounds(solutions[-1].head)
        self._possible = allowed.any(axis=1).all() and (low <= high).all()
        self._bounds = Bounds(
            np.r_[np.zeros(genes * width), low], np.r_[allowed[:-1].ravel(), high]
        )
        self._integral = np.arange(len(self._bounds.lb)) < genes * width
        one_each = coo_array(
            (np.ones(genes * width), (np.arange(genes).repeat(width), np.arange(genes * width)))
        )
        self._rows = [
            LinearConstraint(self._padded(one_each), 1, 1),
            self._energy(np.array([solution.drop(sizing.network) for solution in solutions])),
            LinearConstraint(self._padded(self._monjus()), 0, np.inf),
        ]

    def _padded(self, rows: coo_array) -> csr_array:
        return hstack(
            [rows, coo_array((rows.shape[0], len(self._integral) - rows.shape[1]))]
        ).tocsr()

    def _head_bounds(self, head: Floats) -> tuple[Floats, Floats]:
        network, limits = self._sizing.network, self._sizing.base.case_limits
        low = network.nodes.elevation + [case.min_pressure + _MARGIN for case in limits]
        high = network.nodes.elevation + [case.max_pressure for case in limits]
        low[:, network.junctions :] = high[:, network.junctions :] = head[:, network.junctions :]
        return low.ravel(), high.ravel()

    def _energy(self, drop: Floats) -> LinearConstraint:
        """H(start) − H(end) = the chosen option's loss. `drop` is (option, case, link)."""
        sizing, (genes, width) = self._sizing, self._shape
        links = sizing.network.links
        nodes = len(sizing.network.nodes.ids)
        case, link = np.nonzero([~conditions.shut for conditions in sizing.base.cases])
        gene, loss = sizing.choices.variants.gene[link], drop[:, case, link].T
        sized = np.flatnonzero(gene < genes)
        columns = (gene[sized, None] * width + np.arange(width)).ravel()
        chosen = coo_array(
            (-loss[sized].ravel(), (sized.repeat(width), columns)), shape=(len(link), genes * width)
        )
        heads = eye_array(len(sizing.base.cases) * nodes, format="csr")
        across = heads[case * nodes + links.start[link]] - heads[case * nodes + links.end[link]]
        given = np.where(gene < genes, 0.0, loss[:, 0])
        return LinearConstraint(hstack([chosen, across]).tocsr(), given, given)

    def _monjus(self) -> coo_array:
        rule, (genes, width) = self._sizing.monjus, self._shape
        place = np.arange(genes).repeat(width), np.arange(genes * width)
        diameter = csr_array((rule.width.ravel(), place))
        return coo_array(
            diameter[rule.above] - diameter[np.arange(genes).repeat(np.diff(rule.first_above))]
        )

    def solve(
        self, tables: Floats, objective: int, cap: float, seconds: float
    ) -> tuple[Ints | None, float, float]:
        began = time.monotonic()
        cost = np.zeros((len(tables), len(self._integral)))
        cost[:, self._integral] = tables.reshape(len(tables), -1)
        capped = [LinearConstraint(cost[1:] / cap * 1e3, -np.inf, 1e3)] if 0 < cap < np.inf else []
        if not self._possible:
            return None, np.nan, 0.0
        result = solve_programme(
            cost[objective], self._integral, self._bounds, self._rows + capped, seconds
        )
        if result.x is None:
            return None, np.nan, time.monotonic() - began
        genes = result.x[self._integral].reshape(self._shape).argmax(axis=1).astype(GENE)
        return genes, 0.0 if result.status == 0 else result.mip_gap, time.monotonic() - began
