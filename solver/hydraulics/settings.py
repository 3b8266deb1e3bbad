"""What a decision sets in the network, for the solver to make tables of."""

from enum import Enum
from typing import Any, NamedTuple

from solver.arrays import Floats
from solver.network.operation import Command


class Attribute(Enum):
    """Each value says what a `Setting` of it holds, for each option."""

    PIPE = "a `PipeSetting`"
    ABSENT = "whether a link is not built"
    SETTING = "a valve's setting, as in `Conditions`"
    PUMP = "a `Curves`, or None for the file's own"
    MOST_FLOW = "of a pump at full speed, in m³/s"
    RATED_FLOW = "likewise; NaN for the file's own pump"
    MOST_STARTS = "of a pump in a day"
    RAISED = "m that a reservoir or a tank stands above the file's"
    AREA = "of a tank, as a multiple of the file's; zero if it is not built"
    LEVEL = "a `Level`"


class PipeSetting(NamedTuple):
    """None leaves a figure as the file has it."""

    diameter_mm: float | None = None  # the bore; zero if there is no pipe
    roughness: float | None = None
    nominal_mm: float | None = None
    rating: float | None = None  # m of pressure that its class holds


class Curves(NamedTuple):
    """A pump's head and efficiency, each as points against flow."""

    head: Floats  # (point, 2) m³/s and m
    efficiency: Floats  # (point, 2) m³/s and percent; no points for the network's usual one


class Bands(NamedTuple):
    """The band of the tariff in each pattern step, repeating."""

    of_interval: tuple[int, ...]
    band: int  # in which the level holds


class Level(NamedTuple):
    """A link opens when a tank is below it, or shuts when the tank is above."""

    tank: int  # a node
    level: float  # m
    command: Command
    bands: Bands | None  # if it holds in only one, and so is a rule and not a simple control


class Setting(NamedTuple):
    """One attribute of one element, under each option of a decision."""

    attribute: Attribute
    element: int  # a link or a node
    values: tuple[Any, ...]  # by option
    gene: int = -1  # `Choices` fills it in

    @property
    def is_of_node(self) -> bool:
        return self.attribute in (Attribute.RAISED, Attribute.AREA)

    @property
    def varies(self) -> bool:
        first = self.values[0]
        is_number = isinstance(first, int | float)
        return any(x != first if is_number else x is not first for x in self.values)

    def padded(self, width: int) -> list[Any]:
        return [*self.values, *self.values[-1:] * (width - len(self.values))]
