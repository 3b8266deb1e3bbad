"""From `[[pipes.existing]]` to the old mains of a study, and what may be done to each."""

from collections.abc import Callable
from functools import partial

import numpy as np

from launch.study.context import Key, ReadContext
from launch.study.spec import ExistingMain
from solver.decisions.catalogue import Item, MaintenanceModel, Quote
from solver.decisions.estimate import NEAR_SIZE
from solver.decisions.mains import Clean, Line, Main, Works
from solver.errors import listing
from solver.messages import message
from solver.network.model import LinkKind, Network
from solver.network.pipe_rows import twin_id, with_twins
from solver.network.read import read_network

_OLDEST = 300  # years; more is a year of laying
_UNITS = {"age": message("years since it was laid"), "break_rate": message("breaks a km a year")}


def _key(number: int) -> Key:
    return "pipes", "existing", number


def _entries(context: ReadContext) -> dict[int, int]:
    """The number of each main's entry. A pattern passes over pipes that have another role."""
    stated, links = context.spec.pipes, context.network.links
    taken = set(np.flatnonzero(links.closed & ~links.controlled).tolist())
    if any(entry.pipes for entry in stated.existing):
        for role in ("keep", "size", "optional"):
            taken.update(context.select("pipe", getattr(stated, role) or [], ("pipes", role)))
    named: dict[int, int] = {}
    for number, entry in enumerate(stated.existing):
        for field, name in (("pipe", entry.pipe), ("duplicate", entry.duplicate)):
            if isinstance(name, str):
                if (link := context.one("pipe", name, (*_key(number), field))) in named:
                    raise context.error(
                        _key(number),
                        message(
                            "a pipe can be named only once among the existing mains and their "
                            "duplicates"
                        ),
                    )
                named[link] = number if field == "pipe" else -1
    entries = {}
    for number, entry in enumerate(stated.existing):
        key = (*_key(number), "pipes")
        by_id = {links.ids.position(name) for name in entry.pipes}
        found = [
            k for k in context.select("pipe", entry.pipes, key) if k in by_id or k not in taken
        ]
        if entry.pipes and not found:
            raise context.error(
                key, message("each of these is closed, or is in keep, size or optional")
            )
        entries.update(dict.fromkeys(found, number))
    return {link: number for link, number in (entries | named).items() if number >= 0}


def _gets_twin(network: Network, link: int, entry: ExistingMain) -> bool:
    """Among many mains, not one whose check valve or control a duplicate would bypass."""
    acts = network.links.controlled[link] or network.links.kind[link] == LinkKind.CHECK_VALVE
    return entry.duplicate in (None, True) and not (entry.pipes and acts)


def with_duplicates(context: ReadContext) -> Network:
    """The network with a closed pipe beside each existing main that has none drawn."""
    network, stated = context.network, context.spec.pipes.existing
    context.mains = {network.links.ids[link]: k for link, k in _entries(context).items()}
    entries = {network.links.ids.find(name, ""): stated[k] for name, k in context.mains.items()}
    if not (mains := [k for k, entry in entries.items() if _gets_twin(network, k, entry)]):
        return network
    return read_network(with_twins(network, mains), context.spec.network)


def prices_by_size(
    context: ReadContext, given: float | str | dict[str, float]
) -> list[tuple[float, float, Quote]]:
    """From one price, a table by diameter, or the name of a price list. The least size is first."""
    if isinstance(given, float):
        return [(np.inf, given, Quote())]
    if isinstance(given, str):
        by_size = {x.diameter_mm: (x.unit_cost, x.quote) for x in context.price_list(given)}
        return [(size, *by_size[size]) for size in sorted(by_size)]
    return sorted((float(size), cost, Quote()) for size, cost in given.items())


def _lacks(kind: type[Clean], main: Main) -> bool:
    return kind not in map(type, main.works.relinings)


