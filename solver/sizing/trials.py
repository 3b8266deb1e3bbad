"""Small changes to one design: to its equipment by chance, and to its pipes by their slopes."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from solver.arrays import Flags, Floats, Ints
from solver.decisions.choices import Choices
from solver.hydraulics.settings import Attribute

_OF_PIPES = 0.4  # of the trials
_PASSED_OVER = 0.925  # the chance that a pipe is passed over for the next in rank
_RIVALS = 10  # the pipe whose gain in margin counts as much as paying for itself in energy
_LONGEST_LEAP = 5  # sizes: the least one adds little for its price


class MoveSlopes(NamedTuple):
    """By (direction, gene), down first: what each gene's next move would do."""

    possible: np.ndarray
    margin: Floats  # added to the weighted margins
    price: Floats  # added to the weighted listed costs
    saved: Floats  # of the weighted measured term


class Trials:
    """It draws the changes that annealing tries."""

    def __init__(self, choices: Choices, pipes: Flags, tuned: Ints) -> None:
        """`pipes` marks the genes that have slopes, and `tuned` lists those to change by chance."""
        self._top, self._cheapest = choices.count - 1, choices.cost[0].argmin(axis=1)
        self._pipes = pipes
        levels = defaultdict(list)
        for setting in choices.variants.settings_of(Attribute.LEVEL):
            if setting.gene < len(pipes):  # else it is settled, beside a district
                levels[setting.element].append(setting.gene)
        # Each link's (band, 2) genes. The units of a station have the same.
        pairs = (
            genes for genes in dict.fromkeys(map(tuple, levels.values())) if len(genes) % 2 == 0
        )
        self._controls: list[Ints] = [np.reshape(genes, (-1, 2)) for genes in pairs]
        is_other = np.isin(np.arange(len(pipes)), tuned)
        for genes in self._controls:
            is_other[genes] = False
        self._others = others = np.flatnonzero(is_other)
        # A link's levels take about as many trials as three other decisions.
        self._of_controls = 3 * len(self._controls) / max(3 * len(self._controls) + len(others), 1)

    def ranked(self, design: Ints, slopes: MoveSlopes) -> list[Ints]:
        """The pipes that it seems best to make smaller, and those to make larger."""
        possible, margin, price, saved = slopes
        possible = possible & self._pipes
        possible[0] &= design != self._cheapest
        scale = np.abs(price[possible]).mean() * 1e-3 if price[possible].any() else 1.0
        gain = np.where(possible[1], margin[1] / np.maximum(price[1], scale), 0.0)
        rival = max(np.sort(gain)[-min(_RIVALS, len(gain))], 1e-3 * gain.max(), 1e-300)
        scores = (
            (margin[0] - 1e-9) / np.maximum(saved[0] - price[0], scale),
            gain / rival + saved[1] / np.maximum(price[1], scale),
        )
        orders = (np.argsort(-score, kind="stable") for score in scores)
        return [order[can[order]] for order, can in zip(orders, possible, strict=True)]

    def _resize(self, design: Ints, ranked: list[Ints], rng: Generator) -> None:
        """Widen some pipes, or narrow one, or both."""

        def pick(genes: Ints) -> int:
            return int(genes[(rng.geometric(1 - _PASSED_OVER) - 1) % len(genes)])

        way, (down, up) = rng.integers(3), ranked
        for _ in range(rng.geometric(0.6) if way > 0 and len(up) else 0):
            is_least = design[gene := pick(up)] == self._cheapest[gene]
            design[gene] += rng.integers(1, _LONGEST_LEAP + 1) if is_least else rng.geometric(0.6)
        if way < 2 and len(down):
            gene = pick(down)
            design[gene] = self._cheapest[gene] if rng.random() < 0.4 else design[gene] - 1

    def _relevel(self, design: Ints, rng: Generator) -> None:
        """Move one level, a pair or all of a link's; draw a pair anew; or copy another's."""
        link = rng.integers(len(self._controls))
        bands = self._controls[link]
        pair, step = (
            bands[band := rng.integers(len(bands))],
            rng.geometric(0.35) * rng.choice([-1, 1]),
        )
        way = rng.choice(5, p=[0.38, 0.26, 0.1, 0.16, 0.1])
        if way < 3:
            design[(rng.choice(pair), pair, bands)[way]] += step
        elif way == 3:
            design[pair] = rng.integers(self._top[pair[0]] + 1) + np.r_[0, rng.geometric(0.25)]
        else:
            other = self._controls[(link + rng.integers(-1, 2)) % len(self._controls)]
            design[pair] = design[other[(band - (other is bands)) % len(other)]]

    def varied(self, design: Ints, ranked: list[Ints], rng: Generator) -> Ints:
        design = design.copy()
        if rng.random() < _OF_PIPES and any(map(len, ranked)):
            self._resize(design, ranked, rng)
        elif rng.random() < self._of_controls:
            self._relevel(design, rng)
        else:
            gene = rng.choice(self._others)
            near = design[gene] + rng.geometric(0.6) * rng.choice([-1, 1])
            design[gene] = near if rng.random() < 0.65 else rng.integers(self._top[gene] + 1)
        return design.clip(0, self._top)
