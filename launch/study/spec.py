"""What a study file may say. `docs/study.md` describes each key."""

import math
from functools import partial
from typing import Annotated, Literal

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    field_validator,
    model_validator,
)

from launch.jsonish import Json
from launch.study.quantities import is_file_name, quantity
from solver.errors import suggest
from solver.terms import OBJECTIVES

NO_LIMIT, INITIAL = "none", "initial"
PerElement = float | str | dict[str, float | str]  # one value, a file of them, or a table by ID


def _lifts(value: object) -> bool:
    if isinstance(value, str):
        return value.strip().lower() in (NO_LIMIT, "off")
    return value is False or (isinstance(value, float) and math.isinf(value))


def _per_element(dimension: str, is_limit: bool = True) -> PlainValidator:
    def one(value: object) -> float | str:
        if is_limit and _lifts(value):
            return NO_LIMIT
        try:
            return quantity(value, dimension)
        except ValueError as error:
            hint = f', or "{NO_LIMIT}" for no limit' if is_limit and "such as" in str(error) else ""
            raise ValueError(f"{error}{hint}") from None

    def read(value: object) -> PerElement | None:
        if isinstance(value, dict):
            return {str(name): one(amount) for name, amount in value.items()}
        if value is None or (isinstance(value, str) and is_file_name(value)):
            return value
        return one(value)

    return PlainValidator(read)


def _as_name(value: object) -> object:
    return str(value) if type(value) is int else value


def _as_list(value: object) -> object:
    return [value] if isinstance(value, str | int | dict) else value


def _lower(value: object) -> object:
    return value.lower() if isinstance(value, str) else value


Name = Annotated[str, BeforeValidator(_as_name)]
Names = Annotated[list[Name], BeforeValidator(_as_list)]
Pressures = Annotated[PerElement | None, _per_element("pressure")]
Velocities = Annotated[PerElement | None, _per_element("velocity")]
Flows = Annotated[PerElement | None, _per_element("flow", is_limit=False)]
Diameter = Annotated[float, BeforeValidator(partial(quantity, dimension="diameter")), Field(ge=0)]
Length = Annotated[float, BeforeValidator(partial(quantity, dimension="length")), Field(ge=0)]


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _in_any_case(cls, keys: object) -> object:
        if not isinstance(keys, dict):
            return keys
        lowered = {str(key).lower(): value for key, value in keys.items()}
        if len(lowered) < len(keys):
            raise ValueError("a key is given twice, in different letter case")
        return lowered


def _level(value: object) -> float | str:
    """Metres, a percentage such as "10%", "initial" or "none"."""
    if _lifts(value):
        return NO_LIMIT
    word = value.strip().lower() if isinstance(value, str) else ""
    if word == INITIAL:
        return word
    try:
        if not word.endswith("%"):
            return quantity(value, "length")
        percent = quantity(word[:-1], "length")
    except ValueError as error:
        hint = f', a share such as "10%", "{INITIAL}" or "{NO_LIMIT}"' * ("such as" in str(error))
        raise ValueError(f"{error}{hint}") from None
    if not 0 <= percent <= 100:
        raise ValueError(f'"{value}" is not between 0% and 100%')
    return f"{percent!r}%"


def _levels(value: object) -> PerElement | None:
    if isinstance(value, dict):
        return {str(name): _level(level) for name, level in value.items()}
    if value is None or (isinstance(value, str) and is_file_name(value)):
        return value
    return _level(value)


Levels = Annotated[PerElement | None, PlainValidator(_levels)]
Duration = Annotated[float, BeforeValidator(partial(quantity, dimension="time")), Field(gt=0)]


class Simulation(Table):
    hours: Duration | None = None
    min_tank_level: Levels = None
    final_tank_level: Levels = INITIAL


class Energy(Table):
    price: float | None = Field(default=None, ge=0)


class CaseLimits(Table):
    min_pressure: Pressures = None
    max_pressure: Pressures = None
    min_velocity: Velocities = None
    max_velocity: Velocities = None
    max_headloss: Annotated[PerElement | None, _per_element("gradient")] = None
    exempt: Names = []


class StudyLimits(CaseLimits):
    preset: str | None = None
    max_static_pressure: Pressures = None
    min_diameter: Diameter | None = None
    monjus: Annotated[bool | list[Names], Field(union_mode="left_to_right")] = False
    min_flow: Flows = None
    min_volume: Annotated[PerElement | None, _per_element("volume", is_limit=False)] = None

    @field_validator("min_flow", "min_volume")
    @classmethod
    def _names_its_links(cls, least: PerElement | None) -> PerElement | None:
        if isinstance(least, float):
            raise ValueError(f'name the link, as in {{ "P1" = {least:g} }}')
        return least


