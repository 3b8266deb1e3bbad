"""The flows within which pumps must run. All are in m³/s, brought to full speed."""

from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Floats
from solver.network.as_built import AsBuilt

TOO_LITTLE, TOO_MUCH = "min_pump_flow", "max_pump_flow"


@dataclass(frozen=True)
class PumpRange:
    low: float  # shares of the rated flow, for a model that a design chooses
    high: float
    least: Floats  # (link) for the file's own pumps; zero for any other link
    most: Floats  # likewise, or infinite

    def flows(self, rated: Floats) -> tuple[Floats, Floats]:
        """The least and the most, where `rated` are the (link, option) rated flows of models."""
        is_drawn = np.isnan(rated)
        return (
            np.where(is_drawn, self.least[:, None], self.low * rated),
            np.where(is_drawn, self.most[:, None], self.high * rated),
        )

    def of_design(self, built: AsBuilt) -> "PumpRange":
        """With its models in place of the file's pumps."""
        least, most = self.flows(built.rated_flow[:, None])
        return replace(self, least=least[:, 0], most=most[:, 0])

    def spares(self, flow: Floats) -> dict[str, Floats]:
        """(..., link) as shares of the limits. A pump that stands still has no limit."""
        is_running = flow > 0
        with np.errstate(divide="ignore", invalid="ignore"):
            above, below = flow / self.least - 1, 1 - flow / self.most
        return {
            TOO_LITTLE: np.where(is_running & (self.least > 0), above, np.inf),
            TOO_MUCH: np.where(is_running & np.isfinite(self.most), below, np.inf),
        }

    def loosened(self, spares: dict[str, Floats], room: float) -> "PumpRange":
        """So that flows with these (link) spares are within it, by the share `room`."""
        above, below = spares[TOO_LITTLE], spares[TOO_MUCH]
        return replace(
            self,
            least=self.least * np.where(above < 0, (1 + above) * (1 - room), 1.0),
            most=self.most * np.where(below < 0, (1 - below) * (1 + room), 1.0),
        )
