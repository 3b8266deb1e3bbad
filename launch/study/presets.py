"""Design standards, as sets of limits. `docs/study.md` says where each figure was confirmed."""

import math
import re
from dataclasses import dataclass, field

from launch.study.quantities import quantity
from solver.messages import message


@dataclass(frozen=True)
class Preset:
    name: str = ""
    figures: dict[str, str] = field(default_factory=dict)  # by limit, as the standard writes them
    headloss_below_mm: float = math.inf
    advised_velocity: float = 0.0  # rarely met everywhere, so slower pipes are only pointed out
    emergency_pressure: float = math.inf  # m, in a fire or an outage, if that is less than usual
    hydrant_main_mm: float = 0.0  # the least size of a pipe at a hydrant
    source: str = ""
    other_names: tuple[str, ...] = ()

    @property
    def limits(self) -> dict[str, float]:
        return {key: quantity(figure, dimension_of(key)) for key, figure in self.figures.items()}


def dimension_of(limit: str) -> str:
    """Such as "pressure" for "min_pressure": its key in `quantities.UNITS`."""
    return limit.rpartition("_")[2].replace("headloss", "gradient")


PRESETS = (
    Preset(
        "NBR 12218:1994",
        {
            "min_pressure": "100 kPa",
            "max_static_pressure": "500 kPa",
            "max_velocity": "3.5 m/s",
            "max_headloss": "8 m/km",
            "min_diameter": "50 mm",
        },
        headloss_below_mm=400.0,
        advised_velocity=0.6,
        source="ABNT NBR 12218 (1994)",
    ),
    Preset(
        "NBR 12218:2017",
        {
            "min_pressure": "100 kPa",
            "max_static_pressure": "400 kPa",
            "max_headloss": "10 m/km",
            "min_diameter": "50 mm",
        },
        advised_velocity=0.4,
        source="ABNT NBR 12218 (2017)",
    ),
    Preset(
        "Ten States Standards",
        {"min_pressure": "35 psi", "min_diameter": "3 in"},
        emergency_pressure=quantity("20 psi", "pressure"),
        hydrant_main_mm=quantity("6 in", "diameter"),
        source="Recommended Standards for Water Works (Great Lakes-Upper Mississippi River Board)",
        other_names=("Ten States", "10 States", "10 States Standards"),
    ),
)


def find_preset(name: str) -> Preset | None:
    def squeezed(text: str) -> str:
        return re.sub(r"[\W_]", "", text).lower()

    named = (x for x in PRESETS if squeezed(name) in map(squeezed, (x.name, *x.other_names)))
    return next(named, None)


def no_such_preset(name: str) -> str:
    known = ", ".join(f'"{preset.name}"' for preset in PRESETS)
    return message('there is no preset "{name}"; there are {known}', name=name, known=known)
