"""The kinds of value that a study file may hold."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Annotated

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from launch.study.prices.basis import PIECE, read_amount
from launch.study.quantities import NotANumberError, is_file_name, quantity
from solver.messages import message

NO_LIMIT, INITIAL, WORST = "none", "initial", "worst"
PerElement = float | str | dict[str, float | str]  # one value, a file of them, or a table by ID


def lifts_limit(value: object) -> bool:
    """Whether it is a way to say that there is no limit."""
    if isinstance(value, str):
        return value.strip().lower() in (NO_LIMIT, "off")
    return value is False or (isinstance(value, float) and math.isinf(value))


def each_by(one: Callable[[object], float | str]) -> PlainValidator:
    """For a `PerElement` whose values `one` reads."""

    def read(value: object) -> PerElement | None:
        if isinstance(value, dict):
            return {str(name): one(amount) for name, amount in value.items()}
        if value is None or (isinstance(value, str) and is_file_name(value)):
            return value
        return one(value)

    return PlainValidator(read)


def per_element(dimension: str, is_limit: bool = True) -> PlainValidator:
    """For a `PerElement` of quantities. A limit may be "none" too."""

    def one(value: object) -> float | str:
        if is_limit and lifts_limit(value):
            return NO_LIMIT
        try:
            return quantity(value, dimension)
        except NotANumberError as error:
            if not is_limit:
                raise
            raise ValueError(message('{cause}, or "none" for no limit', cause=error)) from None

    return each_by(one)


def _has_unit(value: object) -> bool:
    """Any other value is left for the key's own type to judge."""
    if not (isinstance(value, str) and re.search(r"\d", value)):
        return False
    with suppress(ValueError):
        float(value)
        return False
    return True


def in_units(dimension: str) -> BeforeValidator:
    """For a number that may be written with its unit."""
    return BeforeValidator(lambda value: quantity(value, dimension) if _has_unit(value) else value)


def price_per(measure: str) -> BeforeValidator:
    """For a price that may be written as "R$ 26 mil" or "25 /ft"."""
    return BeforeValidator(lambda x: read_amount(str(x), measure) if _has_unit(x) else x)


class RoughnessHeight(float):
    """Millimetres, from a roughness that was written with its unit."""


def _roughness(value: object, validate: ValidatorFunctionWrapHandler) -> float:
    if not _has_unit(value):
        return validate(value)
    height = validate(quantity(value, "roughness height"))
    return RoughnessHeight(height) if re.search(r"[a-zA-Z]", str(value)) else height


def _as_name(value: object) -> object:
    return str(value) if type(value) is int else value


def as_list(value: object) -> object:
    """A lone value stands for a list of one."""
    return [value] if isinstance(value, str | int | dict) else value


def in_lower_case(value: object) -> object:
    return value.lower() if isinstance(value, str) else value


Name = Annotated[str, BeforeValidator(_as_name)]
Names = Annotated[list[Name], BeforeValidator(as_list)]
Pressures = Annotated[PerElement | None, per_element("pressure")]
Velocities = Annotated[PerElement | None, per_element("velocity")]
Flows = Annotated[PerElement | None, per_element("flow", is_limit=False)]
Diameter = Annotated[float, BeforeValidator(partial(quantity, dimension="diameter")), Field(ge=0)]
Length = Annotated[float, BeforeValidator(partial(quantity, dimension="length")), Field(ge=0)]
Roughness = Annotated[float, Field(gt=0), WrapValidator(_roughness)]
Share = Annotated[float, in_units("share")]
Hours = Annotated[float, in_units("time")]
Seconds = Annotated[float, in_units("seconds")]
Cost = Annotated[float, price_per(PIECE)]


class SpecTable(BaseModel):
    """A table of a study file. Its keys may be in any letter case, and no other is allowed."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _in_any_case(cls, keys: object) -> object:
        if not isinstance(keys, dict):
            return keys
        lowered = {str(key).lower(): value for key, value in keys.items()}
        if len(lowered) < len(keys):
            raise ValueError(message("a key is given twice, in different letter case"))
        return lowered
