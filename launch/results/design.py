"""One design in full: what is laid where, what it costs, and how the water flows."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from launch.study.model import StudyModel
from solver.analyses.limits import ROUNDING
from solver.analyses.period.doubts import at_own_accuracy, overfilled_tanks
from solver.analyses.period.history import History
from solver.analyses.period.margins import breaches as period_breaches
from solver.arrays import Flags, Floats, Ints
from solver.decisions.choices import Settings
from solver.decisions.decision import Action, BillItem, Menu
from solver.decisions.mains import Clean
from solver.decisions.pipes import Lay, Omit
from solver.hydraulics.solution import Solution
from solver.network.edit import Edits
from solver.review.reviewer import Review
from solver.terms import ENERGY, PRICED, shown_terms

CHANGES = ("clean", "existing", "not built", "new", "larger", "smaller", "same")
_SAME_MM = 0.05
_FRAMES = 25  # moments of a period that are kept whole, for its map


def _priced(menu: Menu, diameter_mm: float) -> tuple[Action, bool]:
    """The catalogue's pipe, or one priced between its neighbours; and whether it is the former."""
    sizes = [action for action in menu if isinstance(action, Lay)]
    if not diameter_mm or not sizes:
        return Omit(), True
    nearest = min(sizes, key=lambda size: abs(size.diameter_mm - diameter_mm))
    if abs(nearest.diameter_mm - diameter_mm) <= _SAME_MM:
        return nearest, True
    diameters, costs = np.transpose([(size.diameter_mm, size.item.unit_cost) for size in sizes])
    cost = float(np.interp(diameter_mm, diameters, costs))
    unnamed = replace(nearest.item, material="", nominal="", roughness=None)
    return Lay(replace(unnamed, diameter_mm=round(diameter_mm, 3), unit_cost=cost)), False


def price_diameters(study: StudyModel, diameter: Floats) -> tuple[dict[int, Action], bool]:
    """An action for each sized pipe, and whether all are in the catalogue."""
    choices = study.choices
    priced = {k: _priced(choices.menus[k], 1000 * diameter[k]) for k in choices.pipes.tolist()}
    actions = {link: action for link, (action, _) in priced.items()}
    return actions, all(listed for _, listed in priced.values())


def _relinings(study: StudyModel, roughness: Floats) -> dict[int, Action]:
    """The actions that account for the changed roughness of a link that keeps its size."""
    choices, before = study.choices, study.network.links.roughness
    return {
        link: action
        for link in choices.menus.keys() - set(choices.pipes.tolist())
        for action in choices.menus[link]
        if action.roughness not in (None, before[link])
        and np.isclose(roughness[link], action.roughness)
    }


