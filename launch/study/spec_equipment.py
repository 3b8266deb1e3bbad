"""What a study may say of equipment. `docs/equipment.md` describes each key."""

from functools import partial
from typing import Annotated

from pydantic import BeforeValidator, Field, model_validator

from launch.study.quantities import quantity
from launch.study.spec_types import Cost, Hours, Length, Name, Names, SpecTable, as_list, in_units
from solver.messages import message


def _as_values(value: object) -> object:
    return [value] if isinstance(value, float) else as_list(value)


Height = Annotated[float, BeforeValidator(partial(quantity, dimension="length"))]
Heights = Annotated[list[Height], BeforeValidator(_as_values)]
Counts = Annotated[list[Annotated[int, Field(ge=0, le=12)]], BeforeValidator(as_list)]


class PumpSpec(SpecTable):
    link: Name | None = None
    links: Names = []
    models: str
    curves: str
    choose_from: Names | None = None
    units: Counts = [1]
    existing: bool = False
    add: Counts = []
    max_starts: int | None = Field(default=None, ge=0)
    within_curve: bool = True

    @model_validator(mode="after")
    def _is_whole(self) -> "PumpSpec":
        if (self.link is None) == (not self.links):
            raise ValueError(message('name the pump, as in link = "P1", or several as links'))
        if any(self.add) and not self.existing:
            raise ValueError(
                message("add puts pumps beside an old one; say existing = true, or use units")
            )
        if not (self.existing or any(self.units)):
            raise ValueError(message("a new station needs units of at least 1"))
        return self


class TankSpec(SpecTable):
    node: Name | None = None
    nodes: Names = []
    options: str | None = None
    floors: str | None = None
    existing: bool = False
    optional: bool = False
    cost: Cost = Field(default=0.0, ge=0)

    @model_validator(mode="after")
    def _is_whole(self) -> "TankSpec":
        if (self.node is None) == (not self.nodes):
            raise ValueError(message('name the tank, as in node = "T1", or several as nodes'))
        if not (self.options or self.floors or self.optional):
            raise ValueError(
                message("there is nothing to choose; give options, floors, or optional = true")
            )
        return self


class SourceSpec(SpecTable):
    node: Name
    options: str | None = None
    heads: Heights = []
    lift_from: Height | None = None
    efficiency: Annotated[float, in_units("number")] = Field(default=75.0, gt=1, le=100)
    hours: Hours | None = Field(default=None, gt=0, le=24)

    @model_validator(mode="after")
    def _is_priced(self) -> "SourceSpec":
        if (self.options is None) == (not self.heads):
            raise ValueError(
                message("give either options, a table of head_m and cost, or a list of heads")
            )
        if self.lift_from is None and (self.heads or self.hours):
            raise ValueError(
                message("to price the energy of lifting, give lift_from: the head of the intake")
            )
        return self


class ValveSpec(SpecTable):
    links: Names = []
    pipes: Names = []
    settings: Annotated[list[float | str], BeforeValidator(_as_values), Field(min_length=1)]
    prices: str | None = None
    cost: Cost | None = Field(default=None, ge=0)

    @model_validator(mode="after")
    def _is_whole(self) -> "ValveSpec":
        if bool(self.links) == bool(self.pipes):
            raise ValueError(
                message("give either links, the file's valves, or pipes, which may get one")
            )
        given = [price for price in (self.prices, self.cost) if price is not None]
        if len(given) != (1 if self.pipes else 0):
            raise ValueError(
                message("new valves need either prices or a cost; the file's own take neither")
            )
        return self


class ControlSpec(SpecTable):
    links: Annotated[Names, Field(min_length=1)]
    tank: Name | None = None
    levels: Annotated[list[Length], BeforeValidator(_as_values)] = []
    by_tariff: bool = False
