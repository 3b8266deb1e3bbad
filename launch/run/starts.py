"""The designs that a search sets out from."""

import numpy as np

from launch.results.decision_table import DecisionTable
from launch.results.record import Record
from launch.study.model import StudyModel
from solver.arrays import Ints
from solver.errors import InputError
from solver.messages import message

_MORE_HEADLOSS = (1e-4, 1e-3, 0.01, 0.05, 0.2, 0.7, 2.0)  # m/km
_DIAMETER_EXPONENT = 5


def _as_it_came(study: StudyModel) -> Ints:
    choices = study.choices
    return choices.nearest(study.network.links.built_diameter[choices.pipes] * 1000)


def designs_of(study: StudyModel, earlier: Record, most: int | None = None) -> Ints:
    """The designs of a run of another study, as nearly as this one allows."""
    choices, table = study.choices, DecisionTable.of(study.choices)
    column = {pipe: k for k, pipe in enumerate(earlier.pipes)}
    shared = [k for k, pipe in enumerate(study.pipes) if pipe in column]
    theirs, as_drawn, starts = [column[study.pipes[k]] for k in shared], _as_it_came(study), []
    rows = [(designs, k) for designs in earlier.groups for k in range(len(designs["cleaned"]))]
    for designs, row in rows[:most]:
        diameter, cleaned = (
            choices.by_pipe(choices.diameter_mm, as_drawn),
            np.zeros(len(study.pipes), bool),
        )
        diameter[shared], cleaned[shared] = (
            designs["diameter_mm"][row, theirs],
            designs["cleaned"][row, theirs],
        )
        starts.append(choices.nearest(diameter, cleaned))
    genes = np.array(starts)
    if earlier.decisions:
        earlier.decisions.carry(
            np.vstack([x["genes"] for x in earlier.groups])[:most], table, genes
        )
    return genes


def _trimmed(study: StudyModel) -> Ints:
    """Today's design, and those with each pipe as small as some more head loss would allow."""
    choices, peaks = study.choices, study.sizing.normal.todays_peaks
    assert peaks and choices.today is not None
    pipes, sizes = choices.pipes, choices.diameter_mm
    today = 1000 * choices.original.diameter[pipes, None]
    per_km = peaks.headloss[pipes]
    with np.errstate(divide="ignore", invalid="ignore"):
        more = per_km[:, None] * ((today / sizes) ** _DIAMETER_EXPONENT - 1)
    designs = [choices.today]
    for allowed in _MORE_HEADLOSS:
        least = np.where((more <= allowed) & (sizes <= today), sizes, today).min(axis=1)
        designs.append(choices.nearest(least))
    return np.array(designs)


def _first_designs(study: StudyModel) -> Ints:
    """Where today's values are the limits, no pipe can well be smaller than it is."""
    choices = study.choices
    if not study.limits.no_worse:
        return _as_it_came(study)[None]
    if study.sizing.keeps_near_today:
        return _trimmed(study)
    if choices.today is not None:
        return choices.today[None]
    today = 1000 * choices.original.diameter[choices.pipes, None]
    sizes = choices.diameter_mm
    rounded_up = np.where(sizes >= today - 0.01, sizes, sizes.max(axis=1, keepdims=True)).min(
        axis=1
    )
    return np.array([_as_it_came(study), choices.nearest(rounded_up)])


def starting_designs(study: StudyModel, earlier_run: tuple[str, Record] | None) -> Ints:
    """The designs of an earlier run, given with its name, and the network's own diameters."""
    if earlier_run is None:
        return _first_designs(study)
    name, earlier = earlier_run
    if study.pipes and not set(study.pipes) & set(earlier.pipes):
        raise InputError(message("{file}: that run sized none of this study's pipes", file=name))
    return np.vstack([designs_of(study, earlier), _first_designs(study)])
