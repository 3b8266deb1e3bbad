"""What a study's results rest on, in plain sentences of either language."""

from collections.abc import Iterator

import numpy as np

from launch.present.language import translated
from launch.present.wording import Wording
from launch.results.design import Design
from launch.results.scope import Scope, limit_scope, todays_places
from launch.study.model import StudyModel
from launch.study.pump_range import MORE_LIFT
from solver.analyses.limits import limit_name
from solver.errors import listing
from solver.hydraulics.headloss import HazenWilliams
from solver.hydraulics.settings import Attribute
from solver.messages import joined
from solver.network.model import Formula


class _Writer(Wording):
    def __init__(self, study: StudyModel, language: str) -> None:
        super().__init__(language)
        self.study = study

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

    def _old_mains(self) -> Iterator[str]:
        stated = self.study.spec.pipes.existing
        if any(entry.break_rate is not None for entry in stated):
            yield self.say("mains_listed")
        for ageing in sorted({entry.ageing for entry in stated if entry.age is not None}):
            yield self.say("mains_by_age", ageing=100 * ageing)

    def costs(self) -> list[str]:
        maintenance, items = self.study.choices.maintenance, self.study.choices.items
        growth, discount = 100 * maintenance.break_growth, 100 * maintenance.discount_rate
        rates = [item.break_rate is not None for item in items]
        source = "listed" if all(rates) else "partly" if any(rates) else "published"
        years = self.say(
            "one_year" if maintenance.years == 1 else "many_years", count=maintenance.years
        )
        return [
            self.say("horizon", years=years, growth=growth, discount=discount),
            self.say(f"rates_{source}"),
            self._repairs([item.repair_cost is not None for item in items]),
            *self._old_mains(),
        ]

    def energy(self) -> Iterator[str]:
        sizing, price = self.study.sizing, self.study.spec.energy.price
        if sizing.prices_energy and sizing.normal.hours:
            cost = f"{self.study.spec.currency} {self.number(price or 0)}".strip()
            yield self.say("energy_as_file" if price is None else "energy_flat", cost=cost)

    def pumps(self) -> Iterator[str]:
        if allowed := self.study.limits.pumps:
            yield self.say("pump_range_line", low=100 * allowed.low, high=100 * allowed.high)
            if self.study.network.links.power.any():
                yield self.say("power_pumps", more=round(100 * (MORE_LIFT - 1)))

    def today(self) -> Iterator[str]:
        missed = [
            self.say(
                "missed_at",
                limit=translated(limit_name(limit), self.language),
                places=listing(places, 5),
            )
            for limit, places in todays_places(self.study).items()
        ]
        if missed:
            yield self.say("no_worse", missed="; ".join(missed))
        if self.study.limits.no_worse and "min_diameter" in limit_scope(self.study).checked:
            yield self.say("no_worse_diameter")

    def equipment(self) -> Iterator[str]:
        study, choices = self.study, self.study.choices

        def limited(attribute: Attribute) -> dict[str, float]:
            """By the first pump of each station."""
            settings = (
                x for x in choices.variants.settings_of(attribute) if min(x.values) < np.inf
            )
            homes = ((choices.decisions[x.gene].home(study.network), x.values[0]) for x in settings)
            return {study.network.links.ids[link]: value for link, value in homes}

        if held := limited(Attribute.MOST_FLOW):
            yield self.say("within_curves", pumps=listing(held, 20))
        for pump, count in limited(Attribute.MOST_STARTS).items():
            yield self.say("most_starts", pump=pump, count=count)
        lifted = [source for source in study.spec.source if source.lift_from is not None]
        for number, source in enumerate(lifted):
            line = self.say(
                "lift_line",
                node=source.node,
                head=source.lift_from or 0,
                efficiency=source.efficiency,
            )
            if source.hours:
                cost = (
                    f"{study.spec.currency} {self.number(study.base.lifts[number].price)}".strip()
                )
                line += " " + self.say("lift_hours", hours=source.hours, cost=cost)
            yield line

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
        if size := self.study.preset.hydrant_main_mm:
            has_fires = self.study.spec.fire or any(x.fire_flow for x in self.study.spec.load_case)
            yield self.say("hydrant_mains" if has_fires else "no_hydrants", size=size)
        if limits.exempt:
            yield self.say("exempt", nodes=listing(limits.exempt))
        stated = self.study.spec.pipes
        if stated.max_sizes:
            yield self.say("max_sizes", count=stated.max_sizes)
        yield from (
            self.say(rule) for rule in ("uniform_runs", "tapering") if getattr(stated, rule)
        )
        if stated.pin:
            yield self.say("pinned", pipes=listing(stated.pin, 20))
        if np.isfinite(self.study.limits.pressure_class).any():
            metres, share = self.study.choices.surge
            surge = f"{self.number(100 * share)}%" if share else f"{self.number(metres, 2)} m"
            yield self.say("classes", surge=surge)
        if limits.monjus:
            yield self.say("monjus")


def scope_sentence(scope: Scope, language: str) -> str:
    """Which limits were checked, and which were not set."""
    words = Wording(language)
    checked, not_set, as_today = (
        translated(joined(", ", map(limit_name, names)), language) for names in scope
    )
    parts = {"checked": checked or words.say("none"), "as_today": as_today, "not_set": not_set}
    return " ".join(words.say(f"limits_{key}", limits=x) for key, x in parts.items() if x)


def assumptions(study: StudyModel, language: str, design: Design | None = None) -> list[str]:
    """With a design, only the outages of the links that it has are counted."""
    writer, sizing = _Writer(study, language), study.sizing
    return [
        *(
            translated(line, language)
            for analysis in sizing.analyses
            for line in analysis.assumptions(design.built if design else None)
        ),
        *writer.energy(),
        *writer.pumps(),
        *writer.today(),
        scope_sentence(limit_scope(study), language),
        *writer.equipment(),
        *writer.hydraulics(),
        *writer.costs(),
    ]
