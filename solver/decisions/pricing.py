"""What the options of decisions add to each term."""

from dataclasses import dataclass

from solver.decisions.actions import Action, Menu
from solver.decisions.catalogue import MaintenanceModel
from solver.terms import Term, Terms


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


def _by_term(by_option: list[dict[str, float]]) -> ByTerm:
    terms = dict.fromkeys(term for amounts in by_option for term, x in amounts.items() if x)
    return {term: tuple(amounts.get(term, 0.0) for amounts in by_option) for term in terms}


class Pricing:
    """Most pipes share one menu, so the figures of each are worked out once."""

    def __init__(self, maintenance: MaintenanceModel, terms: Terms) -> None:
        self.maintenance, self.terms = maintenance, terms
        self.rated = [term for term in terms.priced if isinstance(term, RatedTerm)]
        self._of_menus: dict[int, tuple[Menu, ByTerm, ByTerm]] = {}

    def rates(self, action: Action) -> dict[str, float]:
        """For each metre, by the name of a term."""
        rates = action.rates(self.maintenance)
        return rates | {x.name: rates.get(x.name, 0.0) + x.per_metre(action) for x in self.rated}

    def of_menu(self, menu: Menu) -> tuple[ByTerm, ByTerm]:
        """The rates, and the lump sums."""
        known = self._of_menus.get(id(menu))
        if known is None or known[0] is not menu:
            lump_sums = _by_term([action.lump_sums() for action in menu])
            known = self._of_menus[id(menu)] = menu, _by_term([*map(self.rates, menu)]), lump_sums
        return known[1:]
