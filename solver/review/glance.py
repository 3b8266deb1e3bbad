"""An engineer's glance at a design: what is far outside practice, whatever its study asked.

It also looks for whatever EPANET gives for nothing, by comparing the design with today's network.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.arrays import Flags, Floats, Ints
from solver.finding import Finding
from solver.hydraulics.peaks import TRICKLE, Greatest, Peaks
from solver.network.model import Network, NodeKind
from solver.network.schedule import DAY
from solver.network.units import ABSURD_PRESSURE


class Practice(NamedTuple):
    """Beyond these, a value is far outside it."""

    least_pressure: float  # m, at a customer
    velocity: float  # m/s
    headloss: float  # m/km


NORMAL, EMERGENCY = Practice(7.0, 3.5, 50.0), Practice(0.0, 6.0, np.inf)
_MOST_PRESSURE, _MOST_IN_MAINS = 110.0, 250.0  # m at a customer, and at any other junction
_SUCTION = -1.0  # m
_LEAST_DROP = 1.0  # m; a short fitting that loses less has no gradient to speak of
_VALVE_VELOCITY = 10.0  # m/s
_DUTY = 0.3, 1.6  # of a pump's rated flow
_TURNOVER = 5.0  # percent of a tank's water in a day
_WHOLE_DAY = 20.0  # hours
_ROUNDING = 0.01  # in each finding's unit
_SHOWN = 4  # besides the worst

# Against today's.
_MORE_LIFT, _MORE_ENERGY, _MORE_DRAW = 1.25, 1.1, 1.5
_MORE_HEAD = 1.0  # m
_NOTABLE_DRAW = 0.1  # of all that the sources give


class Seen(NamedTuple):
    """A design's peaks, with what they are judged by."""

    network: Network
    peaks: Peaks
    diameter: Floats
    rated_flow: Floats  # (link) as `Tariff.rated_flows`


class _Measure(NamedTuple):
    """One kind of finding, at every element that could have it."""

    kind: str
    element: str
    places: Ints  # nodes or links
    value: Floats
    limit: Floats | float
    unit: str
    key: str
    moments: Greatest | None
    sign: int = 1  # -1 if too little is what is wrong
    counts: Flags | bool = True

    @property
    def excess(self) -> Floats:
        with np.errstate(invalid="ignore"):
            beyond = np.nan_to_num(self.sign * (self.value - self.limit), nan=-np.inf)
        return np.where(self.counts & (beyond > _ROUNDING), beyond, 0.0)


def _flows_through(seen: Seen) -> Flags:
    """(node) still water behind shut links has no pressure to speak of."""
    links, wet = seen.network.links, np.zeros(len(seen.network.nodes.ids), bool)
    carrying = seen.peaks.flow.value > TRICKLE
    wet[links.start[carrying]] = wet[links.end[carrying]] = True
    return wet & ~seen.network.is_source


def _pressures(seen: Seen, practice: Practice) -> Iterator[_Measure]:
    peaks, nodes = seen.peaks, np.arange(len(seen.network.nodes.ids))
    lowest, draws = -peaks.suction.value, peaks.draws
    is_fed, in_mains = lowest > ABSURD_PRESSURE, _flows_through(seen) & ~draws
    low = _Measure("", "junction", nodes, lowest, 0.0, "m", "min_pressure", peaks.suction, -1)
    yield low._replace(kind="no_water", counts=draws & ~is_fed)
    yield low._replace(kind="low_pressure", limit=practice.least_pressure, counts=draws & is_fed)
    yield low._replace(kind="suction", limit=_SUCTION, counts=in_mains & is_fed)
    high = _Measure(
        "", "junction", nodes, peaks.pressure.value, 0.0, "m", "max_pressure", peaks.pressure
    )
    yield high._replace(kind="high_pressure", limit=_MOST_PRESSURE, counts=draws)
    yield high._replace(kind="high_main_pressure", limit=_MOST_IN_MAINS, counts=in_mains)


