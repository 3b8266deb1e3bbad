"""What a study file may say. `docs/study.md` describes each key."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Annotated, Literal

from pydantic import (
    BeforeValidator,
    Field,
    PlainValidator,
    StrictBool,
    field_validator,
    model_validator,
)

from launch.jsonish import Json
from launch.study.client_units import CHOSEN, SYSTEMS, offered_symbol
from launch.study.prices.basis import ENERGY, LENGTH, read_amount
from launch.study.quantities import is_file_name, quantity
from launch.study.spec_equipment import ControlSpec, PumpSpec, SourceSpec, TankSpec, ValveSpec
from launch.study.spec_estimate import EstimateSpec
from launch.study.spec_limits import CaseLimits, SimulationSpec, StudyLimits
from launch.study.spec_types import (
    WORST,
    Cost,
    Diameter,
    Flows,
    Hours,
    Length,
    Name,
    Names,
    PerElement,
    Roughness,
    Seconds,
    Share,
    SpecTable,
    as_list,
    in_lower_case,
    in_units,
    per_element,
    price_per,
)
from solver.errors import suggest
from solver.messages import message
from solver.network.numerals import with_point

_LAST_HOUR = 24 * 366
# How its tables were read, for a stored run whose settings do not say.
AS_FIRST_READ: Json = {"columns": None, "table_reading": 1}


class Energy(SpecTable):
    price: Annotated[float, price_per(ENERGY)] | None = Field(default=None, ge=0)


class ProjectSpec(SpecTable):
    """For the title page of the calculation report."""

    name: Name = ""
    client: Name = ""
    location: Name = ""
    reference: Name = ""
    engineer: Name = ""
    registration: Name = ""
    company: Name = ""


class Maintenance(SpecTable):
    years: Annotated[int, in_units("age")] = Field(default=20, ge=1, le=500)
    break_growth: Share = Field(default=0.0, ge=-1, le=0.5)
    discount_rate: Share = Field(default=0.0, gt=-0.5, lt=1)
    repair_cost: Cost | None = Field(default=None, ge=0)
    repair_length: Length = 1000.0


class HazenWilliamsConstants(SpecTable):
    coefficient: float | None = Field(default=None, ge=5, le=20)
    flow_exponent: float = Field(default=1.852, ge=1.5, le=2)
    diameter_exponent: float = Field(default=4.871, ge=4, le=5.5)


class Hydraulics(SpecTable):
    hazen_williams: HazenWilliamsConstants | None = None
    engine: Annotated[Literal["auto", "epanet"], BeforeValidator(in_lower_case)] = "auto"


class PipeRule(SpecTable):
    pipes: Names
    min_diameter: Diameter | None = None
    max_diameter: Diameter | None = None
    catalogue: str | None = None


def _by_diameter(value: object) -> float | str | dict[str, float] | None:
    """One price, a table by diameter, or the name of a price list."""

    def price(given: object) -> float:
        if isinstance(given, str) and (plain := with_point(given.strip(), ".")):
            given = float(plain)
        elif isinstance(given, str) and any(letter.isdigit() for letter in given):
            given = read_amount(given, LENGTH)
        if isinstance(given, bool) or not isinstance(given, int | float):
            raise ValueError(
                message(
                    "{given} is not a number, a table by diameter, or a file of prices",
                    given=repr(given),
                )
            )
        if not 0 <= given < math.inf:
            raise ValueError(message("must be at least 0"))
        return float(given)

    if isinstance(value, dict):
        if any(isinstance(cost, dict) for cost in value.values()):
            raise ValueError(
                message('put a diameter with a decimal point in quotes, as in "152.4" = 30')
            )
        if not value:
            raise ValueError(
                message("give a price for some diameters, as in {{ 100 = 30, 200 = 45 }}")
            )
        prices: dict[str, float] = {}
        for size, cost in value.items():
            millimetres = f"{quantity(str(size), 'diameter'):.10g}"
            if prices.setdefault(millimetres, price(cost)) != price(cost):
                raise ValueError(
                    message("{millimetres} mm is listed twice", millimetres=millimetres)
                )
        return prices
    is_file = isinstance(value, str) and is_file_name(value)
    return value if value is None or (isinstance(value, str) and is_file) else price(value)


PriceByDiameter = Annotated[float | str | dict[str, float] | None, PlainValidator(_by_diameter)]


class ExistingMain(SpecTable):
    pipe: Name | None = None
    pipes: Names = []
    duplicate: Annotated[StrictBool | Name | None, Field(union_mode="left_to_right")] = None
    replace: bool = False
    new_roughness: Roughness | None = None
    clean_cost: PriceByDiameter = None
    clean_roughness: Roughness | None = None
    line_cost: PriceByDiameter = None
    line_roughness: Roughness | None = None
    fixed_cost: Cost = Field(default=0.0, ge=0)
    break_rate: Annotated[PerElement | None, per_element("break rate", is_limit=False)] = None
    age: Annotated[PerElement | None, per_element("age", is_limit=False)] = None
    ageing: Share = Field(default=0.02, ge=0, le=0.5)

    @model_validator(mode="after")
    def _is_whole(self) -> "ExistingMain":
        if (self.pipe is None) == (not self.pipes):
            raise ValueError(message('name the mains, as in pipes = ["*"], or one of them as pipe'))
        if self.pipes and isinstance(self.duplicate, str):
            raise ValueError(
                message("a duplicate that is drawn belongs to one main; name that as pipe")
            )
        for job, name in (("clean", "cleaning"), ("line", "lining")):
            if (getattr(self, f"{job}_cost") is None) != (
                getattr(self, f"{job}_roughness") is None
            ):
                raise ValueError(
                    message("{name} needs both {job}_cost and {job}_roughness", name=name, job=job)
                )
        return self


class PipesSpec(SpecTable):
    size: Names | None = None
    keep: Names = []
    optional: Names = []
    groups: list[Names] = []
    max_sizes: int | None = Field(default=None, ge=1)
    uniform_runs: bool = False
    tapering: bool = False
    pin: dict[str, float | str] = {}
    rule: Annotated[list[PipeRule], BeforeValidator(as_list)] = []
    existing: Annotated[list[ExistingMain], BeforeValidator(as_list)] = []


class CaseSpec(SpecTable):
    name: Name | None = None
    demand_multiplier: Share = Field(default=1.0, ge=0, le=1000)
    demands: Flows = None
    fire_flow: Flows = None
    out_of_service: Names = []
    roughness: Roughness | None = None
    roughness_factor: Share = Field(default=1.0, gt=0)
    limits: CaseLimits = CaseLimits()

    @field_validator("demands", "fire_flow")
    @classmethod
    def _names_its_junctions(cls, flows: PerElement | None) -> PerElement | None:
        if isinstance(flows, float):
            raise ValueError(
                message('name the junction, as in {{ "J1" = {flows:g} }}', flows=flows)
            )
        return flows


class LoadCaseSpec(CaseSpec):
    hour: Hours = Field(default=0.0, ge=0, le=_LAST_HOUR)


def _hour_or_worst(value: object) -> float | str | None:
    if value is None or (isinstance(value, str) and value.strip().lower() == WORST):
        return value and WORST
    try:
        hour = quantity(value, "time")
    except ValueError as error:
        raise ValueError(message('{error}, or "{worst}"', error=error, worst=WORST)) from None
    if not 0 <= hour <= _LAST_HOUR:
        raise ValueError(message("must be from 0 to {last_hour:,}", last_hour=_LAST_HOUR))
    return hour


class EmergencySpec(CaseSpec):
    hour: Annotated[float | str | None, PlainValidator(_hour_or_worst)] = None
    duration: Annotated[
        float, BeforeValidator(partial(quantity, dimension="time")), Field(ge=0)
    ] = 0.0


class FireSpec(EmergencySpec):
    hydrants: Names | None = None
    flow: Annotated[PerElement, per_element("flow", is_limit=False)]


class OutageSpec(EmergencySpec):
    pipes: Names = []
    pumps: Names = []
    links: Names = []

    @model_validator(mode="after")
    def _names_some(self) -> "OutageSpec":
        if not (self.pipes or self.pumps or self.links):
            raise ValueError(message('say what fails, as in pipes = ["*"], or pumps = ["*"]'))
        return self


class SearchSettings(SpecTable):
    objectives: tuple[str, ...] = ("installation", "maintenance")
    strategy: str = "guided"
    islands: int | None = Field(default=None, ge=1, le=100_000)
    generations: int | None = Field(default=None, ge=1)
    time_limit: Seconds | None = Field(default=None, gt=0)
    seed: int = Field(default=1, ge=0, lt=2**63)
    front_size: int | None = Field(default=None, ge=2, le=100_000)
    migrate: bool = True
    start: str | None = None
    checkpoint_every: Seconds = Field(default=60.0, ge=0)

    @field_validator("objectives", mode="before")
    @classmethod
    def _as_names(cls, value: object) -> object:
        """The study knows which there are."""
        words = value.split(",") if isinstance(value, str) else value
        if not isinstance(words, list | tuple):
            return value
        return tuple(dict.fromkeys(str(word).strip().lower().replace("_", "-") for word in words))


class ExtensionSpec(SpecTable):
    file: str
    settings: Json = {}


def _system(value: object) -> str:
    if not (isinstance(value, str) and value.strip().upper() in SYSTEMS):
        raise ValueError(message('give "SI", "US", or a table such as {{ pressure = "bar" }}'))
    return value.strip().upper()


def read_units(value: object) -> str | dict[str, str] | None:
    """A system, or the symbols of some units. Raises ValueError with the cause."""
    if not isinstance(value, Mapping):
        return None if value is None else _system(value)
    symbols = {}
    for key, unit in ((str(key).lower(), unit) for key, unit in value.items()):
        if key != "system" and key not in CHOSEN:
            keys = message("; use one of {units}", units=", ".join(CHOSEN))
            cause = message('no unit can be chosen for "{key}"', key=key)
            raise ValueError(cause + (suggest(key, CHOSEN) or keys))
        symbols[key] = _system(unit) if key == "system" else offered_symbol(str(unit), key)
    return symbols


class StudySpec(SpecTable):
    network: str
    catalogue: str
    title: str = ""
    currency: str = ""
    language: Annotated[Literal["en", "pt"], BeforeValidator(in_lower_case)] = "en"
    units: Annotated[str | dict[str, str] | None, PlainValidator(read_units)] = None
    paper: Annotated[Literal["a4", "letter"] | None, BeforeValidator(in_lower_case)] = None
    crs: Name | None = None
    project: ProjectSpec = ProjectSpec()
    columns: dict[str, str] | None = {}  # None in a stored run that knows no products
    decimal_mark: Literal[".", ","] | None = None
    table_reading: Literal[1, 2, 3] = 3  # a stored run keeps its own; `Reading` has the differences
    limits: StudyLimits = StudyLimits()
    maintenance: Maintenance = Maintenance()
    hydraulics: Hydraulics = Hydraulics()
    simulation: SimulationSpec | None = None
    energy: Energy = Energy()
    estimate: EstimateSpec = EstimateSpec()
    pipes: PipesSpec = PipesSpec()
    load_case: Annotated[list[LoadCaseSpec], BeforeValidator(as_list)] = []
    fire: Annotated[list[FireSpec], BeforeValidator(as_list)] = []
    outage: Annotated[list[OutageSpec], BeforeValidator(as_list)] = []
    pump: Annotated[list[PumpSpec], BeforeValidator(as_list)] = []
    tank: Annotated[list[TankSpec], BeforeValidator(as_list)] = []
    source: Annotated[list[SourceSpec], BeforeValidator(as_list)] = []
    valve: Annotated[list[ValveSpec], BeforeValidator(as_list)] = []
    control: Annotated[list[ControlSpec], BeforeValidator(as_list)] = []
    extension: Annotated[list[ExtensionSpec], BeforeValidator(as_list)] = []
    search: SearchSettings = SearchSettings()
    strategy: dict[str, Json] = {}
