"""What must hold through a period."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from solver.analyses.limits import Limits, allowance, moved
from solver.arrays import Floats
from solver.errors import listing
from solver.messages import formatted, message
from solver.network.as_built import AsBuilt
from solver.network.model import Network
from solver.network.period import Period
from solver.network.schedule import DAY

TOLERANCE = 0.005  # m, m/s and m/km, and as a share of a flow: EPANET's own error over a period
RESERVE = 0.01  # m above its lowest level, below which a tank counts as empty

# How a miss counts beside a metre of pressure.
LEVEL_WEIGHT = 5.0  # a metre in a tank
TRANSFER_WEIGHT = 10.0  # a whole transfer


class Transfer(NamedTuple):
    """Flows are in m³/s, and zero if there is no limit."""

    link: int
    direction: float  # -1 if against the link's own
    least: float  # at every step
    mean: float


@dataclass(frozen=True)
class PeriodLimits:
    """Levels are by tank, in metres above its floor; -inf where there is no limit."""

    general: Limits
    min_level: Floats
    final_level: Floats
    transfers: list[Transfer] = field(default_factory=list)
    only_at_end: bool = False
    most_flow: dict[int, float] = field(default_factory=dict)  # by pump, once its model is settled
    most_starts: dict[int, float] = field(default_factory=dict)  # by pump, in each day
    unbalanced_steps: int = 0  # that EPANET has in today's network, if a design may have as many
    least_hours: float = np.inf  # that EPANET must get through, if less than the whole period
    stated: "PeriodLimits | None" = None  # as they were before today's values loosened them

    def loosened(self, spares: dict[str, Floats]) -> "PeriodLimits":
        """So that a network with these spares, by kind of limit and by element, meets them."""
        transfers = list(self.transfers)
        for k, transfer in enumerate(transfers):
            least, mean = (1 + allowance(spares[name])[k] for name in ("min_flow", "min_volume"))
            transfers[k] = transfer._replace(
                least=transfer.least * max(least, 0.0), mean=transfer.mean * max(mean, 0.0)
            )
        return replace(
            self,
            general=self.general.loosened(spares),
            min_level=self.min_level + allowance(spares["min_tank_level"]),
            final_level=self.final_level + allowance(spares["final_tank_level"]),
            transfers=transfers,
            stated=self,
        )

    def _levels(self) -> dict[str, Floats]:
        return {"min_tank_level": self.min_level, "final_tank_level": self.final_level}

    def set_keys(self) -> Iterator[str]:
        """Of the limits on tanks and transfers that are set."""
        yield from (key for key, levels in self._levels().items() if np.isfinite(levels).any())
        if any(transfer.least for transfer in self.transfers):
            yield "min_flow"
        if any(transfer.mean for transfer in self.transfers):
            yield "min_volume"

    def levels_as_today(self, network: Network) -> Iterator[tuple[str, str]]:
        """Each key and tank at which today's level is the limit."""
        stated = self.stated or self
        for key, before in (
            ("min_tank_level", stated.min_level),
            ("final_tank_level", stated.final_level),
        ):
            tanks = network.tanks[moved(self._levels()[key], before)]
            yield from ((key, network.nodes.ids[tank]) for tank in tanks)

    def in_words(self, network: Network) -> Iterator[str]:
        """Those on tanks and transfers."""
        ids, links, stated = network.nodes.ids, network.links, self.stated or self

        def by_tank(levels: Floats) -> str:
            tanks = zip(network.tanks.tolist(), levels.tolist(), strict=True)
            each = (
                formatted("{level:|length} ({tank})", level=x, tank=ids[k])
                for k, x in tanks
                if np.isfinite(x)
            )
            return listing(each, 12)

        if levels := by_tank(stated.min_level):
            yield message("Lowest level allowed, by tank: {levels}.", levels=levels)
        if levels := by_tank(stated.final_level):
            yield message("Lowest level allowed at the end, by tank: {levels}.", levels=levels)
        for link, direction, least, mean in self.transfers:
            way = {
                "link": links.ids[link],
                "node": ids[(links.end if direction > 0 else links.start)[link]],
            }
            if least:
                yield message(
                    "Link {link} carries at least {flow:|flow} towards {node}.",
                    flow=1000 * least,
                    **way,
                )
            if mean:
                yield message(
                    "Link {link} carries at least {volume:|volume} a day towards {node}.",
                    volume=DAY * mean,
                    **way,
                )

    def of_design(self, built: AsBuilt) -> "PeriodLimits":
        """With those of its pumps, and none for a tank that it does not build."""
        unbuilt, general = np.isin(built.network.tanks, built.absent_tanks), self.general
        limited = np.flatnonzero(np.isfinite(built.most_flow)).tolist()
        return replace(
            self,
            general=replace(general, pumps=general.pumps and general.pumps.of_design(built)),
            min_level=np.where(unbuilt, -np.inf, self.min_level),
            final_level=np.where(unbuilt, -np.inf, self.final_level),
            most_flow={pump: built.most_flow[pump] for pump in limited},
        )

    @classmethod
    def with_free_tanks(cls, period: Period, limits: Limits) -> "PeriodLimits":
        free = np.full(len(period.schedule.tanks), -np.inf)
        return cls(limits, free, free)

    @classmethod
    def at_end(cls, period: Period, limits: Limits) -> "PeriodLimits":
        return replace(cls.with_free_tanks(period, limits), only_at_end=True)
