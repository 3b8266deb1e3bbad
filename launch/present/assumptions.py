"""What a study's results rest on, in plain sentences of either language."""

import json
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np

from launch.study.study import Study
from solver.errors import listing
from solver.hydraulics.headloss import HazenWilliams
from solver.network.conditions import Conditions
from solver.network.model import Formula
from solver.sizing.limits import KINDS, Limits

LANGUAGES = ("en", "pt")


@cache
def phrases(language: str) -> dict[str, str]:
    return json.loads(
        (files("launch.present") / "templates" / f"{language}.json").read_text("utf-8")
    )


class _Writer:
    def __init__(self, study: Study, language: str) -> None:
        self.study, self.language = study, language

    def number(self, value: float) -> str:
        text = f"{value:,.4f}".rstrip("0").rstrip(".")
        return text.translate(str.maketrans(",.", ".,")) if self.language == "pt" else text

    def say(self, phrase: str, **values: Any) -> str:
        shown = {
            name: value if isinstance(value, str) else self.number(value)
            for name, value in values.items()
        }
        return phrases(self.language)[phrase].format(**shown)

    def costs(self) -> list[str]:
        upkeep, menus = self.study._upkeep, self.study._sizing.choices.menus
        items = [
            item
            for menu in {id(menu): menu for menu in menus.values()}.values()
            for item in menu
            if item.diameter_mm
        ]
        own_rates, own_repairs = (
            [getattr(item, name) is not None for item in items]
            for name in ("break_rate", "repair_cost")
        )
        repair = self.say("repair_by_length", length=upkeep.repair_length)
        if upkeep.repair_cost is not None:
            repair = self.say(
                "repair_flat",
                cost=f"{self.study._spec.currency} {self.number(upkeep.repair_cost)}".strip(),
            )
        if any(own_repairs):
            repair = (
                self.say("repair_listed")
                if all(own_repairs)
                else self.say("repair_partly", otherwise=repair)
            )
        return [
            self.say(
                "horizon",
                years=upkeep.years,
                growth=100 * upkeep.break_growth,
                discount=100 * upkeep.discount_rate,
            ),
            self.say(
                "rates_listed"
                if all(own_rates)
                else "rates_partly"
                if any(own_rates)
                else "rates_published"
            ),
            repair,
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

    def load_case(self, conditions: Conditions, limits: Limits) -> str:
        case, network = conditions.case, self.study._sizing.network
        terms = [self.say("demand_of", flow=round(1000 * float(conditions.demand.sum()), 1))]
        terms += [self.say("at_hour", hour=case.hour)] * bool(case.hour)
        terms += [self.say("multiplied", factor=case.multiplier)] * (case.multiplier not in (0, 1))
        terms += [
            self.say("fire_at", flow=1000 * flow, node=network.nodes.ids[k])
            for k, flow in case.fire_flow.items()
        ]
        terms += [
            self.say("without", links=listing(network.links.ids[k] for k in case.out_of_service))
        ] * bool(case.out_of_service)
        terms += [self.say("rough_as", value=case.roughness or 0)] * bool(case.roughness)
        terms += [self.say("rough_times", factor=case.roughness_factor)] * (
            case.roughness_factor != 1
        )
        return self.say(
            "load_case_line",
            name=case.name,
            terms=", ".join(terms),
            limits=", ".join(self._limits(limits)),
        )

    def hydraulics(self) -> list[str]:
        sizing, spec = self.study._sizing, self.study._spec
        lines = [self.say("formula", name=sizing.network.formula.name.title().replace("_", "-"))]
        if (
            sizing.network.formula == Formula.HAZEN_WILLIAMS
            and (law := sizing.friction.hazen_williams) != HazenWilliams()
        ):
            exact = law.flow_exponent == HazenWilliams().flow_exponent
            lines.append(
                self.say("own_constants", **vars(law))
                + " "
                + self.say("checked_equivalent" if exact else "checked_at_flow")
            )
        lines += [self.say("preset", name=self.study._preset.name)] * bool(spec.limits.preset)
        lines += [self.say("exempt", nodes=listing(spec.limits.exempt))] * bool(spec.limits.exempt)
        return lines + [self.say("monjus")] * bool(spec.limits.monjus)


def assumptions(study: Study, language: str) -> list[str]:
    writer, sizing = _Writer(study, language), study._sizing
    return [
        *map(writer.load_case, sizing.cases, sizing.limits),
        *writer.hydraulics(),
        *writer.costs(),
    ]
