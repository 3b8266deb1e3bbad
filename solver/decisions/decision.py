"""A decision is one gene: a pipe's size, a pump, a tank, a valve or the level of a control.

Each of its options gives settings for the solver, amounts of the terms, its lines in an `.inp`
file, and its works for the bill and the drawings.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from solver.arrays import Floats, Ints
from solver.decisions.catalogue import Quote
from solver.decisions.pricing import Pricing
from solver.hydraulics.settings import Setting
from solver.messages import joined, message
from solver.network.as_built import AsBuilt
from solver.network.draft import Draft
from solver.network.model import LinkKind, Network

NEW, CHANGED, NOT_BUILT = "new", "changed", "not built"
AS_DRAWN = message("as drawn")


class PriceBasis(NamedTuple):
    """What a decision may price its options by."""

    network: Network
    pricing: Pricing
    diameter: Floats  # (link, option of the decision that sizes it) m


class Amount(NamedTuple):
    """What each option of a decision adds to one term."""

    term: str
    values: Sequence[float] | Floats  # (option); or, with a `pipe`, (option, option of that pipe)
    quantity: float = 1.0  # that the values are multiplied by, such as a length
    pipe: int | None = None  # a link whose size it depends on too


class Work(NamedTuple):
    """What is done to one element, as drawings mark it."""

    kind: str  # "pipe", "pump", "valve", "tank", "source" or "junction"
    element: str  # its ID
    change: str  # NEW, CHANGED or NOT_BUILT
    model: str = ""
    size: str = ""
    setting: str = ""
    installation_cost: float = 0.0
    diameter_mm: float | None = None
    quote: Quote = Quote()
    is_job: bool = True  # if not, only the model needs it, such as the inlet of a valve


class Decision(ABC):
    """Its options run from the least capacity to the most.

    It names elements by ID, since the candidates that it draws change the network's numbering.
    """

    @property
    @abstractmethod
    def name(self) -> str:
        """Such as "pump P1". That of pipes is empty, since a design lists their sizes by pipe."""

    @property
    @abstractmethod
    def labels(self) -> Sequence[str]:
        """One for each option. A store knows the options by them."""

    @property
    def count(self) -> int:
        """Of its options."""
        return len(self.labels)

    @property
    def as_drawn(self) -> int | None:
        """The option that leaves the file as it is, if one does."""
        return None

    @property
    def no_work(self) -> int | None:
        """The option under which a contractor has nothing to do, if there is one."""
        return self.as_drawn

    @property
    def usual(self) -> int:
        """The option that is nearest to the file."""
        return self.as_drawn or 0

    @property
    def rule(self) -> str:
        """What `repair` sees to. It reads on from the decision's name."""
        return message("must agree with the other decisions")

    @abstractmethod
    def home(self, network: Network) -> int:
        """A link at or beside it."""

    def settings(self, network: Network) -> Iterable[Setting]:
        """What its options change for Atoll's solver. They must agree with what it writes."""
        return ()

    def amounts(self, basis: PriceBasis) -> Iterable[Amount]:
        return ()

    @abstractmethod
    def write(self, draft: Draft, option: int) -> None:
        """Put the option into the file."""

    def write_as_drawn(self, draft: Draft) -> None:  # noqa: B027
        """With none of its options taken, it need only draw what `unbuilt` names."""

    def draw_candidates(self, draft: Draft) -> None:
        """Put into the file all that any option builds. `settings` start from that network."""
        self.write_as_drawn(draft)

    def unbuilt(self, option: int | None) -> list[str]:
        """The IDs of the candidate links that an option, or the file itself, does not have.

        A draft that `keeps_unbuilt` gets them out of use, so that all designs number alike.
        """
        return []

    def repair(self, designs: Ints, gene: int) -> None:  # noqa: B027
        """Mend, in place, the (design, gene) options in which it contradicts another decision."""

    def works(self, option: int, built: AsBuilt, cost: float) -> Iterable[Work]:
        """`cost` is the option's price, before the estimate's percentages."""
        if option == self.as_drawn and not cost:
            return ()
        links, link = built.network.links, self.home(built.network)
        kind = "pipe" if links.is_pipe[link] else "valve"
        if links.kind[link] == LinkKind.PUMP:
            kind = "pump"
        setting = joined(": ", [self.name, self.labels[option]])
        return [Work(kind, links.ids[link], CHANGED, setting=setting, installation_cost=cost)]


def links_at(network: Network, node: str) -> list[int]:
    links, number = network.links, network.nodes.ids.find(node, "")
    return ((links.start == number) | (links.end == number)).nonzero()[0].tolist()
