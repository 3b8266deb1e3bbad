"""The products of a study, and the rule that a design may use only a few of them."""

from copy import copy

import numpy as np
from numpy.random import Generator

from solver.arrays import Flags, Ints
from solver.decisions.choices import Choices
from solver.decisions.pipes import Lay
from solver.errors import listing
from solver.messages import message

_SWAPPED = 0.25  # of the children try another product in place of one of theirs
_NEARBY = 0.7  # of those, the next one up or down


class Products:
    """A *palette* marks the products that a design may use; its last place is for no new pipe."""

    def __init__(self, choices: Choices, most: int | None) -> None:
        items = sorted(
            choices.items, key=lambda item: (item.diameter_mm, item.rating or 0, item.product)
        )
        self.names = list(dict.fromkeys(item.product for item in items))
        self.most = most if most and most < len(self.names) else None
        number, rows = {name: k for k, name in enumerate(self.names)}, dict[int, list[int]]()
        self.of_option: Ints = np.full(choices.cost.shape[1:], len(self.names), np.int32)
        for gene, decision in choices.of_pipes.items():
            row = self.of_option[gene]
            for menu in decision.menus[: 2 if decision.kind == "main" else 1]:
                if id(menu) not in rows:
                    rows[id(menu)] = [
                        number[x.item.product] if isinstance(x, Lay) else len(number) for x in menu
                    ]
                row[: len(menu)] = np.minimum(row[: len(menu)], rows[id(menu)])
        self.exists: Flags = np.arange(choices.cost.shape[2]) < choices.count[:, None]
        self._cost, self._genes = choices.cost[0], np.arange(len(choices.count))

    def among(self, genes: Ints, allowed: Flags) -> "Products":
        """Those of a district, whose genes have only the (gene, option) that are `allowed`."""
        district = copy(self)
        district.most, district.of_option, district.exists = None, self.of_option[genes], allowed
        district._cost, district._genes = self._cost[genes], np.arange(len(genes))  # noqa: SLF001
        return district

    def unavoidable(self) -> list[int]:
        """Genes that must each lay a pipe, and of which no two have a product in common."""
        rows = zip(self.of_option, self.exists, strict=True)
        offered = {gene: frozenset(row[exists].tolist()) for gene, (row, exists) in enumerate(rows)}
        laying = [gene for gene, products in offered.items() if len(self.names) not in products]

        def apart(genes: list[int]) -> list[int]:
            taken, found = set[int](), []
            for gene in genes:
                if taken.isdisjoint(offered[gene]):
                    taken |= offered[gene]
                    found.append(gene)
            return found

        # The first order finds every pin; the second is the best for ranges of sizes.
        fewest_first = sorted(laying, key=lambda gene: len(offered[gene]))
        narrowest_first = sorted(laying, key=lambda gene: max(offered[gene]))
        most = max(apart(fewest_first), apart(narrowest_first), key=len)
        return sorted(most)

    def used(self, designs: Ints) -> Flags:
        """Each design's least palette."""
        palettes = np.zeros((len(designs), len(self.names) + 1), bool)
        palettes[np.arange(len(designs))[:, None], self.of_option[self._genes, designs]] = True
        palettes[:, -1] = True
        return palettes

    def excess(self, designs: Ints) -> Ints:
        """How many too many each uses."""
        return (self.used(designs).sum(axis=1) - 1 - (self.most or len(self.names))).clip(0)

    def within(self, design: Ints, allowed: Flags) -> Ints:
        """Each gene at the next (gene, option) allowed: upwards, or else downwards."""
        moved = np.flatnonzero(~allowed[self._genes, design] & allowed.any(axis=1))
        steps = np.arange(allowed.shape[1]) - design[moved, None]
        apart = np.where(
            allowed[moved], np.where(steps > 0, steps, allowed.shape[1] - steps), np.inf
        )
        design = design.copy()
        design[moved] = apart.argmin(axis=1)
        return design

    def _without_one(self, design: Ints, palette: Flags) -> Ints:
        """The product goes whose pipes it costs least to make larger."""
        best, least = design, np.inf
        for product in np.flatnonzero(palette[:-1]):
            allowed = self.exists & (palette & (np.arange(len(palette)) != product))[self.of_option]
            if allowed.any(axis=1).all():
                other = self.within(design, allowed)
                extra = self._cost[self._genes, other] - self._cost[self._genes, design]
                price = np.where(extra < 0, -5 * extra, extra).sum()  # narrowing risks the limits
                best, least = (other, price) if price < least else (best, least)
        return best

    def reduced(self, designs: Ints) -> Ints:
        designs = designs.copy()
        for k, count in enumerate(self.excess(designs).tolist()):
            for _ in range(count):
                designs[k] = self._without_one(designs[k], self.used(designs[k : k + 1])[0])
        return designs

    def palette(self, design: Ints, rng: Generator) -> Flags:
        """For a walk from this design: its own, filled up, and now and then with one swapped."""
        assert self.most is not None
        palette, count = self.used(design[None])[0], len(self.names)
        spare = rng.permutation(np.flatnonzero(~palette))
        palette[spare[: max(self.most + 1 - palette.sum(), 0)]] = True
        if rng.random() < _SWAPPED:
            old = rng.choice(np.flatnonzero(palette[:-1]))
            new = old + rng.choice([-1, 1]) if rng.random() < _NEARBY else rng.integers(count)
            swapped = palette.copy()
            swapped[[old, new % count]] = palette[[new % count, old]]
            if (self.exists & swapped[self.of_option]).any(axis=1).all():
                return swapped
        return palette


def too_many_products(choices: Choices, products: Products) -> list[str]:
    """Why no design can keep to the limit, if the pins and rules alone rule that out."""
    if products.most is None or len(genes := products.unavoidable()) <= products.most:
        return []
    pipes = []
    for gene in genes:
        names = [
            products.names[k] for k in sorted({*products.of_option[gene, products.exists[gene]]})
        ]
        sizes = names[0] if len(names) == 1 else f"{names[0]} … {names[-1]}"
        pipes.append(f"{choices.network.links.ids[choices.of_pipes[gene].links[-1]]} ({sizes})")
    return [
        message(
            "No design can keep to max_sizes = {most}: the pins and rules under [pipes] call for "
            "{count} products, in pipe {pipe}. Raise max_sizes, or change a pin or a rule.",
            most=products.most,
            count=len(genes),
            pipe=listing(pipes, 12),
        )
    ]
