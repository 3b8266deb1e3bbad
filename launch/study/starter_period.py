"""The `[simulation]` of a first study, with limits that the network is seen to meet."""

import json
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from launch.study.inputs import Inputs
from launch.study.model import StudyModel, build_study
from launch.study.settings_text import SettingsText
from solver.analyses.breaches import at_hour
from solver.analyses.period.history import ABSURD_PRESSURE, History
from solver.analyses.period.limits import RESERVE
from solver.network.model import Network
from solver.network.period import Period

_ROOM = 0.02  # m that a limit leaves below what was seen
_USUAL_RESERVE = 0.1  # of a tank's working range


def quoted(text: object) -> str:
    return json.dumps(text, ensure_ascii=False)  # JSON's strings and lists are TOML's too


def _below(seen: float) -> float:
    return math.floor(10 * (seen - _ROOM)) / 10


class Trial(NamedTuple):
    """One design through the period, in EPANET."""

    study: StudyModel
    period: Period
    history: History
    pipes: str  # such as "the file's own pipes"
    min_pressure: float

    @property
    def short(self) -> list[int]:
        return np.flatnonzero(self.history.least["min_pressure"].spare < _ROOM).tolist()

    @property
    def failings(self) -> tuple[bool, int]:
        unbalanced = bool(self.history.unbalanced) or not self.history.complete
        return unbalanced, int(self.period.draws[self.short].sum())

    def _seen(self, node: int) -> tuple[float, str]:
        spare, hour = self.history.least["min_pressure"]
        pressure = spare[node] + self.min_pressure
        has = f"{pressure:.1f} m" if pressure > ABSURD_PRESSURE else "no water"
        return pressure, f"{has} {at_hour(hour[node])}"

    def exemptions(self) -> str:
        ids, idle = (
            self.study.network.nodes.ids,
            [k for k in self.short if not self.period.draws[k]],
        )
        rows = [f"  {quoted(ids[k])},  # no demand; {self._seen(k)[1]}\n" for k in idle]
        return f"exempt = [\n{''.join(rows)}]" if rows else ""

    def lower_pressures(self) -> str:
        rows = []
        for node in (k for k in self.short if self.period.draws[k]):
            pressure, seen = self._seen(node)
            limit = f"{_below(pressure):g}" if pressure > ABSURD_PRESSURE else '"none"'
            rows.append(f"{quoted(self.study.network.nodes.ids[node])} = {limit}  # {seen}\n")
        heading = (
            f"\n[limits.min_pressure]        # these customers have less even with {self.pipes}: "
            f'look into it\n"*" = {self.min_pressure:g}\n'
        )
        return heading + "".join(rows) if rows else ""

    def _tank_rows(self) -> Iterator[tuple[str, str]]:
        levels = np.transpose(self.history.level)
        for tank, level in zip(self.period.schedule.tanks, levels, strict=True):
            name = quoted(self.study.network.nodes.ids[tank.node])
            reserve = tank.lowest + _USUAL_RESERVE * (tank.highest - tank.lowest)
            least = '"10%"' if level.min() >= reserve + _ROOM else f"{_below(level.min()):g}"
            final = '"initial"' if level[-1] >= tank.initial + _ROOM else f"{_below(level[-1]):g}"
            span = f"{tank.lowest:.2f}–{tank.highest:.2f} m"
            falls = f"falls to {level.min():.2f} m"
            if _below(level.min()) < tank.lowest + RESERVE and least != '"10%"':
                least, falls = '"none"', f"{falls}, which is all but empty"
            if _below(level[-1]) < tank.lowest + RESERVE and final != '"initial"':
                final = '"none"'
            yield (
                f"{name} = {least}  # {falls}; its range is {span}\n",
                f"{name} = {final}  # starts at {tank.initial:.2f} m, ends at {level[-1]:.2f} m\n",
            )

    def tables(self) -> str:
        text = "[simulation]                 # every limit holds at every step\n"
        text += f"hours = {self.period.hours:.10g}\n"
        if rows := list(self._tank_rows()):
            least, final = map("".join, zip(*rows, strict=True))
            text += (
                "\n# Levels are m above a tank's floor, or a share of its range. The remarks tell "
                f"what happens\n# with {self.pipes}.\n[simulation.min_tank_level]\n{least}"
                f"\n[simulation.final_tank_level]\n{final}"
            )
        if self.period.tariff.pumps:
            own = self.period.tariff.is_priced
            text += "\n# [energy]\n# price = 0.12              # per kWh; " + (
                "without it, the file's own prices count\n" if own else "the file gives none\n"
            )
        return text


def best_trial(network: Network, data: bytes, prices: str, min_pressure: float) -> Trial:
    """With the file's own pipes, or the largest if those leave fewer customers short."""
    hours = min(network.period_hours, math.floor(Period.read(network, 0).most_hours))
    files = {network.inp.name: data, "catalogue.csv": prices.encode()}
    settings = {
        "network": network.inp.name,
        "catalogue": "catalogue.csv",
        "limits": {"min_pressure": min_pressure},
        "simulation": {"hours": hours},
    }
    study = build_study(settings, SettingsText("the starter study"), Inputs(files=files))
    choices, analysis = study.choices, study.sizing.period
    assert analysis is not None
    designs = {
        "the file's own pipes": choices.nearest(1000 * network.links.built_diameter[choices.pipes]),
        "the largest pipes": choices.count - 1,
    }
    trials = (
        Trial(study, analysis.period, analysis.epanet.run(choices.settings(x)), name, min_pressure)
        for name, x in designs.items()
    )
    return min(trials, key=lambda trial: trial.failings)
