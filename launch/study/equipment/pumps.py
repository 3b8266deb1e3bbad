"""From `[[pump]]` and its two tables to stations."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import count, islice, pairwise

import numpy as np

from launch.study.context import Key, ReadContext
from launch.study.equipment.tables import (
    EFFICIENCY,
    FLOW,
    LIFT,
    MODEL,
    PRICE,
    QUOTE,
    RATED_POWER,
    Entry,
    read_table,
)
from launch.study.equipment.unpriced import check_unpriced
from launch.study.prices.basis import POWER
from launch.study.prices.whole import Measures
from launch.study.spec_equipment import PumpSpec
from solver.arrays import Floats
from solver.decisions.pumps import PumpDecision, PumpModel, PumpSet
from solver.errors import suggest
from solver.hydraulics.settings import Curves
from solver.messages import message
from solver.network.draft import derived_id
from solver.network.model import Names, curve_end, fold
from solver.network.period import Period

_STEEPEST = 20  # EPANET's limit on the exponent of a curve of three points


def _head_curve(name: str, entries: list[Entry]) -> Floats:
    entries = sorted(entries, key=lambda entry: entry.values[FLOW.name])
    points = [(entry.values[FLOW.name], entry.values[LIFT.name]) for entry in entries]
    for entry, (before, point) in zip(entries[1:], pairwise(points), strict=True):
        if point[0] <= before[0] or point[1] >= before[1]:
            raise entry.error(
                message(
                    'the head of "{name}" must fall as its flow rises, but it is '
                    "{before:g|length} at {flow_before:g|flow} and {point:g|length} at "
                    "{flow:g|flow}",
                    name=name,
                    before=before[1],
                    flow_before=before[0],
                    point=point[1],
                    flow=point[0],
                )
            )
    if min(points[-1][0], points[0][1]) <= 0:
        raise entries[0].error(
            message('a curve of one point needs a flow and a head; "{name}" lacks one', name=name)
        )
    if len(points) == 3 and not points[0][0]:
        (_, top), (q1, h1), (q2, h2) = points
        if math.log((top - h2) / (top - h1)) > _STEEPEST * math.log(q2 / q1):
            raise entries[2].error(
                message('EPANET cannot fit a curve to "{name}"; give a fourth point', name=name)
            )
    return np.array(points) * (1e-3, 1)


def _efficiency(listed: Entry, entries: list[Entry], head: Floats) -> Floats:
    """Those that are all at most 1 are shares."""
    rows = [entry.values for entry in entries if EFFICIENCY.name in entry.values]
    points = sorted((row[FLOW.name] / 1000, row[EFFICIENCY.name]) for row in rows)
    if len(points) < 2:
        stated = [value for _, value in points] or [listed.values.get(EFFICIENCY.name)]
        points = [(flow, stated[0]) for flow in (0, curve_end(head)) if stated[0] is not None]
    curve = np.reshape(points, (-1, 2)).astype(float)
    if len(curve) and not curve[:, 1].any():
        raise listed.error(
            message('the efficiency of "{value}" is zero', value=listed.values[MODEL.name])
        )
    return curve * (1, 100 if curve[:, 1].max(initial=0) <= 1 else 1)


def _models(context: ReadContext, stated: PumpSpec, key: Key) -> list[PumpModel]:
    points, models = defaultdict(list), {}
    for entry in read_table(context, stated.curves, (MODEL, FLOW, LIFT), (EFFICIENCY,)):
        points[fold(entry.values[MODEL.name])].append(entry)
    measures: Measures = {POWER: lambda values: values.get(RATED_POWER.name)}
    priced = [*read_table(context, stated.models, (MODEL, PRICE), (EFFICIENCY,), measures)]
    if not context.reading.is_earlier:
        check_unpriced(points, [x.values[MODEL.name] for x in priced], stated.models, context.notes)
    for entry in priced:
        if (name := entry.values[MODEL.name]) in models:
            raise entry.error(message('"{name}" is listed twice', name=name))
        if not (listed_points := points.get(fold(name))):
            raise entry.error(
                message(
                    '{curves} has no curve for "{name}"{hint}',
                    curves=stated.curves,
                    name=name,
                    hint=suggest(fold(name), points),
                )
            )
        curves = Curves(
            head := _head_curve(name, listed_points), _efficiency(entry, listed_points, head)
        )
        models[name] = PumpModel(name, entry.values[PRICE.name], curves, entry.values[QUOTE])
    names, place = Names([*models], "model"), context.text.place(*key, "choose_from")
    for name in stated.choose_from or ():
        if names.position(name) is None:
            raise context.error(
                (*key, "choose_from"),
                message('{models} has no model "{name}"', models=stated.models, name=name),
            )
    chosen = dict.fromkeys(names[names.find(x, place)] for x in stated.choose_from or names)
    return [models[name] for name in chosen]


def _flow_at(curve: Floats, head: float) -> float:
    """Roughly."""
    if len(curve) == 1:
        curve = curve * [(0, 4 / 3), (1, 1), (2, 0)]
    return float(np.interp(head, curve[::-1, 1], curve[::-1, 0]))


def _options(stated: PumpSpec, models: list[PumpModel], old: Floats | None) -> list[PumpSet]:
    """By the flow that they give at a head that is usual among the models."""
    options = [PumpSet(True)] if stated.existing else []
    for keeps_old, counts in ((True, stated.add), (False, stated.units)):
        options += [PumpSet(keeps_old, x, new) for new in sorted({*counts} - {0}) for x in models]
    usual = float(np.median([x.curves.head[len(x.curves.head) // 2, 1] for x in models]))

    def capacity(pumps: PumpSet) -> float:
        curves = [model.curves.head if model else old for model in pumps.units]
        return sum(
            _flow_at(x, head) for x in curves if x is not None for head in (usual, usual / 2)
        )

    return sorted(options, key=capacity)


def _station(
    context: ReadContext,
    period: Period,
    stated: PumpSpec,
    models: list[PumpModel],
    link: int,
    key: Key,
) -> PumpDecision:
    network, name = context.network, context.network.links.ids[link]
    old = network.links.curves.get(link)
    if stated.existing and old is None:
        raise context.error(
            key,
            message("pump {pump} is given by its power; to keep it, give it a curve", pump=name),
        )
    options = _options(stated, models, old)
    (efficiency,) = (pump.efficiency for pump in period.tariff.pumps if pump.link == link)

    def is_drawn(pumps: PumpSet) -> bool:
        if stated.existing or pumps.model is None or old is None or pumps.new > 1:
            return pumps.model is None
        head, own = pumps.model.curves
        ours = np.interp(head[:, 0], *own.T) if len(own) else period.tariff.efficiency
        same = head.shape == old.shape and np.allclose(head, old, rtol=1e-3)
        return bool(same and np.allclose(ours, np.interp(head[:, 0], *efficiency.T), atol=0.1))

    drawn = [k for k, pumps in enumerate(options) if is_drawn(pumps)]
    ids = (derived_id(network.inp, name, str(number)) for number in count(2))
    free = (unit for unit in ids if network.links.ids.position(unit) is None)
    return PumpDecision(
        name,
        (name, *islice(free, max(len(pumps.units) for pumps in options) - 1)),
        tuple(options),
        drawn[0] if drawn else None,
        network.units,
        stated.within_curve,
        math.inf if stated.max_starts is None else stated.max_starts,
    )


def stations(context: ReadContext, period: Period) -> Iterator[tuple[Key, PumpDecision]]:
    for number, stated in enumerate(context.spec.pump):
        key = ("pump", number)
        if stated.max_starts is not None and context.spec.simulation is None:
            raise context.error(
                (*key, "max_starts"), message("starts are counted over a period; add [simulation]")
            )
        models = _models(context, stated, key)
        for link in context.one_or_more("pump", stated, "link", key):
            yield key, _station(context, period, stated, models, link, key)
