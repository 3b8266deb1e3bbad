"""What holds each pipe at its size: the limit that would be missed with one size less."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solver.analyses.emergency.analysis import Emergencies
from solver.analyses.emergency.cases import UNBALANCED
from solver.analyses.emergency.spares import PIPE_WEIGHT
from solver.analyses.limits import CLASS, KINDS, ROUNDING
from solver.analyses.period.analysis import PeriodAnalysis
from solver.analyses.period.margins import tightest
from solver.arrays import Floats, Ints
from solver.compiled.lanes import LANES
from solver.decisions.choices import GENE
from solver.network.units import ABSURD_PRESSURE
from solver.sizing.sizing import Sizing

# Besides the names of limits.
SMALLEST, NOTHING, RULE, UNSOLVABLE = "smallest", "nothing", "rule", "unsolvable"
_BATCH = 8 * LANES


class Hold(NamedTuple):
    limit: str
    element: str = ""  # its ID
    amount: float | None = None  # by which it is missed; None if no water arrives
    unit: str = ""
    kind: str = ""  # of the case: "load case", "fire" or "outage"; none for the only one
    case: str = ""  # the name of the load case, or the ID of the hydrant or the link
    hour: float | None = None


def _hold(sizing: Sizing, limit: str, element: int, spare: float) -> Hold:
    kind = KINDS[limit]
    ids = kind.ids(sizing.network)
    return Hold(limit, ids[element], -spare if spare > ABSURD_PRESSURE else None, kind.unit)


def _in_load_cases(sizing: Sizing, trials: Ints) -> Iterator[Hold | None]:
    steady = sizing.steady
    for trial, solution in zip(trials, steady.solve(trials), strict=True):
        margins = steady.margins(sizing.choices.as_built(trial), solution, steady.judged)
        limit = next((name for name in KINDS if margins[name].min() < -ROUNDING), None)
        if not solution.converged or limit is None:
            yield None if solution.converged else Hold(UNSOLVABLE)
            continue
        case, element = np.unravel_index(margins[limit].argmin(), margins[limit].shape)
        hold = _hold(sizing, limit, int(element), float(margins[limit][case, element]))
        named = hold._replace(kind="load case", case=steady.cases[case].case.name)
        yield named if len(steady.cases) > 1 else hold


def _in_period(sizing: Sizing, period: PeriodAnalysis, trials: Ints) -> Iterator[Hold | None]:
    """Our own simulation finds the designs that fail, and EPANET says how."""
    for trial, violation in zip(trials, period.judge(trials).violation, strict=True):
        if not violation:
            yield None
        elif period.limits.only_at_end:
            yield Hold(RULE, kind="load case", case=period.period.case.name)
        else:
            history = period.simulate_in_epanet(sizing.choices.as_built(trial))
            names = sorted(history.least, key=lambda name: not name.endswith("level"))
            each = (tightest(sizing.network, history, name) for name in names)
            missed = next((x for own in each if (x := next(own, None)) and x.spare < 0), None)
            if missed is None:
                yield Hold(UNSOLVABLE) if history.violation else None
                continue
            amount = -missed.spare if missed.spare > ABSURD_PRESSURE else None
            yield Hold(missed.limit, missed.id, amount, missed.unit, hour=missed.hour)


class _Screen:
    """Which emergencies a smaller pipe might break, the likeliest first.

    No head falls by more than the pipe's own loss would rise at its present flow.
    """

    def __init__(self, own: Emergencies, design: Ints) -> None:
        self._own, self._design, system = own, design, own.model.simulation.system
        self._impedance = own.friction.impedance(system.pipes.tables)
        self._losses = np.empty((own.family.cases, len(self._impedance)), np.float32)
        jobs = own.solver.jobs(np.zeros(own.family.cases, int), own.all_cases)
        self._spare = own.solver.solve(design[None], jobs, self._losses).spare.clip(1e-3)
        limits = own.family.limits
        others = (np.isfinite(getattr(limits, name)).any() for name in [*KINDS][1:])
        self._is_sure = not (len(system.devices.rows) or own.family.period or any(others))

    def cases(self, trial: Ints) -> Ints:
        gene = int(np.flatnonzero(trial != self._design)[0])
        links = np.flatnonzero(self._own.model.simulation.system.pipes.gene == gene)
        now, then = (self._impedance[links, design[gene]] for design in (self._design, trial))
        with np.errstate(invalid="ignore"):
            growth = np.nan_to_num(then / now - 1, posinf=1e9)
        threat = np.abs(self._losses[:, links]) @ np.abs(growth) / self._spare
        order = np.argsort(-threat, kind="stable")
        return order[threat[order] > 0.5] if self._is_sure and growth.min() >= 0 else order


def _emergency_hold(
    sizing: Sizing, own: Emergencies, case: int, worst: Floats, trial: Ints
) -> Hold:
    (spare, _, _, limit, element), family = worst.tolist(), own.family
    name = [*KINDS][int(limit)]
    if spare == -UNBALANCED:
        hold = Hold(UNSOLVABLE)
    elif KINDS[name].element == "junction":
        hold = _hold(sizing, name, int(np.flatnonzero(own.places.node[0] == element)[0]), spare)
    else:
        link = int(np.flatnonzero(own.places.link[0] == element)[0])
        bounds = (
            sizing.choices.as_built(trial).rating if name == CLASS else getattr(family.limits, name)
        )
        hold = _hold(sizing, name, link, spare / PIPE_WEIGHT * bounds[link])
    hour = family.hour(case) if family.period or family.hour(case) else None
    return hold._replace(kind=family.kind, case=family.element_id(case % family.events), hour=hour)


class _Trials:
    """`work` is the links × solves that have been spent."""

    def __init__(self, sizing: Sizing, design: Ints) -> None:
        self._sizing = sizing
        self._screens = [_Screen(own, design) for own in sizing.emergencies]
        self.work = sum(own.work for own in sizing.emergencies)

    def _in_emergencies(self, own: Emergencies, screen: _Screen, trial: Ints) -> Hold | None:
        cases = screen.cases(trial)
        for some in filter(len, np.split(cases, [LANES, _BATCH])):
            worst = np.array(own.solver.solve_all(trial[None], some))[:, 0]
            self.work += own.link_solves + own.work * len(some) // own.family.cases
            if worst[1].any():
                k = worst[0].argmin()
                return _emergency_hold(self._sizing, own, int(some[k]), worst[:, k], trial)
        return None

    def holds(self, trials: Ints) -> list[Hold]:
        sizing = self._sizing
        found = [*_in_load_cases(sizing, trials)]
        self.work += 3 * len(trials) * sizing.steady.size
        for period in sizing.periods:
            left = [k for k, hold in enumerate(found) if hold is None]
            for k, hold in zip(left, _in_period(sizing, period, trials[left]), strict=True):
                found[k] = hold
                self.work += period.size + 10 * period.replay_work * bool(hold)
        for own, screen in zip(sizing.emergencies, self._screens, strict=True):
            found = [
                x or self._in_emergencies(own, screen, t)
                for x, t in zip(found, trials, strict=True)
            ]
        rest = sizing.judge(trials, emergencies=False).violation
        return [x or Hold(RULE if other else NOTHING) for x, other in zip(found, rest, strict=True)]


def find_holds(sizing: Sizing, design: Ints, most_work: float) -> dict[int, Hold]:
    """By gene, for a feasible design: the dearest first, for as many as `most_work` allows.

    One size less is the next option down that is cheaper to install.
    """
    choices, genes = sizing.choices, np.unique(sizing.choices.gene_of_pipe)
    options = np.arange(choices.cost.shape[2])
    saving = choices.cost[0, genes, design[genes], None] - choices.cost[0, genes]
    less = np.where((saving > 0) & (options < design[genes, None]), options, -1).max(axis=1)
    found = dict.fromkeys(genes[less < 0].tolist(), Hold(SMALLEST))
    order = np.argsort(-saving[np.arange(len(genes)), less], kind="stable")
    order, trials = order[less[order] >= 0], _Trials(sizing, design)
    for first in range(0, len(order), LANES):
        if trials.work > most_work:
            break
        some = order[first : first + LANES]
        smaller = np.tile(design, (len(some), 1)).astype(GENE)
        smaller[np.arange(len(some)), genes[some]] = less[some]
        found.update(zip(genes[some].tolist(), trials.holds(smaller), strict=True))
    return found