class Maintenance(Table):
    years: int = Field(default=20, ge=1, le=500)
    break_growth: float = Field(default=0.0, ge=-1, le=0.5)
    discount_rate: float = Field(default=0.0, gt=-0.5, lt=1)
    repair_cost: float | None = Field(default=None, ge=0)
    repair_length: Length = 1000.0


class HazenWilliamsConstants(Table):
    coefficient: float | None = Field(default=None, ge=5, le=20)
    flow_exponent: float = Field(default=1.852, ge=1.5, le=2)
    diameter_exponent: float = Field(default=4.871, ge=4, le=5.5)


class Hydraulics(Table):
    hazen_williams: HazenWilliamsConstants | None = None
    engine: Annotated[Literal["auto", "epanet"], BeforeValidator(_lower)] = "auto"


class PipeRule(Table):
    pipes: Names
    min_diameter: Diameter | None = None
    max_diameter: Diameter | None = None
    catalogue: str | None = None


class ExistingMain(Table):
    pipe: Name
    duplicate: Name | None = None
    clean_cost: float | None = Field(default=None, ge=0)
    clean_roughness: float | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _cleaning_is_whole(self) -> "ExistingMain":
        if (self.clean_cost is None) != (self.clean_roughness is None):
            raise ValueError("cleaning needs both clean_cost and clean_roughness")
        return self


class Pipes(Table):
    size: Names | None = None
    keep: Names = []
    optional: Names = []
    groups: list[Names] = []
    rule: Annotated[list[PipeRule], BeforeValidator(_as_list)] = []
    existing: Annotated[list[ExistingMain], BeforeValidator(_as_list)] = []


class LoadCaseSpec(Table):
    name: Name | None = None
    hour: float = Field(default=0.0, ge=0, le=24 * 366)
    demand_multiplier: float = Field(default=1.0, ge=0, le=1000)
    demands: Flows = None
    fire_flow: Flows = None
    out_of_service: Names = []
    roughness: float | None = Field(default=None, gt=0)
    roughness_factor: float = Field(default=1.0, gt=0)
    limits: CaseLimits = CaseLimits()

    @field_validator("demands", "fire_flow")
    @classmethod
    def _names_its_junctions(cls, flows: PerElement | None) -> PerElement | None:
        if isinstance(flows, float):
            raise ValueError(f'name the junction, as in {{ "J1" = {flows:g} }}')
        return flows


class SearchSettings(Table):
    objectives: tuple[str, ...] = ("installation", "maintenance")
    strategy: str = "guided"
    islands: int | None = Field(default=None, ge=1, le=100_000)
    generations: int | None = Field(default=None, ge=1)
    time_limit: float | None = Field(default=None, gt=0)
    seed: int = Field(default=1, ge=0, lt=2**63)
    front_size: int | None = Field(default=None, ge=2, le=100_000)
    migrate: bool = True
    start: str | None = None
    checkpoint_every: float = Field(default=60.0, ge=0)

    @field_validator("objectives", mode="before")
    @classmethod
    def _cost_and_one_more(cls, value: object) -> object:
        words = value.split(",") if isinstance(value, str) else value
        if not isinstance(words, list | tuple):
            return value
        names = {str(word).strip().lower() for word in words}
        if unknown := sorted(names - set(OBJECTIVES)):
            raise ValueError(
                f'there is no objective "{unknown[0]}"{suggest(unknown[0], OBJECTIVES)}'
            )
        if "installation" not in names or len(names) > 2:
            raise ValueError(
                f"choose installation, alone or with one of {', '.join([*OBJECTIVES][1:])}"
            )
        return tuple(name for name in OBJECTIVES if name in names)


class StudySpec(Table):
    network: str
    catalogue: str
    title: str = ""
    currency: str = ""
    language: Annotated[Literal["en", "pt"], BeforeValidator(_lower)] = "en"
    limits: StudyLimits = StudyLimits()
    maintenance: Maintenance = Maintenance()
    hydraulics: Hydraulics = Hydraulics()
    simulation: Simulation | None = None
    energy: Energy = Energy()
    pipes: Pipes = Pipes()
    load_case: Annotated[list[LoadCaseSpec], BeforeValidator(_as_list)] = []
    search: SearchSettings = SearchSettings()
    strategy: dict[str, Json] = {}
