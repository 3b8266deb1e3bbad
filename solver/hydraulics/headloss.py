"""Head loss in pipes: the coefficients of each law, and the compiled laws themselves.

The constants are EPANET's, which works in feet and cubic feet per second.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver.arrays import Floats
from solver.compiled.kernel import inlined
from solver.compiled.lanes import Lanes, fma, larger, load, some, where
from solver.compiled.powers import log2, power
from solver.network.model import Formula
from solver.network.units import CFS, FOOT

GRAVITY = 32.2  # ft/s²
WATER_VISCOSITY = 1.1e-5  # ft²/s
SHUT_GRADIENT = 1e8 * FOOT / CFS  # a shut link is a linear resistance so large
LEAST_GRADIENT = 1e-7 * FOOT / CFS
TYPICAL_FRICTION = 0.02
SHUT = -1.0  # as a resistance

_LAMINAR, _TURBULENT = 2000.0, 4000.0  # Reynolds numbers
_TWO_LOG10_PER_LOG2 = 2 * math.log10(2)
_TWO_OVER_LN10 = 2 / math.log(10)
_VISCOUS_TERM_AT_TURBULENT = 5.74 / _TURBULENT**0.9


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
    return 0.02517 * coefficient / (diameter / FOOT) ** 4 * FOOT / CFS**2


@dataclass(frozen=True)
class Friction:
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

    def coefficients(
        self, length: Floats, diameter: Floats, roughness: Floats, minor_loss: Floats
    ) -> Coefficients:
        feet, unused = diameter / FOOT, np.empty((0, diameter.shape[-1]))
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


@inlined
def _dunlop(reynolds: Lanes, roughness: Lanes) -> tuple[Lanes, Lanes]:
    """f and Re·df/dRe on the cubic that joins the laminar law to Swamee and Jain's."""
    argument = roughness + _VISCOUS_TERM_AT_TURBULENT
    inverse_root = -_TWO_LOG10_PER_LOG2 * log2(argument)
    fa = 1.0 / (inverse_root * inverse_root)
    fb = (2.0 - 1.8 * _TWO_OVER_LN10 * _VISCOUS_TERM_AT_TURBULENT / (argument * inverse_root)) * fa
    r = reynolds * (1 / _LAMINAR)
    linear = r * (0.128 - 17.0 * fa + 2.5 * fb)
    square = r * r * (-0.128 + 13.0 * fa - 2.0 * fb)
    cube = r * r * r * (0.032 - 3.0 * fa + 0.5 * fb)
    return 7.0 * fa - fb + linear + square + cube, linear + 2.0 * square + 3.0 * cube


@inlined
def _darcy(size: Lanes, roughness: Lanes, per_flow: Lanes) -> tuple[Lanes, Lanes]:
    """f·|q| and d(f·q²)/dq, where f = 0.25 / log10(ε/3.7D + 5.74/Re^0.9)² in turbulent flow."""
    reynolds = size * per_flow
    viscous = 5.74 * power(larger(reynolds, _LAMINAR), -0.9)
    argument = roughness + viscous
    inverse_root = -_TWO_LOG10_PER_LOG2 * log2(argument)
    inverse = 1.0 / (argument * inverse_root)
    factor = (inverse * argument) * (inverse * argument)
    slope = (-1.8 * _TWO_OVER_LN10) * factor * viscous * inverse
    slow = reynolds < _TURBULENT
    if not some(slow):
        return factor * size, fma(2.0, factor, slope) * size
    between, between_slope = _dunlop(reynolds, roughness)
    factor, slope = where(slow, between, factor), where(slow, between_slope, slope)
    laminar, linear = reynolds <= _LAMINAR, 64.0 / per_flow
    return (
        where(laminar, linear, factor * size),
        where(laminar, linear, fma(2.0, factor, slope) * size),
    )


@inlined
def head_loss(pipes: Coefficients, exponent: float, link: int, flow: Lanes) -> tuple[Lanes, Lanes]:
    """h = r·q·|q|^(n−1) + m·q·|q|, with r scaled by f under Darcy-Weisbach; and dh/dq."""
    size, resistance = abs(flow), load(pipes.resistance, link)
    if len(pipes.reynolds):
        secant, gradient = _darcy(size, load(pipes.roughness, link), load(pipes.reynolds, link))
        secant, gradient = secant * resistance, gradient * resistance
    else:
        secant = resistance * (size if exponent == 2.0 else power(size, exponent - 1.0))
        gradient = exponent * secant
    if len(pipes.minor):
        minor = load(pipes.minor, link) * size
        secant, gradient = secant + minor, fma(2.0, minor, gradient)
    shut = resistance < 0.0
    if some(shut):
        secant, gradient = where(shut, SHUT_GRADIENT, secant), where(shut, SHUT_GRADIENT, gradient)
    return secant * flow, gradient
