"""A choice of monitoring stations."""

from dataclasses import dataclass, fields

from launch.jsonish import Json


@dataclass(frozen=True)
class Stations:
    """`Placement` describes the fields."""

    solutions: list[Json]
    optimal: bool
    gap: float
    fewest: bool | None
    all_ties_listed: bool
    curve: list[Json]
    stagnant: list[str]
    existing: list[str]
    notes: list[str]
    settings: Json

    @property
    def stations(self) -> list[str]:
        """The IDs of the nodes in the best set, with those of the stations that exist."""
        return self.solutions[0]["stations"]

    @property
    def coverage(self) -> float:
        """The share of the water consumed that the best set covers, from 0 to 1."""
        return self.solutions[0]["coverage"]

    def to_dict(self) -> Json:
        """The fields as plain data: what `atoll monitor --json` prints."""
        return {part.name: getattr(self, part.name) for part in fields(Stations)}
