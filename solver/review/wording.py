"""Findings in words: the place, the value and the mend."""

from typing import Any

from solver.errors import at_hour
from solver.finding import Finding
from solver.messages import deferred, figure_in, joined, message
from solver.network.elements import ELEMENT_NAMES

NO_WORSE = "no_worse_than_today"


def _when(finding: Finding) -> str:
    if finding.hour is not None:
        return " " + at_hour(finding.hour)
    return message(' in load case "{case}"', case=finding.case) if finding.case else ""


def _figure(finding: Finding, value: float | None) -> str:
    """With its unit, but for a percentage. A day's volume is called that by its sentence."""
    if value is None:
        return ""
    unit = {"%": "", "m³/day": "m³"}.get(finding.unit, finding.unit)
    if abs(value) >= 1000:
        return figure_in(value, unit, finding.key, ",.0f")
    return figure_in(round(value, 3), unit, finding.key, ".4g")


_HIGH_PRESSURE = (
    deferred("Junction {id} has {value} of pressure{when}; over {limit} is far outside practice."),
    message("Set a lower max_pressure under [limits]."),
)
# For each kind: what is wrong, and its mend.
_WORDS = {
    "no_water": (
        deferred("Junction {id} has a demand, but no water{when}."),
        message("Look to the tanks, pumps and controls that supply it."),
    ),
    "low_pressure": (
        deferred(
            "Junction {id} has only {value} of pressure{when}; under {limit} is far outside "
            "practice."
        ),
        message("Raise its min_pressure under [limits]."),
    ),
    "suction": (
        deferred("Junction {id} is under suction{when}, at {value}."),
        message("Give it a min_pressure of 0 under [limits]."),
    ),
    "high_pressure": _HIGH_PRESSURE,
    "high_main_pressure": _HIGH_PRESSURE,
    "high_velocity": (
        deferred("Pipe {id} runs at {value}{when}; over {limit} is far outside practice."),
        message("Set a lower max_velocity under [limits]."),
    ),
    "high_headloss": (
        deferred("Pipe {id} loses {value}{when}; over {limit} is far outside practice."),
        message("Set a lower max_headloss under [limits]."),
    ),
    "pump_beyond_curve": (
        deferred("Pump {id} gives {value}{when}, but its curve ends at {limit}."),
        message(
            "The pressures then rest on a head that the curve does not give; set pump_range under "
            "[limits], extend the curve from the maker's data, or choose a larger pump."
        ),
    ),
    "pump_off_duty": (
        deferred("Pump {id} gives {value}{when}, far from its rated {limit}."),
        message("Set pump_range under [limits], or choose another pump."),
    ),
    "power_pump_lift": (
        deferred("Pump {id} lifts {value}{when}, against at most {limit} today."),
        message(
            "It is given by its power, which EPANET turns into any lift; give it a head curve, or "
            "set pump_range under [limits]."
        ),
    ),
    "inflow_pressure": (
        deferred(
            "The inflow at junction {id} needs {value} of pressure{when}, against at most "
            "{limit} today."
        ),
        message(
            "A negative demand gives any head for nothing; set a max_pressure for it under "
            "[limits], or draw its pump."
        ),
    ),
    "source_draw": (
        deferred("Reservoir {id} gives {value}{when}, against at most {limit} today."),
        message(
            "EPANET's reservoirs have no limit; make sure of its yield, or draw a flow control "
            "valve."
        ),
    ),
    "unpriced_energy": (
        deferred("The pumps use {value}% more energy than today, and that energy has no price."),
        message("Add [simulation] to the study, and a price under [energy]."),
    ),
    "tank_spills": (
        deferred("Tank {id} overflows, and loses {value} a day."),
        message(
            "That water has no price; give the tank a control or a valve that stops its inflow."
        ),
    ),
    "tank_stagnant": (
        deferred(
            "Tank {id} hardly turns over: {value}% of its water leaves in a day, and under "
            "{limit}% is far outside practice."
        ),
        message("Look to its controls, or keep its mains as they are, with keep under [pipes]."),
    ),
    "valve_adds_head": (
        deferred("Valve {id} adds {value} of head{when}, as only a pump can."),
        message("Look to its direction, and to its setting or its curve."),
    ),
    "fast_valve": (
        deferred("Water passes valve {id} at {value}{when}; over {limit} is far outside practice."),
        message(
            "Atoll does not size the file's valves, and their bodies cost nothing; draw a larger "
            "one."
        ),
    ),
}


def sentence(finding: Finding) -> str:
    if finding.remark:
        return finding.remark
    what, mend = _WORDS[finding.kind]
    figures = {"value": _figure(finding, finding.value), "limit": _figure(finding, finding.limit)}
    parts = [what(id=finding.id, when=_when(finding), **figures)]
    if finding.others:
        more = finding.count - 1 - len(finding.others)
        rest = message(" and {more:,} more", more=more) if more else ""
        parts.append(
            message(
                "The same goes for {element} {others}{rest}.",
                element=ELEMENT_NAMES[finding.element],
                others=", ".join(finding.others),
                rest=rest,
            )
        )
    if finding.key == NO_WORSE:
        mend = message("That is so today too, so no_worse_than_today allows it.")
    elif finding.also_today:
        parts.append(message("That is so today too."))
    return joined(" ", [*parts, mend])


def described(finding: Finding) -> dict[str, Any]:
    """Its data with its words, as JSON has it."""
    data = finding.as_data()
    del data["remark"]
    return data | {"text": sentence(finding)}
