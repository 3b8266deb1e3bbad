"""What may be asked of `atoll monitor`."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from launch.study.spec import Names, Table


class Request(Table):
    stations: int | None = Field(ge=1)
    coverage: float | None = Field(gt=0, le=1)
    fraction: float = Field(gt=0, le=1)
    multipliers: list[Annotated[float, Field(gt=0)]] | None = Field(min_length=1)
    hours: float | None = Field(ge=1 / 3600, le=24 * 366)
    existing: Names
    forbidden: Names
    method: Literal["exact", "ga"]
    ties: int = Field(ge=1)
    time_limit: float = Field(gt=0)
    generations: int | None = Field(ge=1)
    islands: int | None = Field(ge=1)
    seed: int = Field(ge=0)

    @field_validator("coverage", mode="before")
    @classmethod
    def _as_share(cls, value: Any) -> Any:
        try:
            return float(value[:-1].replace(",", ".")) / 100 if str(value).endswith("%") else value
        except ValueError:
            raise ValueError(f'"{value}" is not a percentage') from None

    @model_validator(mode="after")
    def _asks_one_question(self) -> "Request":
        if (self.stations is None) == (self.coverage is None):
            raise ValueError("give either a number of stations or a coverage to reach")
        if self.hours and self.multipliers:
            raise ValueError("give demand multipliers or a span of hours, not both")
        return self
