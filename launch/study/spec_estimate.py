"""What `[estimate]` may say."""

import math
from typing import Annotated

from pydantic import BeforeValidator, Field, PlainValidator, field_validator, model_validator

from launch.study.measures import LENGTH, PIECE
from launch.study.prices.basis import read_amount
from launch.study.quantities import is_file_name, quantity, written_number
from launch.study.spec_types import (
    Length,
    Name,
    Names,
    PerElement,
    Share,
    SpecTable,
    as_list,
    each_by,
)
from solver.errors import suggest
from solver.messages import message

LAYING_WORKS = "new", "replace", "duplicate"
WORKS = *LAYING_WORKS, "line", "clean"
MOST_FACTOR = 20.0


def _price(given: object, measure: str) -> float:
    if isinstance(given, str) and any(letter.isdigit() for letter in given):
        given = read_amount(given, measure)
    if isinstance(given, bool) or not isinstance(given, int | float) or not math.isfinite(given):
        raise ValueError(message("{given} is not a price", given=repr(given)))
    if given < 0:
        raise ValueError(message("must be at least 0"))
    return float(given)


def _rate(given: object) -> float:
    if isinstance(given, str) and given.strip().lower().strip("0123456789., ") in ("%", "x", "×"):
        raise ValueError(message("this is a price; give a factor under surface_factor, as in 1.3"))
    return _price(given, LENGTH)


def _factor(given: object) -> float:
    factor = written_number(given) if isinstance(given, str) else quantity(given, "number")
    if not 0 < factor <= MOST_FACTOR:
        raise ValueError(
            message("a factor is above 0 and at most {most}; 1.3 is 30% more", most=MOST_FACTOR)
        )
    return factor


def _cost_of_one(given: object) -> float | str | dict[str, float]:
    """One price, a table by diameter, or the name of a file of those."""
    if isinstance(given, dict) and given:
        sizes = (f"{quantity(str(size), 'diameter'):.10g}" for size in given)
        return {size: _price(cost, PIECE) for size, cost in zip(sizes, given.values(), strict=True)}
    return given if isinstance(given, str) and is_file_name(given) else _price(given, PIECE)


class AllowanceSpec(SpecTable):
    name: Name
    cost: Annotated[float | str | dict[str, float], PlainValidator(_cost_of_one)]
    every: Annotated[Length, Field(gt=0)] | None = None
    per_job: float = Field(default=0.0, ge=0, le=10_000)
    works: Names = list(LAYING_WORKS)
    pipes: Names | None = None

    @field_validator("works")
    @classmethod
    def _are_known(cls, works: list[str]) -> list[str]:
        for work in works:
            if work.lower() not in WORKS:
                choices = message("; use one of {units}", units=", ".join(WORKS))
                cause = message('"{work}" is no kind of work', work=work)
                raise ValueError(cause + (suggest(work, WORKS) or choices))
        return [work.lower() for work in works]

    @model_validator(mode="after")
    def _is_counted(self) -> "AllowanceSpec":
        if not (self.every or self.per_job):
            raise ValueError(
                message('say how many there are, as in every = "150 m" or per_job = 2')
            )
        return self


class EstimateSpec(SpecTable):
    contingency: Share = 0.0
    engineering: Share = 0.0
    surface: Annotated[PerElement | None, each_by(_rate)] = None
    surface_factor: Annotated[PerElement | None, each_by(_factor)] = None
    allowance: Annotated[list[AllowanceSpec], BeforeValidator(as_list)] = []

    @field_validator("contingency", "engineering")
    @classmethod
    def _is_a_share(cls, share: float) -> float:
        if not 0 <= share <= 1:
            raise ValueError(message('this is a share, up to 100%; write "15%" or 0.15'))
        return share
