"""The designs that a search sets out from."""

import numpy as np

from launch.run.reopen import open_result
from launch.study.model import StudyModel
from solver.arrays import Ints
from solver.errors import InputError


def starting_designs(study: StudyModel, earlier_run: str | None) -> Ints:
    """The network's own diameters, and the designs of an earlier run."""
    choices = study.choices
    as_it_came = choices.nearest(study.network.links.built_diameter[choices.pipes] * 1000)
    if earlier_run is None:
        return as_it_came[None]
    earlier = open_result(earlier_run).record
    column = {pipe: k for k, pipe in enumerate(earlier.pipes)}
    if not (shared := [k for k, pipe in enumerate(study.pipes) if pipe in column]):
        raise InputError(f"{earlier_run}: that run sized none of this study's pipes")
    theirs = [column[study.pipes[k]] for k in shared]
    starts = []
    for designs in (earlier.front, earlier.alternatives, earlier.nearest):
        for diameters, cleanings in zip(designs["diameter_mm"], designs["cleaned"], strict=True):
            diameter = choices.by_pipe(choices.diameter_mm, as_it_came)
            cleaned = np.zeros(len(study.pipes), bool)
            diameter[shared], cleaned[shared] = diameters[theirs], cleanings[theirs]
            starts.append(choices.nearest(diameter, cleaned))
    return np.array([*starts, as_it_came])
