"""From `[[tank]]` and `[[source]]` to the sizes of tanks and the heads of reservoirs."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from launch.study.context import Key, ReadContext
from launch.study.equipment import tables
from launch.study.equipment.tables import Entry, read_table
from launch.study.prices.basis import LENGTH, VOLUME
from launch.study.prices.whole import Measures, Values
from launch.study.spec_equipment import TankSpec
from solver.decisions.decision import links_at
from solver.decisions.sources import SourceHead
from solver.decisions.tanks import TankDecision, TankSize
from solver.messages import formatted, joined, message
from solver.network.model import LinkKind
from solver.network.period import Period
from solver.network.tariff import Lift

_SIZES = tables.ADDED_VOLUME, tables.VOLUME, tables.TANK_DIAMETER
_FLOORS = tables.RAISED, tables.FLOOR


def _height_raised(values: Values) -> float | None:
    """Only in a row of nothing else, since a metre might also be one of diameter."""
    height = values.get(tables.RAISED.name, -1.0)
    return height if len(values) == 1 and height >= 0 else None


class _DrawnTank:
    """A tank as the file has it. Its volume is from its floor to its highest level."""

    def __init__(self, context: ReadContext, period: Period, node: int) -> None:
        network = context.network
        (row,) = (
            row for row in network.inp.section("TANKS") if row.words[0] == network.nodes.ids[node]
        )
        (tank,) = (tank for tank in period.schedule.tanks if tank.node == node)
        self.name, self.floor = network.node_name(node), float(network.nodes.elevation[node])
        self.diameter = float(network.inp.plain(row.words[5])) * network.units.length
        self.volume = np.pi / 4 * self.diameter**2 * tank.highest
        self.has_curve = row.words[7:8] not in ([], ["*"])

    def _volume_built(self, values: Values) -> float | None:
        if diameter := values.get(tables.TANK_DIAMETER.name):
            return self.volume * (diameter / self.diameter) ** 2 if self.diameter else None
        return values.get(tables.VOLUME.name, values.get(tables.ADDED_VOLUME.name))

    @property
    def measures(self) -> Measures:
        """What its price may be for: the volume that is built, or the height of a raising."""
        return {VOLUME: self._volume_built, LENGTH: _height_raised}

    def size(self, entry: Entry) -> TankSize:
        given = {
            name: value
            for name, value in entry.values.items()
            if name not in (tables.PRICE.name, tables.QUOTE)
        }
        counts = [sum(field.name in given for field in group) for group in (_SIZES, _FLOORS)]
        if max(counts) != 1:
            sizes, floors = (
                joined(message(" or "), (x.name for x in group)) for group in (_SIZES, _FLOORS)
            )
            raise entry.error(
                message(
                    "give one size, {sizes}; or one floor, {floors}; or one of each",
                    sizes=sizes,
                    floors=floors,
                )
            )
        if counts[0] and self.has_curve:
            raise entry.error(
                message(
                    "{file} has a volume curve, so only its floor can be chosen", file=self.name
                )
            )
        area, raised, words = 1.0, 0.0, []
        if diameter := given.get(tables.TANK_DIAMETER.name):
            area, words = (
                (diameter / self.diameter) ** 2,
                [formatted("{diameter:.6g|length}", diameter=diameter)],
            )
        elif volume := given.get(tables.VOLUME.name):
            area, words = volume / self.volume, [formatted("{volume:.6g|capacity}", volume=volume)]
        elif (added := given.get(tables.ADDED_VOLUME.name)) is not None:
            area, words = (
                1 + added / self.volume,
                [message("add {added:.6g|capacity}", added=added)],
            )
        if counts[1]:
            raised = given.get(tables.RAISED.name, given.get(tables.FLOOR.name, 0) - self.floor)
            words.append(message("floor {floor:.6g|length}", floor=self.floor + raised))
        return TankSize(
            joined(", ", words),
            entry.values[tables.PRICE.name],
            area,
            raised,
            entry.values[tables.QUOTE],
        )


def _sizes(context: ReadContext, stated: TankSpec, drawn: _DrawnTank) -> list[TankSize]:
    lists, stays = [], stated.existing
    for name, fields in ((stated.options, _SIZES + _FLOORS), (stated.floors, _FLOORS)):
        entries = (
            [*read_table(context, name, [tables.PRICE], fields, drawn.measures)] if name else []
        )
        sizes, seen = [*map(drawn.size, entries)], set[str]()
        for entry, size in zip(entries, sizes, strict=True):
            if size.label in seen:
                raise entry.error(message("{label} is listed twice", label=size.label))
            if name != stated.floors and stated.floors and "floor" in size.label:
                raise entry.error(
                    message(
                        "the floor is chosen from {floors}; give it only there",
                        floors=stated.floors,
                    )
                )
            seen.add(size.label)
        adds = any(tables.ADDED_VOLUME.name in entry.values for entry in entries)
        if adds and all(size.area != 1 or size.raised for size in sizes):
            sizes.append(TankSize("", 0.0))
        lists.append(sizes or [TankSize("", 0.0)])
    sizes = [
        TankSize(
            joined(", ", filter(None, (size.label, floor.label))) or message("as drawn"),
            stated.cost + size.cost + floor.cost,
            size.area,
            size.raised + floor.raised,
            size.quote if size.label else floor.quote,
        )
        for size, floor in product(*lists)
    ]
    if stays:
        sizes = [x for x in sizes if abs(x.area - 1) + abs(x.raised) > 1e-6] + [
            TankSize(message("as drawn"), 0.0)
        ]
    if stated.optional:
        sizes.append(TankSize(message("not built"), 0.0, 0.0))
    return sorted(sizes, key=lambda size: (size.area, size.raised))


def tanks(context: ReadContext, period: Period) -> Iterator[tuple[Key, TankDecision]]:
    network, links = context.network, context.network.links
    for number, stated in enumerate(context.spec.tank):
        key = ("tank", number)
        for node in context.one_or_more("tank", stated, "node", key):
            name, sizes = (
                network.nodes.ids[node],
                _sizes(context, stated, _DrawnTank(context, period, node)),
            )
            pipes = links_at(network, name) if stated.optional else []
            if acting := [
                k for k in pipes if links.kind[k] != LinkKind.PIPE or links.controlled[k]
            ]:
                raise context.error(
                    (*key, "optional"),
                    message(
                        "{link_name} could not be closed for good; join tank {tank} by pipes "
                        "without a check valve or a control",
                        link_name=network.link_name(acting[0]),
                        tank=name,
                    ),
                )
            if context.spec.simulation is None and len({size.area for size in sizes} - {0}) > 1:
                context.notes.append(
                    message(
                        "Without [simulation], the size of tank {tank} changes nothing.", tank=name
                    )
                )
            ids = tuple(links.ids[link] for link in pipes)
            yield key, TankDecision(name, tuple(sizes), ids, network.units.length)


def sources(context: ReadContext, period: Period) -> Iterator[tuple[Key, SourceHead]]:
    network = context.network
    for number, stated in enumerate(context.spec.source):
        key, costs = ("source", number), dict.fromkeys(stated.heads, 0.0)
        node = context.one("reservoir", stated.node, (*key, "node"))
        for entry in (
            read_table(context, stated.options, (tables.HEAD, tables.PRICE))
            if stated.options
            else ()
        ):
            head, cost = (entry.values[field.name] for field in (tables.HEAD, tables.PRICE))
            if costs.setdefault(head, cost) != cost:
                raise entry.error(message("{head:g|length} is listed twice", head=head))
        drawn, heads = float(network.nodes.elevation[node]), sorted(costs)
        if (
            node in period.schedule.head_pattern
            and not period.schedule.factors(period.schedule.head_pattern[node], period.intervals)[0]
            * drawn
        ):
            raise context.error(
                key, message("its head follows a pattern, and must not start at zero")
            )
        prices = tuple(costs[head] for head in heads)
        yield (
            key,
            SourceHead(network.nodes.ids[node], tuple(heads), prices, drawn, network.units.length),
        )


def lifts(context: ReadContext, period: Period) -> tuple[Lift, ...]:
    """The sources that are priced by the energy of lifting."""
    spec, found = context.spec, []
    price, pattern = period.tariff.usual if spec.energy.price is None else (spec.energy.price, 0)
    for number, stated in enumerate(spec.source):
        key = ("source", number)
        if stated.lift_from is None:
            continue
        if (stated.hours is None) == (spec.simulation is None):
            cause = message(
                "give hours, of pumping a day at the base case's flow; or add [simulation]"
            )
            raise context.error(
                key,
                cause
                if stated.hours is None
                else message("leave out hours, which [simulation] gives"),
            )
        if not price:
            raise context.error(
                (*key, "lift_from"), message("energy has no price; give one under [energy]")
            )
        node = context.one("reservoir", stated.node, (*key, "node"))
        kilowatts = period.tariff.kilowatts * 100 / stated.efficiency
        mean = period.schedule.patterns[pattern].mean() if stated.hours else 1.0
        found.append(
            Lift(node, stated.lift_from, kilowatts, price * mean, pattern, stated.hours or 24.0)
        )
    return tuple(found)
