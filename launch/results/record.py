"""A run's checked designs, and all that is known of how they were found."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NotRequired, TypeAlias, TypedDict

import numpy as np

from launch.jsonish import Json
from launch.results.decision_table import DecisionTable

Columns: TypeAlias = dict[str, np.ndarray]  # each by design, and maybe by pipe or by gene


@dataclass(frozen=True)
class Origin:
    """All that a run was made from."""

    settings: Json  # the study's, with every default and option filled in
    files: Mapping[str, bytes]
    study_text: str = ""

    @property
    def search(self) -> Json:
        return self.settings["search"]


class Found(TypedDict):
    """A `Review`, as it is stored."""

    failures: list[str]
    cautions: list[str]
    hours: float
    findings: NotRequired[list[Json]]  # the same, as data


class RunReview(TypedDict):
    """What a second look at the named designs found, and what the run covered."""

    designs: dict[str, Found]  # by label
    steady: bool  # whether a proof covers all that matters of a design
    period_hours: float
    sized_hours: NotRequired[float]  # of `[simulation]`
    has_duration: bool
    has_tanks: bool
    load_cases: int
    emergencies: NotRequired[dict[str, int]]  # how many fires, and how many outages


@dataclass(frozen=True)
class Record:
    origin: Origin
    pipes: list[str]
    front: Columns
    alternatives: Columns  # near-best designs, when cost is the only objective
    nearest: Columns  # the design that misses by least, when none is feasible
    history: Columns  # each by row
    facts: Json  # title, currency, progress, assumptions, notes, diagnosis, glance, review
    decisions: DecisionTable | None = None  # format 1 has neither this nor genes

    @property
    def groups(self) -> tuple[Columns, Columns, Columns]:
        return self.front, self.alternatives, self.nearest