@dataclass(frozen=True)
class Design:
    """Arrays are by link, in the network's order, and in SI units."""

    study: StudyModel
    label: str
    settings: Settings
    actions: dict[int, Action]  # by the link that each is done to
    solution: Solution
    genes: Ints | None  # if it is a design that the search could make
    measured: dict[str, float] = field(default_factory=dict)  # terms, by name
    in_catalogue: bool = True
    confirmed: bool = False  # whether EPANET is already known to bear it out over the period

    @classmethod
    def chosen(
        cls,
        study: StudyModel,
        label: str,
        genes: Ints,
        solution: Solution,
        measured: dict[str, float],
    ) -> "Design":
        settings, actions = study.choices.settings(genes), dict(study.choices.actions(genes))
        return cls(study, label, settings, actions, solution, genes, measured)

    @classmethod
    def given(
        cls, study: StudyModel, label: str, diameter: Floats, roughness: Floats, solution: Solution
    ) -> "Design":
        """From any diameters, in the catalogue or not."""
        sized, listed = price_diameters(study, diameter)
        size_mm = np.round(diameter * 1000, 6)
        size_mm[list(sized)] = [action.nominal_mm for action in sized.values()]
        settings, genes = (
            Settings(diameter, roughness, size_mm),
            study.choices.exactly(diameter, roughness),
        )
        actions = sized | _relinings(study, roughness)
        return cls(study, label, settings, actions, solution, genes, in_catalogue=listed)

    @classmethod
    def original(cls, study: StudyModel) -> "Design":
        """The network as it came in."""
        diameter, roughness, _ = study.choices.original
        solution = study.steady.epanet.solve(diameter, roughness)
        return cls.given(study, "original", diameter, roughness, solution)

    @property
    def diameter(self) -> Floats:
        """Zero if not built."""
        return self.settings.diameter

    @cached_property
    def bought(self) -> dict[int, BillItem]:
        """What is paid for, by the link that it is done to."""
        return {link: item for link, a in self.actions.items() if (item := a.bill_item)}

    @cached_property
    def costs(self) -> Floats:
        """(priced term, link)."""
        length, maintenance = self.study.network.links.length, self.study.choices.maintenance
        distinct = {id(action): action for action in self.actions.values()}
        rates = {key: action.rates(maintenance) for key, action in distinct.items()}
        per_metre = np.zeros((len(PRICED), len(length)))
        for row, term in zip(per_metre, PRICED, strict=True):
            row[list(self.actions)] = [
                rates[id(a)].get(term.name, 0) for a in self.actions.values()
            ]
        return per_metre * length

    @property
    def terms(self) -> dict[str, float]:
        """By name; NaN for one that was not measured."""
        priced = zip(PRICED, self.costs.sum(axis=1).tolist(), strict=True)
        known, period = {term.name: total for term, total in priced}, self.study.sizing.period
        if period and period.is_priced and ENERGY.name not in self.measured:
            known[ENERGY.name] = period.energy_cost(self.history)
        known |= self.measured
        shown = shown_terms(self.study.sizing.prices_energy)
        return {term.name: float(known.get(term.name, np.nan)) for term in shown}

    @cached_property
    def history(self) -> History:
        """The study's period in EPANET, if it has `[simulation]`."""
        period = self.study.sizing.period
        return period.epanet.run(self.settings, frames=_FRAMES) if period else History()

    @cached_property
    def margins(self) -> dict[str, Floats]:
        if self.genes is None:
            return self.study.steady.margins(self.settings, self.solution)
        return self.study.steady.settled_margins(self.genes, self.solution)

    @cached_property
    def cut_off(self) -> Flags:
        """(load case, node) where no water reaches, so that heads mean nothing."""
        return self.solution.cut_off(self.study.network, self.study.steady.demand)

    @property
    def pressure(self) -> Floats:
        """(load case, node), and NaN where no water reaches."""
        return np.where(self.cut_off, np.nan, self.solution.pressure(self.study.network))

    @cached_property
    def review(self) -> Review:
        """In the load cases and through the file's period."""
        review = self.study.reviewer.of(self.settings, self.solution)
        if (period := self.study.sizing.period) is None:
            return review
        doubts = overfilled_tanks(period, self.history)
        if not self.history.violation:
            doubts += at_own_accuracy(period, self.settings, self.history)
        return replace(review, cautions=review.cautions + doubts)

    @cached_property
    def steady_review(self) -> Review:
        return self.study.reviewer.of_load_cases(self.settings, self.solution)

    @cached_property
    def breaches(self) -> list[str]:
        """What it fails in, each to follow the word "the"."""
        sizing, diameter = self.study.sizing, self.diameter
        missed = sizing.steady.describe(self.margins, self.solution)
        for other in sizing.others:
            if other is not sizing.period:
                missed += other.breaches(self.settings)
            elif not self.confirmed:
                through = period_breaches(sizing.network, sizing.period.limits, self.history)
                # The period begins with the base case.
                missed = through + missed * (len(sizing.steady.cases) > 1 or not through)
        widens = any(diameter[b] > diameter[a] + 1e-9 for a, b in sizing.pairs)
        return missed or ["monjus rule is broken"] * widens

    @property
    def feasible(self) -> bool:
        return not self.breaches

    @property
    def changes(self) -> Ints:
        """What it does to each link, against the network as it came in: places in `CHANGES`."""
        before, now = self.study.choices.original.diameter * 1000, self.diameter * 1000
        links = np.arange(len(now))
        holds = {
            "clean": np.isin(links, [k for k, a in self.actions.items() if isinstance(a, Clean)]),
            "existing": ~np.isin(links, self.study.choices.pipes),
            "not built": now == 0,
            "new": before == 0,
            "larger": now > before + _SAME_MM,
            "smaller": now < before - _SAME_MM,
            "same": links >= 0,
        }
        return np.argmax([holds[change] for change in CHANGES], axis=0)

    def critical(self, case: int) -> int:
        """The junction with the least pressure to spare."""
        low = self.margins["min_pressure"][case]
        high = self.margins["max_pressure"][case]
        over = high.min() < min(low.min(), -ROUNDING)
        return int((low if np.isfinite(low).any() and not over else high).argmin())

    @property
    def tightest_case(self) -> int:
        """The load case with the least to spare over a minimum pressure, or most over a maximum."""
        low, high = (self.margins[name].min(axis=1) for name in ("min_pressure", "max_pressure"))
        if not np.isfinite(low).any():
            return int(high.argmin())
        return int(np.minimum(low, np.where(high < -ROUNDING, high, np.inf)).argmin())

    def inp_bytes(self) -> bytes:
        edits = Edits(self.study.network)
        for link, action in self.actions.items():
            action.write(edits, link)
        return edits.applied()
