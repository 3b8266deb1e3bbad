"""Where a network's elements are in the system that simulates it."""

from typing import NamedTuple

from solver.arrays import Floats, Ints
from solver.hydraulics.devices import device_state
from solver.hydraulics.system import Places, System
from solver.network.model import Network
from solver.network.operation import Command


class Numbering(NamedTuple):
    network: Network
    node: Ints
    link: Ints
    sign: Floats
    devices: dict[int, int]  # by the system's link

    @classmethod
    def of(cls, network: Network, system: System, places: Places) -> "Numbering":
        devices = {link: d for d, link in enumerate(system.devices.rows["link"].tolist())}
        return cls(network, places.node[0], places.link[0], places.sign[0], devices)

    def device(self, link: int) -> int:
        """The row of the device that stands for a link of the network."""
        return self.devices[int(self.link[link])]

    def command(self, command: Command) -> dict[str, float]:
        """A command, as the device that it acts on and its new status and setting."""
        return {"device": self.device(command.link)} | device_state(self.network, *command)
