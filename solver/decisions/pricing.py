"""What the options of decisions add to each term."""

from dataclasses import dataclass

from solver.decisions.actions import Action, Menu
from solver.decisions.catalogue import MaintenanceModel
from solver.decisions.estimate import Estimate, Site, extras
from solver.terms import INSTALLATION, Term, Terms


@dataclass(frozen=True)
class RatedTerm(Term):
    """A term that knows its own amounts, so that decisions need not know of it."""

    def per_metre(self, action: Action) -> float:
        """Of a pipe that has this done to it."""
        return 0.0

    def of_equipment(self, decision: str, option: str) -> float:
        """By the name of a decision and the label of its option."""
        return 0.0


ByTerm = dict[str, tuple[float, ...]]  # each by option
_PLAIN = Site()


def _by_term(by_option: list[dict[str, float]]) -> ByTerm:
    terms = dict.fromkeys(term for amounts in by_option for term, x in amounts.items() if x)
    return {term: tuple(amounts.get(term, 0.0) for amounts in by_option) for term in terms}


class Pricing:
    """Most pipes share one menu and one kind of site, so the figures of each are worked out once.

    They are before the estimate's percentages.
    """

    def __init__(self, maintenance: MaintenanceModel, terms: Terms, estimate: Estimate) -> None:
        self.maintenance, self.terms, self.estimate = maintenance, terms, estimate
        self.rated = [term for term in terms.priced if isinstance(term, RatedTerm)]
        self._of_menus: dict[tuple[int, int], tuple[Menu, Site, ByTerm, ByTerm]] = {}

    @property
    def markups(self) -> list[float]:
        """(priced term) what the percentages multiply each by."""
        return [self.estimate.markup if x == INSTALLATION else 1.0 for x in self.terms.priced]

    def site(self, link: int) -> Site:
        return self.estimate.sites.get(link, _PLAIN)

    def amounts(self, action: Action, site: Site) -> tuple[dict[str, float], dict[str, float]]:
        """By the name of a term: what it adds for each metre, and what it adds at once."""
        rates, lump_sums = dict(action.rates(self.maintenance)), dict(action.lump_sums())
        for term in self.rated:
            rates[term.name] = rates.get(term.name, 0.0) + term.per_metre(action)
        for extra in extras(site, action):
            for amounts, count in ((rates, extra.per_metre), (lump_sums, extra.per_job)):
                amounts[INSTALLATION.name] = amounts.get(INSTALLATION.name, 0) + count * extra.rate
        return rates, lump_sums

    def of_menu(self, menu: Menu, link: int) -> tuple[ByTerm, ByTerm]:
        """The rates, and the lump sums."""
        site = self.site(link)
        known = self._of_menus.get(key := (id(menu), id(site)))
        if known is None or known[0] is not menu or known[1] is not site:
            rates, lump_sums = zip(*(self.amounts(action, site) for action in menu), strict=True)
            known = self._of_menus[key] = menu, site, _by_term([*rates]), _by_term([*lump_sums])
        return known[2:]
