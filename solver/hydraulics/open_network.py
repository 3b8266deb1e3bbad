"""An EPANET project on which the pipes of one design after another are laid."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from solver.arrays import Flags, Floats
from solver.network.load_case import Standing
from solver.network.model import Network
from solver.network.toolkit import EN, Project

_LEAKS = (EN.EN_LEAK_AREA, EN.EN_LEAK_EXPAN)


def is_same(values: Floats, drawn: Floats) -> Flags:
    """As in an export, the rounding of units changes nothing."""
    return np.abs(values - drawn) <= 1e-9 * drawn


class OpenNetwork:
    """A project whose pipes can be changed. A diameter of zero shuts an optional pipe."""

    def __init__(self, project: Project, network: Network, optional: Flags) -> None:
        self.project, self._network, self._optional = project, network, optional
        self._leaks = {what: project.links(what) for what in _LEAKS if network.links.leaky.any()}
        self._sent = {
            EN.EN_DIAMETER: network.links.diameter.copy(),
            EN.EN_ROUGHNESS: network.links.roughness.copy(),
            EN.EN_INITSTATUS: np.full(len(optional), np.nan),
        } | {what: leak.copy() for what, leak in self._leaks.items()}
        self.laid: object = None  # whoever lays the pipes may note here which they are
        self._standing: Standing | None = None

    def _send(self, what: int, values: Floats, links: Flags, unit: float = 1.0) -> None:
        """To the digit as an export has them, so that EPANET solves both alike."""
        set_value, minor_loss = self.project.api.setlinkvalue, self._network.links.minor_loss
        for link in np.flatnonzero(links & (values != self._sent[what])).tolist():
            set_value(link + 1, what, float(f"{values[link] / unit:.10g}"))
            if what == EN.EN_DIAMETER and minor_loss[link]:  # or it is scaled, and rounding adds up
                set_value(link + 1, EN.EN_MINORLOSS, float(f"{minor_loss[link]:.10g}"))
            self._sent[what][link] = values[link]

    def lay(self, diameter: Floats, roughness: Floats, out_of_service: Sequence[int] = ()) -> None:
        units, switchable = self._network.units, self._optional.copy()
        switchable[list(out_of_service)] = False
        built, drawn = self._network.links.is_pipe & (diameter > 0), self._network.links.diameter
        diameter = np.where(is_same(diameter, drawn), drawn, diameter)
        self._send(EN.EN_DIAMETER, diameter, built, units.diameter)
        self._send(EN.EN_ROUGHNESS, roughness, built, units.roughness)
        self._send(EN.EN_INITSTATUS, 1.0 * built, switchable)
        for what, leak in self._leaks.items():  # EPANET lets a closed pipe leak
            self._send(what, leak * (built & switchable), self._optional)

    def start_from(self, standing: Standing, out_of_service: Sequence[int]) -> None:
        if standing is not self._standing:
            standing.impose(self.project, self._network, out_of_service)
            self._standing = standing

    @contextmanager
    def without(self, pipes: Sequence[int]) -> Iterator[None]:
        """Within this they are shut. No control may act on them."""
        api = self.project.api
        statuses = {pipe + 1: api.getlinkvalue(pipe + 1, EN.EN_INITSTATUS) for pipe in pipes}
        for pipe in statuses:
            api.setlinkvalue(pipe, EN.EN_INITSTATUS, 0.0)
        try:
            yield
        finally:
            for pipe, status in statuses.items():
                api.setlinkvalue(pipe, EN.EN_INITSTATUS, status)
