"""What `[limits]` and `[simulation]` may say."""

from functools import partial
from typing import Annotated

from pydantic import BeforeValidator, Field, PlainValidator, StrictBool, field_validator

from launch.study.quantities import NotANumberError, quantity
from launch.study.spec_types import (
    INITIAL,
    NO_LIMIT,
    Diameter,
    Flows,
    Names,
    PerElement,
    Pressures,
    SpecTable,
    Velocities,
    each_by,
    lifts_limit,
    per_element,
)
from solver.messages import message

_MOST_SHARE = 10.0


def _level(value: object) -> float | str:
    """Metres, a percentage such as "10%", "initial" or "none"."""
    if lifts_limit(value):
        return NO_LIMIT
    word = value.strip().lower() if isinstance(value, str) else ""
    if word == INITIAL:
        return word
    try:
        if not word.endswith("%"):
            return quantity(value, "length")
        percent = quantity(word[:-1], "length")
    except NotANumberError as error:
        raise ValueError(
            message('{cause}, a share such as "10%", "initial" or "none"', cause=error)
        ) from None
    if not 0 <= percent <= 100:
        raise ValueError(message('"{value}" is not between 0% and 100%', value=value))
    return f"{percent!r}%"


Levels = Annotated[PerElement | None, each_by(_level)]
Duration = Annotated[float, BeforeValidator(partial(quantity, dimension="time")), Field(gt=0)]


class SimulationSpec(SpecTable):
    hours: Duration | None = None
    min_tank_level: Levels = None
    final_tank_level: Levels = INITIAL


def _surge(value: object) -> float | str:
    """Metres, or a percentage of the working pressure."""
    is_share = isinstance(value, str) and value.strip().endswith("%")
    if (amount := quantity(value, "number" if is_share else "pressure")) < 0:
        raise ValueError(message("must be at least 0"))
    return f"{amount!r}%" if is_share else amount


def _pump_range(value: object) -> list[float] | None:
    """Two shares, each a number or a percentage."""
    if value is None or lifts_limit(value):
        return None
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(
            message("give the least and the most share of the rated flow, as in [0.5, 1.3]")
        )
    low, high = (
        quantity(x, "number") / (100 if isinstance(x, str) and "%" in x else 1) for x in value
    )
    if not 0 <= low < high:
        raise ValueError(message("the first share must be at least 0, and less than the second"))
    if high > _MOST_SHARE:
        raise ValueError(
            message('these are shares: write 1.3, or "130%", and not {high:g}', high=high)
        )
    return [low, high]


class CaseLimits(SpecTable):
    min_pressure: Pressures = None
    max_pressure: Pressures = None
    min_velocity: Velocities = None
    max_velocity: Velocities = None
    max_headloss: Annotated[PerElement | None, per_element("gradient")] = None
    exempt: Names = []
    no_worse_than_today: StrictBool | None = None


class StudyLimits(CaseLimits):
    preset: str | None = None
    max_static_pressure: Pressures = None
    min_diameter: Diameter | None = None
    surge: Annotated[float | str, PlainValidator(_surge)] = 0.0
    pump_range: Annotated[list[float] | None, PlainValidator(_pump_range)] = None
    monjus: Annotated[bool | list[Names], Field(union_mode="left_to_right")] = False
    min_flow: Flows = None
    min_volume: Annotated[PerElement | None, per_element("volume", is_limit=False)] = None

    @field_validator("min_flow", "min_volume")
    @classmethod
    def _names_its_links(cls, least: PerElement | None) -> PerElement | None:
        if isinstance(least, float):
            raise ValueError(
                message('name the link, as in {{ "P1" = {least} }}', least=format(least, "g"))
            )
        return least
