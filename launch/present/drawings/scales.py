"""The round scales that drawings are made at: metric ones, or so many feet to the inch."""

import math
from typing import NamedTuple

from launch.present.language import spoken_units
from launch.present.wording import Wording

_METRIC = 1, 1.25, 2, 2.5, 4, 5, 7.5
_FEET_TO_THE_INCH = 1, 1.5, 2, 3, 4, 5, 6, 8


def _near(ratio: float) -> list[float]:
    """Ascending, from well below it to well above."""
    base, series = (1, _METRIC) if spoken_units().is_metric else (12, _FEET_TO_THE_INCH)
    power = math.floor(math.log10(max(ratio, 1e-9) / base))
    return [base * step * 10.0**decade for decade in range(power - 1, power + 2) for step in series]


class Scale(NamedTuple):
    ratio: float  # 2,000 for 1:2,000

    @classmethod
    def at_least(cls, ratio: float) -> "Scale":
        return cls(next(x for x in _near(ratio) if x >= ratio))

    @classmethod
    def at_most(cls, ratio: float) -> "Scale":
        return cls(max(x for x in _near(ratio) if x <= max(ratio, 1e-9)))

    def larger(self) -> "Scale":
        """The next that shows things clearly larger."""
        return Scale.at_most(self.ratio / 1.24)

    def smaller(self) -> "Scale":
        return Scale.at_least(self.ratio * 1.24)

    def unit(self, metres: float) -> float:
        """A mm of paper, in a plan whose coordinates count so many metres."""
        return self.ratio / 1000 / metres

    @property
    def words(self) -> str:
        words = Wording()
        ratio = f"1:{words.number(self.ratio, 2)}"
        return (
            ratio
            if spoken_units().is_metric
            else f"{ratio} (1 in = {words.number(self.ratio / 12, 2)} ft)"
        )


def bar_length(most: float) -> float:
    """The greatest round length that is no more than this."""
    decade = 10.0 ** math.floor(math.log10(most))
    return max(step * decade for step in (1, 2, 4, 5) if step * decade <= most)
