"""One design in full: what is laid where, what it costs, and how the water flows."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from launch.study.study import Study
from solver.arrays import Flags, Floats, Ints
from solver.hydraulics.solution import Solution
from solver.review.reviewer import Pipes, Review
from solver.sizing.catalogue import NOT_BUILT, Item
from solver.sizing.choices import CLEAN
from solver.sizing.diagnosis import breaches
from solver.sizing.limits import ROUNDING, margins

CHANGES = ("clean", "existing", "not built", "new", "larger", "smaller", "same")
_SAME_MM = 0.05


def _priced(menu: tuple[Item, ...], diameter_mm: float) -> tuple[Item, bool]:
    """The catalogue's item, or one priced between its neighbours; and whether it is the former."""
    sizes = [item for item in menu if item.diameter_mm]
    if not diameter_mm or not sizes:
        return NOT_BUILT, True
    nearest = min(sizes, key=lambda item: abs(item.diameter_mm - diameter_mm))
    if abs(nearest.diameter_mm - diameter_mm) <= _SAME_MM:
        return nearest, True
    diameters, costs = np.transpose([(item.diameter_mm, item.unit_cost) for item in sizes])
    cost = float(np.interp(diameter_mm, diameters, costs))
    unnamed = replace(nearest, material="", nominal="", roughness=None)
    return replace(unnamed, diameter_mm=round(diameter_mm, 3), unit_cost=cost), False


def price_diameters(study: Study, diameter: Floats) -> tuple[dict[int, Item], bool]:
    """An item for each sized pipe, and whether all are in the catalogue."""
    choices = study._sizing.choices
    priced = {k: _priced(choices.menus[k], 1000 * diameter[k]) for k in choices.pipes.tolist()}
    items = {link: item for link, (item, _) in priced.items()}
    return items, all(listed for _, listed in priced.values())


def original_diameters(study: Study) -> Floats:
    return study._sizing.original_diameter


@dataclass(frozen=True)
class Design:
    """Arrays are by link, in the network's order, and in SI units."""

    study: Study
    label: str
    diameter: Floats  # zero if not built
    roughness: Floats
    size_mm: Floats  # nominal, where the catalogue gives it
    works: dict[int, Item]  # what is paid for, by the link that it is done to
    solution: Solution
    genes: Ints | None  # if it is a design that the search could make
    resilience: float = np.nan
    in_catalogue: bool = True

    @classmethod
    def chosen(
        cls, study: Study, label: str, genes: Ints, solution: Solution, resilience: float
    ) -> "Design":
        choices = study._sizing.choices
        options = genes[choices.gene_of_pipe].tolist()
        cleaned = (choices.by_pipe(choices.size_index, genes) == CLEAN).tolist()
        works = {}
        for link, option, cleans in zip(choices.pipes.tolist(), options, cleaned, strict=True):
            if (item := choices.menus[link][option]).diameter_mm or cleans:
                works[choices.cleanings[link][1].main if cleans else link] = item
        diameter, roughness = choices.links_of(genes)
        size_mm = study._sizing.sizes_of(genes)
        return cls(study, label, diameter, roughness, size_mm, works, solution, genes, resilience)

    @classmethod
    def given(
        cls, study: Study, label: str, diameter: Floats, roughness: Floats, solution: Solution
    ) -> "Design":
        """From any diameters, in the catalogue or not."""
        items, listed = price_diameters(study, diameter)
        works = {link: item for link, item in items.items() if item.diameter_mm}
        before = study._sizing.network.links.roughness
        for _, cleaning in study._sizing.choices.cleanings.values():
            main = cleaning.main
            relined = cleaning.roughness != before[main]
            if relined and np.isclose(roughness[main], cleaning.roughness):
                works[main] = cleaning.item
        size_mm = np.round(diameter * 1000, 6)
        size_mm[list(items)] = [item.nominal_mm for item in items.values()]
        genes = study._sizing.choices.exactly(diameter, roughness)
        return cls(
            study, label, diameter, roughness, size_mm, works, solution, genes, in_catalogue=listed
        )

    @classmethod
    def original(cls, study: Study) -> "Design":
        """The network as it came in."""
        diameter = original_diameters(study)
        roughness = study._sizing.network.links.roughness
        return cls.given(
            study, "original", diameter, roughness, study._sizing.replay.solve(diameter, roughness)
        )

    @cached_property
    def costs(self) -> Floats:
        """(2, link): installation and maintenance."""
        length, upkeep = self.study._sizing.network.links.length, self.study._upkeep
        per_metre = np.zeros((2, len(length)))
        rates = {id(item): item for item in self.works.values()}
        both = {key: (item.unit_cost, upkeep.per_metre(item)) for key, item in rates.items()}
        per_metre[:, list(self.works)] = np.reshape(
            [both[id(item)] for item in self.works.values()], (-1, 2)
        ).T
        return per_metre * length

    @cached_property
    def margins(self) -> dict[str, Floats]:
        sizing = self.study._sizing
        if self.genes is not None:
            return sizing.settled_margins(self.genes, self.solution)
        return margins(sizing.network, sizing.limits, self.solution, self.diameter, self.size_mm)

    @cached_property
    def cut_off(self) -> Flags:
        """(load case, node) where no water reaches, so that heads mean nothing."""
        return self.solution.cut_off(self.study._sizing.network, self.study._sizing.demand)

    @property
    def pressure(self) -> Floats:
        """(load case, node), and NaN where no water reaches."""
        return np.where(self.cut_off, np.nan, self.solution.pressure(self.study._sizing.network))

    @property
    def _pipes(self) -> Pipes:
        return Pipes(self.diameter, self.roughness, self.size_mm)

    @cached_property
    def review(self) -> Review:
        """In the load cases and through the file's period."""
        return self.study._reviewer.of(self._pipes, self.solution)

    @cached_property
    def steady_review(self) -> Review:
        return self.study._reviewer.of_load_cases(self._pipes, self.solution)

    @property
    def feasible(self) -> bool:
        holds = all(spare.min() >= -ROUNDING for spare in self.margins.values())
        widens = any(
            self.diameter[b] > self.diameter[a] + 1e-9 for a, b in self.study._sizing.monjus
        )
        return self.solution.converged and holds and not widens

    @property
    def breaches(self) -> list[str]:
        """What it fails in, each to follow the word "the"."""
        if not self.solution.converged:
            return ["network cannot be balanced by EPANET"]
        if self.feasible:
            return []
        return breaches(self.study._sizing, self.margins, self.solution) or [
            "monjus rule is broken"
        ]

    @property
    def changes(self) -> Ints:
        """What it does to each link, against the network as it came in: places in `CHANGES`."""
        before, now = original_diameters(self.study) * 1000, self.diameter * 1000
        links = np.arange(len(now))
        holds = {
            "clean": np.isin(links, [k for k, item in self.works.items() if not item.diameter_mm]),
            "existing": ~np.isin(links, self.study._sizing.choices.pipes),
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
