"""What every piece of equipment offers the solver, the `.inp` file and the bill."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from solver.arrays import Floats, Ints
from solver.hydraulics.fittings import Fit
from solver.network.draft import Draft
from solver.network.model import Network


class Gene(NamedTuple):
    """One decision on a piece of equipment. Options run from the least capacity to the most."""

    name: str  # such as "pump P1"
    labels: tuple[str, ...]
    costs: tuple[float, ...]  # of installation
    usual: int  # the option that is nearest to the file's own
    is_drawn: bool  # whether that option is the file's own
    is_guided: bool = False  # whether the walk can predict its moves


class Surcharge(NamedTuple):
    """A cost that depends on the size of a pipe too."""

    gene: int  # among those of the equipment
    link: int
    costs: Floats  # (option of the gene, option of the pipe)


@dataclass(frozen=True)
class Equipment(ABC):
    """It names elements by ID, since it may add some to the network."""

    kind: ClassVar[str]
    element: str

    @property
    @abstractmethod
    def genes(self) -> list[Gene]: ...

    @abstractmethod
    def home(self, network: Network) -> int:
        """A link at or beside it."""

    @abstractmethod
    def fits(self, network: Network, first: int) -> Iterator[Fit]:
        """What its options change in the solver. `first` is the number of its first gene."""

    @abstractmethod
    def write(self, draft: Draft, options: Sequence[int] | None, spares: bool) -> None:
        """Put it into the file; or, with no options, leave it as drawn.

        With `spares`, what is not built is drawn too, out of use, so that every design numbers its
        elements alike.
        """

    def write_for_search(self, draft: Draft) -> None:
        """The network that `fits` starts from."""
        self.write(draft, None, spares=True)

    def spares(self, options: Sequence[int] | None) -> list[str]:
        """The IDs of the links that `write` draws out of use."""
        return []

    def surcharges(self, network: Network, diameter: Floats) -> Iterator[Surcharge]:
        """`diameter` is (link, option), in m."""
        return iter(())

    def repair(self, options: Ints) -> None:  # noqa: B027
        """Mend (design, gene) options that contradict one another, in place."""


def beside(network: Network, node: str) -> list[int]:
    """The links of a node."""
    links, number = network.links, network.nodes.ids.find(node, "")
    return ((links.start == number) | (links.end == number)).nonzero()[0].tolist()
