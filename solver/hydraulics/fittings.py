"""What the genes of equipment change in a network, for the solver to make tables of."""

from enum import Enum
from typing import Any, NamedTuple

from solver.arrays import Floats
from solver.network.operation import Command


class Change(Enum):
    ABSENT = "whether a link is not built"
    SETTING = "a valve's setting, as in `Conditions`"
    PUMP = "a `Curves`, or None for the file's own"
    MOST_FLOW = "of a pump at full speed, in m³/s"
    RATED_FLOW = "likewise; NaN for the file's own pump"
    RAISED = "m that a reservoir or a tank stands above the file's"
    AREA = "of a tank, as a multiple of the file's; zero if it is not built"
    LEVEL = "a `Level`"


class Curves(NamedTuple):
    head: Floats  # (point, 2) m³/s and m
    efficiency: Floats  # (point, 2) m³/s and percent; no points for the network's usual one


class Bands(NamedTuple):
    """The band of the tariff in each pattern step, repeating."""

    of_interval: tuple[int, ...]
    own: int


class Level(NamedTuple):
    """A link opens when a tank is below it, or shuts when the tank is above."""

    tank: int  # a node
    level: float  # m
    command: Command
    bands: Bands | None  # if it holds in only one, and so is a rule and not a simple control


class Fit(NamedTuple):
    change: Change
    gene: int
    element: int  # a link or a node
    values: tuple[Any, ...]  # by option

    def padded(self, width: int) -> list[Any]:
        return [*self.values, *self.values[-1:] * (width - len(self.values))]