class _StatedMains:
    """One `[[pipes.existing]]` table, which may name many mains."""

    def __init__(self, context: ReadContext, number: int) -> None:
        self._context, self._key = context, _key(number)
        self._stated = stated = context.spec.pipes.existing[number]
        self._maintenance = MaintenanceModel(**context.spec.maintenance.model_dump())
        self._rates, self._ages = self._values("break_rate", 1000), self._values("age", _OLDEST)
        for name in ("clean_roughness", "line_roughness", "new_roughness"):
            if roughness := getattr(stated, name):
                context.note_if_odd(roughness, (*self._key, name))

    def _values(self, name: str, most: float) -> dict[int, float]:
        key, dimension = (*self._key, name), name.replace("_", " ")
        values = self._context.values("pipe", getattr(self._stated, name), dimension, key)
        if odd := [value for value in values.values() if not 0 <= value <= most]:
            cause = message(
                "{value:g} is not from 0 to {most:g} {unit}",
                value=odd[0],
                most=most,
                unit=_UNITS[name],
            )
            raise self._context.error(key, cause)
        return values

    def _relining(self, kind: type[Clean], link: int, size: float) -> tuple[Clean, ...]:
        """At the price of the least size listed that is not smaller; none if there is none."""
        given, roughness = (
            getattr(self._stated, f"{kind.name}_{x}") for x in ("cost", "roughness")
        )
        if given is None:
            return ()
        prices = prices_by_size(self._context, given)
        fitting = [(cost, quote) for listed, cost, quote in prices if listed >= size / NEAR_SIZE]
        return tuple(
            kind(unit_cost=cost, new_roughness=roughness, main_mm=size, listed=quote)
            for cost, quote in fitting[:1]
        )

    def _upkeep(self, link: int, size: float) -> Item | None:
        """A repair costs what it would in a new pipe of its size."""
        if link not in self._rates and link not in self._ages:
            return None
        aged = self._maintenance.aged_rate(size, self._ages.get(link, 0.0), self._stated.ageing)
        items = self._context.price_list(self._context.spec.catalogue)
        sizes, costs = np.transpose([(item.diameter_mm, item.unit_cost) for item in items])
        nearest = items[np.abs(sizes - size).argmin()]
        cost = float(np.interp(size, sizes, costs))
        return Item(size, cost, None, self._rates.get(link, aged), nearest.repair_cost)

    def main(self, link: int) -> Main:
        context, stated = self._context, self._stated
        network, twin = context.network, None
        if isinstance(stated.duplicate, str):
            twin = context.one("pipe", stated.duplicate, (*self._key, "duplicate"))
        elif _gets_twin(network, link, stated):
            twin = network.links.ids.position(twin_id(network.inp, network.links.ids[link]))
        size = round(1000 * float(network.links.diameter[link]), 6)
        relinings = self._relining(Clean, link, size) + self._relining(Line, link, size)
        terms = stated.replace, stated.fixed_cost, self._upkeep(link, size), stated.new_roughness
        return Main(link, twin, isinstance(stated.duplicate, str), Works(relinings, *terms))

    def note_gaps(self, mains: list[Main]) -> None:
        """Tell the user which of these mains lack something that the entry offers."""
        stated, notes = self._stated, self._context.notes

        def those(is_lacking: Callable[[Main], bool]) -> str:
            ids = self._context.network.links.ids
            return listing(ids[main.link] for main in mains if is_lacking(main))

        if stated.duplicate is not False and (names := those(lambda main: main.twin is None)):
            notes.append(
                message(
                    "Main {mains} has a check valve or a control, which a duplicate would bypass, "
                    "so it gets none.",
                    mains=names,
                )
            )
        if (self._rates or self._ages) and (names := those(lambda main: not main.works.upkeep)):
            notes.append(
                message(
                    "Main {mains} has no break rate or age, so its breaks cost nothing.",
                    mains=names,
                )
            )
        if stated.clean_cost is not None and (names := those(partial(_lacks, Clean))):
            notes.append(
                message(
                    "Main {mains} is wider than any size in clean_cost, so it cannot be cleaned.",
                    mains=names,
                )
            )
        if stated.line_cost is not None and (names := those(partial(_lacks, Line))):
            notes.append(
                message(
                    "Main {mains} is wider than any size in line_cost, so it cannot be lined.",
                    mains=names,
                )
            )


def existing_mains(context: ReadContext) -> list[Main]:
    mains: list[Main] = []
    for number in sorted(set(context.mains.values())):
        entry, ids = _StatedMains(context, number), context.network.links.ids
        names = (name for name, k in context.mains.items() if k == number)
        of_entry = [entry.main(ids.find(name, "")) for name in names]
        entry.note_gaps(of_entry)
        mains += of_entry
    return mains
