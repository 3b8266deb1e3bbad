"""A new decision: to trim the impeller of a pump, so that it lifts less and uses less energy."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from launch.study.context import ReadContext
from solver.arrays import Floats
from solver.decisions.decision import Amount, Decision, PriceBasis
from solver.hydraulics.settings import Attribute, Curves, Setting
from solver.network.draft import Draft
from solver.network.model import Network
from solver.network.period import Period


@dataclass(frozen=True)
class Trim(Decision):
    pump: str
    shares: tuple[float, ...]  # of the impeller's diameter, ascending. The last option is no trim.
    cost: float
    curves: Curves  # as drawn

    @property
    def name(self) -> str:
        return f"trim {self.pump}"

    @property
    def labels(self) -> list[str]:
        return [*(f"to {share:.0%}" for share in self.shares), "none"]

    @property
    def as_drawn(self) -> int:
        return len(self.shares)

    def home(self, network: Network) -> int:
        return network.links.ids.find(self.pump, "trim")

    def _head(self, share: float) -> Floats:
        """By the affinity laws."""
        return self.curves.head * (share, share**2)

    def settings(self, network: Network) -> Iterator[Setting]:
        trimmed = [self.curves._replace(head=self._head(share)) for share in self.shares]
        yield Setting(Attribute.PUMP, self.home(network), (*trimmed, None))

    def amounts(self, basis: PriceBasis) -> Iterator[Amount]:
        yield Amount("installation", [*(self.cost for _ in self.shares), 0.0])

    def write(self, draft: Draft, option: int) -> None:
        if option == self.as_drawn:
            return
        (row,), units = draft.rows("PUMPS", self.pump), draft.network.units
        draft.change(row, {[word.upper() for word in row.words].index("HEAD", 3) + 1: "Trimmed"})
        for flow, head in self._head(self.shares[option]).tolist():
            draft.add("CURVES", "Trimmed", flow / units.flow, head / units.length)


def decisions(context: ReadContext, settings: dict[str, Any]) -> list[Decision]:
    network = context.drawn
    link = context.one("pump", settings["pump"], ("extension",))
    (pump,) = (pump for pump in Period.read(network, 0).tariff.pumps if pump.link == link)
    curves = Curves(network.links.curves[link], pump.efficiency)
    return [Trim(settings["pump"], tuple(sorted(settings["shares"])), settings["cost"], curves)]