def _pipes(seen: Seen, practice: Practice) -> Iterator[_Measure]:
    peaks, links = seen.peaks, seen.network.links
    every, carries = np.arange(len(links.ids)), links.is_pipe & (peaks.flow.value > TRICKLE)
    speed = peaks.velocity(seen.diameter), practice.velocity, "m/s", "max_velocity", peaks.flow
    yield _Measure("high_velocity", "pipe", every, *speed, counts=carries)
    loss = peaks.headloss, practice.headloss, "m/km", "max_headloss", peaks.drop
    counts = carries & (peaks.drop.value > _LEAST_DROP)
    yield _Measure("high_headloss", "pipe", every, *loss, counts=counts)


def _pumps(seen: Seen, practice: Practice) -> Iterator[_Measure]:
    peaks, pumps = seen.peaks, seen.peaks.pumps
    end, rated = seen.network.links.curve_end[pumps], seen.rated_flow[pumps]
    most, least = peaks.most_pumped.value, -peaks.least_pumped.value

    def duty(kind: str, flow: Floats, limit: Floats, moments: Greatest, counts: Flags) -> _Measure:
        """At the speed that the pump then has."""
        litres = 1000 * np.where(counts, peaks.speeds(moments), np.nan)
        figures = litres * flow, litres * limit, "L/s", "pump_range", moments
        return _Measure(kind, "pump", pumps, *figures, -1 if flow is least else 1)

    is_beyond = most > 1.001 * end
    yield duty("pump_beyond_curve", most, end, peaks.most_pumped, is_beyond)
    if practice is NORMAL:
        is_high, is_low = (most > _DUTY[1] * rated) & ~is_beyond, least < _DUTY[0] * rated
        yield duty("pump_off_duty", most, rated, peaks.most_pumped, is_high)
        yield duty("pump_off_duty", least, rated, peaks.least_pumped, is_low)


def _valves(seen: Seen) -> Iterator[_Measure]:
    peaks, valves = seen.peaks, seen.peaks.valves
    gain = peaks.gain
    yield _Measure("valve_adds_head", "valve", valves, gain.value, _MORE_HEAD, "m", "", gain)
    every = np.arange(len(seen.diameter))
    speed = peaks.velocity(seen.diameter), _VALVE_VELOCITY, "m/s", "", peaks.flow
    yield _Measure("fast_valve", "valve", every, *speed, counts=np.isin(every, valves))


def _tanks(seen: Seen) -> Iterator[_Measure]:
    peaks, network, tanks = seen.peaks, seen.network, seen.network.tanks
    sources = tanks - network.junctions
    spill = DAY * peaks.mean_spill[sources]
    yield _Measure("tank_spills", "tank", tanks, spill, DAY * TRICKLE, "m³/day", "", None)
    levels = zip(peaks.tanks, peaks.mean_level[sources], strict=True)
    volume = np.array([tank.volume(level) for tank, level in levels])
    turnover = 100 * DAY * peaks.mean_outflow[sources] / np.where(volume > 0, volume, np.nan)
    links = network.links
    in_use = ~links.is_pipe | ((seen.diameter > 0) & (links.controlled | ~links.closed))
    is_built = np.isin(tanks, np.r_[links.start[in_use], links.end[in_use]])
    counts = is_built & (peaks.hours >= _WHOLE_DAY)
    yield _Measure("tank_stagnant", "tank", tanks, turnover, _TURNOVER, "%", "", None, -1, counts)


def _against_practice(seen: Seen, practice: Practice) -> Iterator[_Measure]:
    yield from _pressures(seen, practice)
    yield from _pipes(seen, practice)
    if len(seen.peaks.pumps):
        yield from _pumps(seen, practice)
    if len(seen.peaks.valves):
        yield from _valves(seen)
    if len(seen.peaks.tanks):
        yield from _tanks(seen)


