"""Design standards, as sets of limits."""

import math
import re
from dataclasses import dataclass, field

from launch.study.quantities import quantity


@dataclass(frozen=True)
class Preset:
    name: str = ""
    limits: dict[str, float] = field(default_factory=dict)
    headloss_below_mm: float = math.inf
    advised_velocity: float = 0.0  # rarely met everywhere, so slower pipes are only pointed out


PRESETS = (
    Preset(
        "NBR 12218:1994",
        {
            "min_pressure": 10.0,
            "max_static_pressure": 50.0,
            "max_velocity": 3.5,
            "max_headloss": 8.0,
            "min_diameter": 50.0,
        },
        headloss_below_mm=400.0,
        advised_velocity=0.6,
    ),
    Preset(
        "NBR 12218:2017",
        {
            "min_pressure": 10.0,
            "max_static_pressure": quantity("400 kPa", "pressure"),
            "max_headloss": 10.0,
            "min_diameter": 50.0,
        },
        advised_velocity=0.4,
    ),
)


def find_preset(name: str) -> Preset | None:
    def squeezed(text: str) -> str:
        return re.sub(r"[\W_]", "", text).lower()

    return next((preset for preset in PRESETS if squeezed(preset.name) == squeezed(name)), None)
