"""A design's cost estimate: what is bought for its jobs, and how that adds up."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from launch.results.design import Design
from launch.results.works import equipment_jobs
from solver.decisions.actions import Action
from solver.decisions.catalogue import Quote
from solver.decisions.decision import Work
from solver.decisions.estimate import Extra, Ground, Site, extras
from solver.messages import figure, formatted, in_context, joined, message
from solver.network.elements import ELEMENT_NAMES
from solver.terms import INSTALLATION

PIPES, TRENCH, ALLOWANCES, FIXED, EQUIPMENT = range(5)  # the sections, in their order
_VERBS = {
    "lay": in_context("bill", "Lay"),
    "replace": in_context("bill", "Replace with"),
    "duplicate": in_context("bill", "Duplicate with"),
    "line": in_context("bill", "Line"),
    "clean": in_context("bill", "Clean"),
}


class Charge(NamedTuple):
    """What one line of the bill is for."""

    section: int
    order: tuple[str, float, str, int]  # within its section
    description: str
    rate: float  # for a metre, or else for one
    is_by_length: bool
    quote: Quote = Quote()
    share: float = 0.0  # if its rate is this share of the sum of those that it is `on`
    on: tuple["Charge", ...] = ()


class Quantity(NamedTuple):
    """How much of a charge a job has."""

    charge: Charge
    per_metre: float = 0.0
    per_job: float = 0.0

    def of(self, length: float, jobs: int = 1) -> float:
        return self.per_metre * length + self.per_job * jobs


class Line(NamedTuple):
    charge: Charge
    jobs: int
    quantity: float  # metres, or a count

    @property
    def amount(self) -> float:
        return self.quantity * self.charge.rate


def _priced(
    what: str, rate: float, quote: Quote, order: tuple[str, float], section: int
) -> Iterator[Charge]:
    """One for each part of a price. What the parts leave over, such as a fixed sum, is another."""
    parts = [(name, amount) for name, amount in quote.parts if amount]
    rest = rate - sum(amount for _, amount in parts)
    if not parts or abs(rest) > 1e-9 * rate:
        parts.append((message("other") if parts else "", rest))
    for place, (name, amount) in enumerate(parts):
        words = joined(": ", [what, name]) if name else what
        yield Charge(section, (*order, str(what), place), words, amount, section == PIPES, quote)


def _extra(extra: Extra, product: str, base: tuple[Charge, ...]) -> Charge:
    of = extra.of
    if not isinstance(of, Ground):
        size = formatted("Ø{size}", size=figure(extra.size_mm, "diameter"))
        words = joined(", ", [of.name, size]) if np.isfinite(extra.size_mm) else of.name
        return Charge(ALLOWANCES, (of.name, extra.size_mm, "", 0), words, extra.rate, False)
    name = message("Surface, {name}", name=of.name) if of.name else message("Surface")
    if of.factor == 1:
        return Charge(TRENCH, (of.name, extra.rate, "", 0), name, extra.rate, True)
    words = message(
        "{name}: {share:+.4g}% on {product}",
        name=name,
        share=100 * (of.factor - 1),
        product=product,
    )
    order = of.name, extra.rate, str(product), 1
    return Charge(TRENCH, order, words, extra.rate, True, share=of.factor - 1, on=base)


def pipe_quantities(action: Action, site: Site) -> tuple[Quantity, ...]:
    """Of a job on a pipe. They come to what the search counts for it."""
    what = joined(" ", [_VERBS.get(action.name, action.name), action.product])
    rate, order = action.unit_price or 0.0, (action.name, action.size_mm)
    base = tuple(_priced(what, rate, action.quote, order, PIPES))
    found = [Quantity(charge, per_metre=1.0) for charge in base]
    for extra in extras(site, action):
        found.append(Quantity(_extra(extra, what, base), extra.per_metre, extra.per_job))
    if fixed := action.lump_sums().get(INSTALLATION.name):
        words = message("Fixed cost of a job")
        found.append(Quantity(Charge(FIXED, ("", fixed, "", 0), words, fixed, False), per_job=1.0))
    return tuple(found)


def equipment_product(work: Work) -> str:
    """Such as "VT-18, 3,500 gpm at 140 ft"."""
    return joined(", ", filter(None, (work.model, work.size, work.setting)))


def equipment_quantities(work: Work) -> tuple[Quantity, ...]:
    if not work.installation_cost:
        return ()
    name = formatted("{kind:capital} {id}", kind=ELEMENT_NAMES[work.kind], id=work.element)
    what = joined(", ", filter(None, (name, equipment_product(work))))
    charges = _priced(what, work.installation_cost, work.quote, (work.kind, 0.0), EQUIPMENT)
    return tuple(Quantity(charge, per_job=1.0) for charge in charges)


class Bill:
    """It lists works only. Its total is the design's cost of installation."""

    def __init__(self, design: Design) -> None:
        self._design, self._estimate = design, design.study.choices.pricing.estimate

    @cached_property
    def lines(self) -> list[Line]:
        length = self._design.network.links.length
        lots = [
            (pipe_quantities(action, site), float(length[links].sum()), len(links))
            for action, site, links in self._design.lots
            if action.unit_price is not None
        ]
        lots += [(equipment_quantities(work), 0.0, 1) for _, work in equipment_jobs(self._design)]
        jobs, quantity = defaultdict[Charge, int](int), defaultdict[Charge, float](float)
        for quantities, metres, count in lots:
            for part in quantities:
                jobs[part.charge] += count
                quantity[part.charge] += part.of(metres, count)
        in_order = sorted(jobs, key=lambda charge: (charge.section, charge.order, charge.rate))
        return [Line(charge, jobs[charge], quantity[charge]) for charge in in_order]

    @property
    def subtotal(self) -> float:
        """The cost of the works."""
        return sum(line.amount for line in self.lines)

    @property
    def percentages(self) -> list[tuple[str, float]]:
        """Each that the study states, and its share of the cost of the works."""
        stated = (
            (message("Contingency"), self._estimate.contingency),
            (message("Engineering"), self._estimate.engineering),
        )
        return [(name, share) for name, share in stated if share]

    @property
    def total(self) -> float:
        return self._design.terms[INSTALLATION.name]
