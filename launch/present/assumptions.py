"""What a study's results rest on, in plain sentences of either language."""

import json
from collections.abc import Iterator
from functools import cache
from importlib.resources import files

import numpy as np

from launch.study.model import StudyModel
from solver.analyses.limits import KINDS, Limits
from solver.arrays import Floats
from solver.errors import listing
from solver.hydraulics.headloss import HazenWilliams
from solver.network.conditions import Conditions
from solver.network.model import Formula
from solver.network.schedule import DAY

LANGUAGES = ("en", "pt")


@cache
def phrases(language: str) -> dict[str, str]:
    return json.loads(
        (files("launch.present") / "templates" / f"{language}.json").read_text("utf-8")
    )


class _Writer:
    def __init__(self, study: StudyModel, language: str) -> None:
        self.study, self.language = study, language

    def number(self, value: float) -> str:
        text = f"{value:,.4f}".rstrip("0").rstrip(".")
        return text.translate(str.maketrans(",.", ".,")) if self.language == "pt" else text

    def say(self, phrase: str, **values: str | float) -> str:
        shown = {
            name: value if isinstance(value, str) else self.number(value)
            for name, value in values.items()
        }
        return phrases(self.language)[phrase].format(**shown)

    def _repairs(self, listed: list[bool]) -> str:
        maintenance = self.study.choices.maintenance
        if maintenance.repair_cost is None:
            otherwise = self.say("repair_by_length", length=maintenance.repair_length)
        else:
            cost = f"{self.study.spec.currency} {self.number(maintenance.repair_cost)}".strip()
            otherwise = self.say("repair_flat", cost=cost)
        if not any(listed):
            return otherwise
        return self.say("repair_listed" if all(listed) else "repair_partly", otherwise=otherwise)

    def costs(self) -> list[str]:
        maintenance, items = self.study.choices.maintenance, self.study.choices.items
        growth, discount = 100 * maintenance.break_growth, 100 * maintenance.discount_rate
        rates = [item.break_rate is not None for item in items]
        source = "listed" if all(rates) else "partly" if any(rates) else "published"
        return [
            self.say("horizon", years=maintenance.years, growth=growth, discount=discount),
            self.say(f"rates_{source}"),
            self._repairs([item.repair_cost is not None for item in items]),
        ]

    def _limits(self, limits: Limits) -> list[str]:
        parts = []
        for name, kind in KINDS.items():
            if len(values := getattr(limits, name)[np.isfinite(getattr(limits, name))]):
                ends = dict.fromkeys(
                    self.number(round(float(end), 2)) for end in (values.min(), values.max())
                )
                parts.append(f"{self.say(name)} {'–'.join(ends)} {kind.unit}")
                if name == "max_headloss" and np.isfinite(limits.headloss_below_mm):
                    parts[-1] += " " + self.say("below_size", size=limits.headloss_below_mm)
        return parts

    def _terms(self, conditions: Conditions) -> Iterator[str]:
        case, network = conditions.case, self.study.network
        yield self.say("demand_of", flow=round(1000 * float(conditions.demand.sum()), 1))
        if case.hour:
            yield self.say("at_own_hour" if case.own_levels else "at_hour", hour=case.hour)
        if case.multiplier not in (0, 1):
            yield self.say("multiplied", factor=case.multiplier)
        for node, flow in case.fire_flow.items():
            yield self.say("fire_at", flow=1000 * flow, node=network.nodes.ids[node])
        if shut := [network.links.ids[link] for link in case.out_of_service]:
            yield self.say("without", links=listing(shut))
        if case.roughness:
            yield self.say("rough_as", value=case.roughness)
        if case.roughness_factor != 1:
            yield self.say("rough_times", factor=case.roughness_factor)

    def load_case(self, conditions: Conditions, limits: Limits) -> str:
        return self.say(
            "load_case_line",
            name=conditions.case.name,
            terms=", ".join(self._terms(conditions)),
            limits=", ".join(self._limits(limits)),
        )

    def _levels(self, phrase: str, levels: Floats) -> list[str]:
        network = self.study.network
        tanks = zip(network.tanks.tolist(), levels.round(2).tolist(), strict=True)
        each = [f"{self.number(x)} m ({network.nodes.ids[k]})" for k, x in tanks if np.isfinite(x)]
        return [self.say(phrase, levels=listing(each, 12))] * bool(each)

    def period(self) -> Iterator[str]:
        sizing, price = self.study.sizing, self.study.spec.energy.price
        if analysis := sizing.period:
            yield self.say("period_line", hours=analysis.period.hours)
            yield from self._levels("min_levels", analysis.limits.min_level)
            yield from self._levels("final_levels", analysis.limits.final_level)
        for link, direction, least, mean in (t for p in sizing.periods for t in p.limits.transfers):
            links, ids = sizing.network.links, sizing.network.nodes.ids
            way = {
                "link": links.ids[link],
                "node": ids[(links.start, links.end)[direction > 0][link]],
            }
            if least:
                yield self.say("least_flow", flow=1000 * least, **way)
            if mean:
                yield self.say("least_volume", volume=DAY * mean, **way)
        if sizing.prices_energy:
            cost = f"{self.study.spec.currency} {self.number(price or 0)}".strip()
            yield self.say("energy_as_file" if price is None else "energy_flat", cost=cost)

    def hydraulics(self) -> Iterator[str]:
        friction, limits = self.study.sizing.friction, self.study.spec.limits
        yield self.say("formula", name=friction.formula.name.title().replace("_", "-"))
        law = friction.hazen_williams
        if friction.formula == Formula.HAZEN_WILLIAMS and law != HazenWilliams():
            exact = law.flow_exponent == HazenWilliams().flow_exponent
            check = self.say("checked_equivalent" if exact else "checked_at_flow")
            yield f"{self.say('own_constants', **vars(law))} {check}"
        if limits.preset:
            yield self.say("preset", name=self.study.preset.name)
        if limits.exempt:
            yield self.say("exempt", nodes=listing(limits.exempt))
        if limits.monjus:
            yield self.say("monjus")


def assumptions(study: StudyModel, language: str) -> list[str]:
    writer, sizing = _Writer(study, language), study.sizing
    return [
        *map(writer.load_case, sizing.steady.cases, sizing.steady.limits),
        *writer.period(),
        *writer.hydraulics(),
        *writer.costs(),
    ]
