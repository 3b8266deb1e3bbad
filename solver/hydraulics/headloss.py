"""Head loss in pipes: the coefficients of each law.

The constants are EPANET's, which works in feet and cubic feet per second.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.network.model import Formula
from solver.network.units import CFS, FOOT

GRAVITY = 32.2  # ft/s²
WATER_VISCOSITY = 1.1e-5  # ft²/s
SHUT_GRADIENT = 1e8 * FOOT / CFS  # a shut link is a linear resistance so large
LEAST_GRADIENT = 1e-7 * FOOT / CFS
TYPICAL_FRICTION = 0.02
_TYPICAL_REYNOLDS = 2e5
SHUT = -1.0  # as a resistance


@dataclass(frozen=True)
class HazenWilliams:
    """h = coefficient · L · Q^flow_exponent / (C^flow_exponent · D^diameter_exponent), in SI."""

    coefficient: float = 4.727 * FOOT**4.871 / CFS**1.852
    flow_exponent: float = 1.852
    diameter_exponent: float = 4.871

    def resistance(self, length: Floats, diameter: Floats, roughness: Floats) -> Floats:
        capacity = roughness**self.flow_exponent * diameter**self.diameter_exponent
        return self.coefficient * length / capacity

    def as_epanet_roughness(self, diameter: Floats, roughness: Floats, flow: Floats) -> Floats:
        """The C that gives the same loss under EPANET's constants; at this flow, if it matters."""
        epanet, one = HazenWilliams(), np.ones(1)
        tilt = np.maximum(np.abs(flow), 1e-9) ** (self.flow_exponent - epanet.flow_exponent)
        ratio = epanet.resistance(one, diameter, one) / self.resistance(one, diameter, roughness)
        return (ratio / tilt) ** (1 / epanet.flow_exponent)


class Coefficients(NamedTuple):
    """One table or lane array for each term of the law. Unused terms are empty."""

    resistance: Floats  # negative for a shut pipe
    minor: Floats
    roughness: Floats  # ε / 3.7D
    reynolds: Floats  # per unit of flow


def minor_resistance(coefficient: Floats | float, diameter: Floats) -> Floats:
    """m in h = m·q·|q|, for a coefficient of minor loss."""
    return 0.02517 * coefficient / (diameter / FOOT) ** 4 * FOOT / CFS**2


@dataclass(frozen=True)
class Friction:
    """A network's law of head loss, with its constants."""

    formula: Formula
    viscosity: float = 1.0
    hazen_williams: HazenWilliams = HazenWilliams()

    @property
    def exponent(self) -> float:
        return self.hazen_williams.flow_exponent if self.formula == Formula.HAZEN_WILLIAMS else 2.0

    @property
    def typical_factor(self) -> float:
        """About what the resistance is multiplied by in the law."""
        return TYPICAL_FRICTION if self.formula == Formula.DARCY_WEISBACH else 1.0

    @property
    def depends_on_flow(self) -> bool:
        """Whether the roughness that EPANET needs does."""
        return self.hazen_williams.flow_exponent != HazenWilliams().flow_exponent

    def for_epanet(self, diameter: Floats, roughness: Floats, flow: Floats) -> Floats:
        """The roughness that gives EPANET these losses at these flows."""
        if self.formula != Formula.HAZEN_WILLIAMS or self.hazen_williams == HazenWilliams():
            return roughness
        sized = np.where(diameter > 0, diameter, 1.0)
        return self.hazen_williams.as_epanet_roughness(sized, roughness, flow)

    def impedance(self, terms: Coefficients) -> Floats:
        """About the head loss per squared flow, to compare the options of a link by."""
        friction = 1.0
        if terms.reynolds.size:
            friction = 0.25 / np.log10(terms.roughness + 5.74 / _TYPICAL_REYNOLDS**0.9) ** 2
        minor = terms.minor if terms.minor.size else 0.0
        return np.where(terms.resistance == SHUT, np.inf, terms.resistance * friction + minor)

    def coefficients(
        self, length: Floats, diameter: Floats, roughness: Floats, minor_loss: Floats
    ) -> Coefficients:
        feet = diameter / FOOT
        unused = np.empty((0, diameter.shape[-1]))
        area = np.pi * feet**2 / 4
        minor = minor_resistance(minor_loss, diameter) if np.any(minor_loss) else unused
        if self.formula == Formula.HAZEN_WILLIAMS:
            resistance = self.hazen_williams.resistance(length, diameter, roughness)
        elif self.formula == Formula.CHEZY_MANNING:
            resistance = (roughness / (1.49 * area * CFS)) ** 2 * (feet / 4) ** -1.333 * length
        else:
            resistance = length / (2 * GRAVITY * feet * (area * CFS) ** 2)
            reynolds = feet / (area * CFS * WATER_VISCOSITY * self.viscosity)
            return Coefficients(resistance, minor, roughness / (3700 * diameter), reynolds)
        return Coefficients(resistance, minor, unused, unused)
