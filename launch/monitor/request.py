"""What may be asked of `atoll monitor`."""

from typing import Annotated, Literal

from pydantic import Field, field_validator, model_validator

from launch.study.spec import Names
from launch.study.spec_types import SpecTable
from solver.messages import message


class Request(SpecTable):
    stations: int | None = Field(ge=1)
    coverage: float | None = Field(gt=0, le=1)
    fraction: float = Field(gt=0, le=1)
    multipliers: list[Annotated[float, Field(gt=0)]] | None = Field(min_length=1)
    hours: float | None = Field(ge=0.001, le=24 * 366)
    existing: Names
    forbidden: Names
    method: Literal["exact", "ga"]
    ties: int = Field(ge=1)
    time_limit: float = Field(gt=0)
    generations: int | None = Field(ge=1)
    islands: int | None = Field(ge=1)
    seed: int = Field(ge=0)

    @field_validator("coverage", "fraction", mode="before")
    @classmethod
    def _as_share(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        try:
            number = float(value.replace(",", ".").strip().removesuffix("%"))
        except ValueError:
            raise ValueError(
                message('"{value}" is not a share; write one such as 0.6 or 60%', value=value)
            ) from None
        if "%" not in value and 1 < number <= 100 and number.is_integer():
            raise ValueError(message("a share is at most 1; did you mean {value}%?", value=value))
        return number / 100 if "%" in value else number

    @model_validator(mode="after")
    def _asks_one_question(self) -> "Request":
        if (self.stations is None) == (self.coverage is None):
            raise ValueError(message("give either a number of stations or a coverage to reach"))
        if self.hours and self.multipliers:
            raise ValueError(message("give demand multipliers or a span of hours, not both"))
        return self
