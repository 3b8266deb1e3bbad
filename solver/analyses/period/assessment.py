"""One design through a period."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import takewhile
from typing import Any, Protocol

import numpy as np

from solver.analyses.assessment import Assessment, Frames, Indicator, Profile
from solver.analyses.limits import KINDS
from solver.analyses.margin import UNSOLVABLE, Case, Hold, Margin
from solver.analyses.period.history import History
from solver.analyses.period.limits import PeriodLimits
from solver.analyses.period.margins import breaches, in_usual_order, levels_first, tightest
from solver.analyses.period.tables import period_sheets, period_tables
from solver.analyses.period.timeline import timeline
from solver.arrays import Floats
from solver.errors import at_hour
from solver.finding import Finding
from solver.hydraulics.replay import Accuracy
from solver.hydraulics.solution import Solution
from solver.messages import message
from solver.network.as_built import AsBuilt
from solver.network.period import Period
from solver.network.units import ABSURD_PRESSURE
from solver.table import Table
from solver.terms import ENERGY

_AGREEMENT = 0.01  # m


class SimulatedPeriod(Protocol):
    """What an assessment needs of its analysis."""

    period: Period
    lifetime: float
    is_priced: bool
    limits_as_saved: PeriodLimits | None

    def simulate_in_epanet(
        self, built: AsBuilt, accuracy: Accuracy, in_full: bool = ...
    ) -> History: ...

    def second_accuracy(self, built: AsBuilt) -> Accuracy | None: ...

    def heads_of(self, built: AsBuilt) -> tuple[Floats, Floats]: ...


class PeriodAssessment(Assessment):
    def __init__(self, analysis: SimulatedPeriod, built: AsBuilt, in_full: bool) -> None:
        self._analysis, self._built, self._network = analysis, built, built.network
        self._period = analysis.period
        self.history = analysis.simulate_in_epanet(built, Accuracy.FINE, in_full)
        self.peaks, self.seconds = self.history.peaks, self.history.took

    @cached_property
    def _second_run(self) -> History | None:
        accuracy = self._analysis.second_accuracy(self._built)
        return accuracy and self._analysis.simulate_in_epanet(self._built, accuracy)

    @property
    def deciding_run(self) -> History:
        """The second, if the design holds in the first and fails in that."""
        second = None if self.history.violation else self._second_run
        return second if second and second.violation else self.history

    @property
    def violation(self) -> float:
        return self.deciding_run.violation

    def breaches(self) -> list[str]:
        if missed := breaches(self._network, self.history):
            return missed
        if self._analysis.limits_as_saved and self._second_run:
            missed = breaches(self._network, self._second_run)
        return [message("{line}, at the file's own accuracy", line=line) for line in missed]

    def hold(self) -> Hold | None:
        for name in levels_first(self.history):
            margin = next(tightest(self._network, self.history, name), None)
            if margin and margin.spare < 0:
                return Hold.by(name, margin.id, margin.spare, margin.unit)._replace(
                    hour=margin.hour
                )
        return Hold(UNSOLVABLE) if self.history.violation else None

    def margins(self) -> Iterator[Margin]:
        for name in in_usual_order(self.history):
            if margin := next(tightest(self._network, self.history, name), None):
                yield margin

    def misses(self) -> Iterator[Margin]:
        for name in in_usual_order(self.history):
            yield from takewhile(lambda x: x.is_missed, tightest(self._network, self.history, name))

    def indicators(self) -> Iterator[Indicator]:
        if pumps := self._timeline["pumps"].values():
            label = message("Energy in {hours:g} hours (kWh)", hours=self._period.hours)
            yield Indicator(label, sum(pump["energy_kwh"] for pump in pumps))
        if len(self._network.tanks):
            for key, label in (
                ("min_tank_level", message("Tanks that fall too low")),
                ("final_tank_level", message("Tanks that end too low")),
            ):
                margins = tightest(self._network, self.history, key)
                yield Indicator(label, sum(margin.is_missed for margin in margins))

    def profiles(self) -> Iterator[Profile]:
        """The tanks that come nearest to being too low are first."""
        history, tanks = self.history, self._network.tanks
        spare = np.minimum(history.spares["min_tank_level"], history.spares["final_tank_level"])
        for k in np.argsort(spare, kind="stable").tolist():
            title = message("Level of tank {tank}", tank=self._network.nodes.ids[tanks[k]])
            least = np.full(len(history.hours), history.limits.min_level[k])
            levels = [float(level[k]) for level in history.level]
            yield Profile(title, "length", history.hours, levels, least.tolist())
        if self._timeline["pumps"]:
            # Power holds through a step.
            hours = np.repeat(history.hours, 2)[1:-1]
            power = np.repeat(np.sum(history.power, axis=1)[:-1], 2)
            yield Profile(message("Power of all pumps (kW)"), "", hours.tolist(), power.tolist())

    def usual_velocities(self) -> Iterator[Floats]:
        if self.peaks and self.peaks.moments:
            yield self.peaks.velocity(self._built.diameter)

    @property
    def measures(self) -> Mapping[str, float]:
        """The present worth of its energy over the years."""
        if not self._analysis.is_priced:
            return {}
        _, cost, charge = self.history.energy(self._period)
        return {ENERGY.name: self._analysis.lifetime * (float(cost.sum()) + charge)}

    def usual_pressures(self) -> Iterator[Floats]:
        """Only the peaks know it where there is no minimum."""
        limit = self.history.limits.general.min_pressure
        if least := self.history.least.get("min_pressure"):
            yield np.where(np.isfinite(limit), least.spare, np.nan) + np.nan_to_num(limit)
        if self.peaks and self.peaks.moments:
            yield np.where(np.isfinite(limit), np.nan, -self.peaks.suction.value)

    @property
    def lowest_pressure(self) -> float:
        watched = self.history.limits.general.watched(self._period.draws)
        return min((x[watched].min(initial=np.inf) for x in self.usual_pressures()), default=np.inf)

    @property
    def least_spare(self) -> Mapping[str, float]:
        return {name: spare.min() for name, spare in self.history.spares.items() if name in KINDS}

    def frames(self) -> Frames | None:
        if not (frames := self.history.frames):
            return None
        schedule = self._period.schedule
        intervals = np.array([schedule.interval(round(3600 * hour)) for hour in frames])
        demand = schedule.demand(intervals, len(self._network.nodes.ids))
        return Frames([*frames], Solution.stack([*frames.values()]), demand)

    def duty_points(self, pump: int) -> Floats:
        number = [x.link for x in self._period.tariff.pumps].index(pump)
        return np.array([step[number] for step in self.history.duty])

    def findings(self) -> Iterator[Finding]:
        yield from self._overfilled_tanks()
        if not self.history.violation:
            yield from self._at_file_accuracy()

    def _overfilled_tanks(self) -> Iterator[Finding]:
        network = self._network
        for node, hour in self.history.overfilled[:1]:
            yield Finding(
                "overfilled_tank",
                "tank",
                network.nodes.ids[node],
                hour=hour,
                remark=message(
                    "EPANET pours water into {node_name} {when}, though it is full. That is a "
                    "fault of its rounding, and its heads are wrong until the tank falls; raising "
                    "the tank's highest level a little often avoids it.",
                    node_name=network.node_name(node),
                    when=at_hour(hour),
                ),
            )

    def _at_file_accuracy(self) -> Iterator[Finding]:
        """A study that has today's values for limits is checked at both accuracies anyway."""
        analysis = self._analysis
        as_saved = analysis.limits_as_saved
        if self.history.is_coarse:
            yield Finding(
                "coarse_check",
                remark=message(
                    "EPANET cannot balance every step at an accuracy of 0.0001, so it was checked "
                    "only at the file's own accuracy."
                ),
            )
        elif as_saved is None:
            history = self._second_run or analysis.simulate_in_epanet(self._built, Accuracy.FILE)
            for line in breaches(self._network, history)[:1]:
                yield Finding(
                    "own_accuracy",
                    remark=message(
                        "It holds in EPANET at an accuracy of 0.0001, but at the file's own "
                        "accuracy the {line}. Set Accuracy 0.0001 under [OPTIONS] to see it hold.",
                        line=line,
                    ),
                )
        if as_saved and as_saved.least_hours < analysis.period.hours:
            yield Finding(
                "epanet_stops",
                hour=as_saved.least_hours,
                also_today=True,
                remark=message(
                    "EPANET stops today's network {when}, where it cannot balance it, and may stop "
                    "this design then too. Set Unbalanced Continue 10 under [OPTIONS] to see the "
                    "whole period.",
                    when=at_hour(as_saved.least_hours),
                ),
            )

    def _differences(self) -> dict[float, float]:
        """By hour, how far our simulation is from EPANET's, in tanks and the critical junction."""
        network, history = self._network, self.history
        times, heads = self._analysis.heads_of(self._built)
        pressures = dict(zip(times.tolist(), heads - network.nodes.elevation, strict=True))
        steps = zip(history.hours, history.level, history.critical, strict=True)
        return {
            hour: np.abs(np.r_[ours[network.tanks] - level, ours[node] - pressure]).max()
            for hour, level, (node, pressure) in steps
            if (ours := pressures.get(round(3600 * hour))) is not None
            and pressure > ABSURD_PRESSURE
        }

    @cached_property
    def _timeline(self) -> dict[str, Any]:
        return timeline(self._period, self.history, self._built)

    def as_data(self) -> dict[str, Any]:
        apart = self._differences()
        most = float(max(apart.values(), default=0.0))
        notes = [
            message(
                "Atoll's simulation parts from EPANET's {when}, and by up to {most:.2f|length}, "
                "as it can where a control or a valve is at its threshold. The figures here are "
                "EPANET's.",
                when=at_hour(hour),
                most=most,
            )
            for hour in [hour for hour, difference in apart.items() if difference > _AGREEMENT][:1]
        ]
        return {"period": self._timeline | {"epanet_difference_m": round(most, 6)}, "notes": notes}

    def for_page(self) -> dict[str, Any]:
        return {"period": self._timeline}

    def tables(self) -> list[Table]:
        return period_tables(self._timeline)

    def sheets(self) -> list[Table]:
        return period_sheets(self._timeline)


class TransferAssessment(Assessment):
    """Of a period of no length, which only limits some flows at time zero."""

    def __init__(self, moment: PeriodAssessment) -> None:
        self._moment = moment

    @property
    def violation(self) -> float:
        return self._moment.violation

    def breaches(self) -> list[str]:
        return self._moment.breaches()

    def hold(self) -> Hold | None:
        return self._moment.hold()

    def margins(self) -> Iterator[Margin]:
        return (margin._replace(case=Case(), hour=None) for margin in self._moment.margins())