def _against_today(seen: Seen, today: Peaks) -> Iterator[_Measure]:
    peaks, network = seen.peaks, seen.network
    nodes, highest, before = np.arange(len(peaks.feeds)), peaks.pressure, today.pressure.value
    counts = peaks.feeds & (highest.value > before + _MORE_HEAD)
    inflow = highest.value, before, "m", "max_pressure", highest
    yield _Measure("inflow_pressure", "junction", nodes, *inflow, counts=counts)
    lift, before = peaks.lift, today.lift.value
    counts = (
        np.isnan(seen.rated_flow[peaks.pumps]) & (before > 0) & (lift.value > _MORE_LIFT * before)
    )
    lifted = lift.value, before, "m", "pump_range", lift
    yield _Measure("power_pump_lift", "pump", peaks.pumps, *lifted, counts=counts)
    given, before = 1000 * peaks.outflow.value.clip(0), 1000 * today.outflow.value.clip(0)
    sources = nodes[network.junctions :]
    counts = network.nodes.kind[sources] == NodeKind.RESERVOIR
    counts &= (given > _MORE_DRAW * before) & (given > before + _NOTABLE_DRAW * before.sum())
    drawn = given, before, "L/s", "", peaks.outflow
    yield _Measure("source_draw", "reservoir", sources, *drawn, counts=counts)


def _finding(seen: Seen, measure: _Measure, chosen: Flags) -> Iterator[Finding]:
    excess = np.where(chosen, measure.excess, 0.0)
    if not (count := np.count_nonzero(excess)):
        return
    first, *rest = np.argsort(-excess, kind="stable")[: min(count, 1 + _SHOWN)].tolist()
    of = seen.network.links if measure.element in ("pipe", "pump", "valve") else seen.network.nodes
    case, hour = "", None
    if measure.moments:
        case, hour = seen.peaks.moments[measure.moments.moment[first]]
    has_figures = measure.kind != "no_water"
    limit = np.broadcast_to(measure.limit, excess.shape)[first]
    yield Finding(
        measure.kind,
        measure.element,
        of.ids[measure.places[first]],
        round(float(measure.value[first]), 4) if has_figures else None,
        round(float(limit), 4) if has_figures else None,
        measure.unit,
        measure.key,
        case,
        hour and round(hour, 4),
        int(count),
        tuple(of.ids[measure.places[k]] for k in rest),
    )


class Glance:
    """At designs through the same moments as `today`, which has the same elements."""

    def __init__(self, today: Seen, practice: Practice, prices_energy: bool) -> None:
        self._today, self._practice, self._prices_energy = today.peaks, practice, prices_energy
        self._todays = [measure.excess for measure in _against_practice(today, practice)]
        is_fed = today.peaks.suction.value[today.peaks.draws] < -ABSURD_PRESSURE
        # A file whose sizes are tokens shows nothing of today.
        self._is_comparable = bool(today.peaks.moments) and 2 * is_fed.sum() >= len(is_fed)

    def _energy(self, peaks: Peaks) -> Iterator[Finding]:
        before = self._today.mean_lifting
        if not self._prices_energy and peaks.mean_lifting > _MORE_ENERGY * before > 0:
            more = round(100 * (peaks.mean_lifting / before - 1), 1)
            yield Finding("unpriced_energy", value=more, limit=0.0, unit="%", key="energy.price")

    def at(self, seen: Seen) -> Iterator[Finding]:
        """What is new comes before what today's network has too, and as badly."""
        if not seen.peaks.moments:
            return
        measures = _against_practice(seen, self._practice)
        for measure, before in zip(measures, self._todays, strict=True):
            if (excess := measure.excess).any():
                is_old = (before > 0) & (excess <= 1.05 * before + 0.1)
                yield from _finding(seen, measure, ~is_old)
                yield from (replace(x, also_today=True) for x in _finding(seen, measure, is_old))
        if self._is_comparable and self._practice is NORMAL:
            for measure in _against_today(seen, self._today):
                yield from _finding(seen, measure, np.ones(len(measure.places), bool))
            yield from self._energy(seen.peaks)


def first_of_each_kind(findings: Sequence[Finding]) -> list[Finding]:
    """But a pump may be both under and over its duty."""
    first: dict[tuple[str, bool, bool], Finding] = {}
    for x in findings:
        first.setdefault((x.kind, x.also_today, (x.value or 0) > (x.limit or 0)), x)
    return sorted(first.values(), key=lambda finding: finding.also_today)
