"""Tanks that EPANET runs without complaint, though their levels cannot move as a tank's does."""

from collections.abc import Iterator
from itertools import pairwise

from solver.messages import message
from solver.network.inp import InpFile, Row

_LOWEST, _HIGHEST, _DIAMETER, _CURVE = 3, 4, 5, 7


def _curve_name(tank: Row) -> str | None:
    return None if len(tank.words) <= _CURVE or tank.begins(_CURVE, "*") else tank.words[_CURVE]


def _value(inp: InpFile, row: Row, at: int) -> float:
    return inp.number(row.words[at]) or 0.0


def has_diameter(inp: InpFile, tank: Row) -> bool:
    """EPANET takes a tank without one for a reservoir."""
    return inp.number(tank.words[_DIAMETER]) != 0


def fixed_tanks(inp: InpFile) -> Iterator[str]:
    """A note on each that has a curve or a range of levels, and yet no diameter."""
    for tank in (row for row in inp.section("TANKS") if not has_diameter(inp, row)):
        cause = message(
            "{place}: tank {tank} has a diameter of 0, so as in EPANET it is a reservoir, and its "
            "level never moves.",
            place=inp.place([tank.line]),
            tank=tank.words[0],
        )
        if curve := _curve_name(tank):
            mend = message(
                "Give it any diameter above 0, and its curve {curve} will be used.", curve=curve
            )
            yield cause + " " + mend
        elif _value(inp, tank, _LOWEST) < _value(inp, tank, _HIGHEST):
            yield cause + " " + message("Give it its diameter, to let it fill and empty.")


def _where_it_fails(inp: InpFile, tank: Row, points: list[Row]) -> Row | None:
    """The point at which the volume is found not to rise, if there is one."""
    lowest, highest = _value(inp, tank, _LOWEST), _value(inp, tank, _HIGHEST)
    for before, after in pairwise(points):
        is_used = _value(inp, before, 1) < highest and _value(inp, after, 1) > lowest
        if is_used and _value(inp, after, 2) < _value(inp, before, 2):
            return after
    # EPANET takes the tank's area from the two ends.
    if len(points) > 1 and _value(inp, points[-1], 2) <= _value(inp, points[0], 2):
        return points[-1]
    return None


def falling_volumes(inp: InpFile) -> Iterator[str]:
    """A message on each volume curve that does not rise with the level."""
    curves = inp.section("CURVES")
    for tank in inp.section("TANKS"):
        if (curve := _curve_name(tank)) and has_diameter(inp, tank):
            points = [row for row in curves if row.words[0] == curve]
            if point := _where_it_fails(inp, tank, points):
                yield message(
                    "{place}: curve {curve} is the volume of tank {tank}, but does not rise "
                    "with the level. In each row, write a level and then all the volume below "
                    "it.",
                    place=inp.place([point.line]),
                    curve=curve,
                    tank=tank.words[0],
                )
