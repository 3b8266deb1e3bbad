"""What a study's results rest on, in plain sentences of either language."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from launch.present.wording import Wording
from launch.results.design import Design
from launch.results.emergencies import optional_outages, possible_events
from launch.results.scope import Scope, limit_scope, todays_places
from launch.study.model import StudyModel
from launch.study.pump_range import MORE_LIFT
from solver.analyses.emergency.family import Family
from solver.analyses.limits import KINDS, STATED, Limits
from solver.arrays import Floats
from solver.errors import listing
from solver.hydraulics.headloss import HazenWilliams
from solver.hydraulics.settings import Attribute
from solver.network.conditions import Conditions
from solver.network.model import Formula
from solver.network.schedule import DAY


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

    def _limits(self, limits: Limits) -> list[str]:
        parts, limits = [], limits.stated or limits
        for name, kind in ((name, KINDS[name]) for name in STATED):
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
            limits=", ".join(self._limits(limits)) or self.say("only_rules"),
        )

    def emergencies(self, family: Family, design: Design | None) -> str:
        ends = 1000 * family.flow.min(), 1000 * family.flow.max()
        flow = "–".join(dict.fromkeys(self.number(end, 2) for end in ends))
        terms = [*self._terms(replace(family.conditions, case=replace(family.shared, hour=0.0)))]
        if family.period:
            terms.pop(0)  # the demand changes as time goes on
        if len(family.starts) > 1:
            terms.append(self.say("at_every_start", count=len(family.starts)))
        elif hour := family.hour(0):
            terms.append(self.say("at_own_hour" if family.period else "at_hour", hour=hour))
        if family.duration:
            terms.append(self.say("lasting", hours=family.duration / 3600))
        line = self.say(
            f"{family.kind}_line",
            name=family.name,
            count=int(possible_events(design, family).sum()) if design else family.events,
            flow=flow,
            terms=", ".join(terms),
            limits=", ".join(self._limits(family.limits)),
        )
        if design is None and (count := optional_outages(self.study, family)):
            line += f" {self.say('optional_outages', count=count)}"
        return line

    def _levels(self, phrase: str, levels: Floats) -> list[str]:
        network = self.study.network
        tanks = zip(network.tanks.tolist(), levels.round(2).tolist(), strict=True)
        each = [f"{self.number(x)} m ({network.nodes.ids[k]})" for k, x in tanks if np.isfinite(x)]
        return [self.say(phrase, levels=listing(each, 12))] * bool(each)

    def period(self) -> Iterator[str]:
        sizing, price = self.study.sizing, self.study.spec.energy.price
        if analysis := sizing.period:
            yield self.say("period_line", hours=analysis.period.hours)
            stated = analysis.limits.stated or analysis.limits
            yield from self._levels("min_levels", stated.min_level)
            yield from self._levels("final_levels", stated.final_level)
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
        if sizing.prices_energy and sizing.period:
            cost = f"{self.study.spec.currency} {self.number(price or 0)}".strip()
            yield self.say("energy_as_file" if price is None else "energy_flat", cost=cost)
            if charge := sizing.period.period.tariff.demand_charge:
                yield self.say("daily_charge", charge=charge)

    def pumps(self) -> Iterator[str]:
        if allowed := self.study.limits.pumps:
            yield self.say("pump_range_line", low=100 * allowed.low, high=100 * allowed.high)
            if self.study.network.links.power.any():
                yield self.say("power_pumps", more=round(100 * (MORE_LIFT - 1)))

    def today(self) -> Iterator[str]:
        missed = [
            self.say("missed_at", limit=self.say(limit), places=listing(places, 5))
            for limit, places in todays_places(self.study)
            if places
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
                    f"{study.spec.currency} {self.number(study.steady.lifts[number].price)}".strip()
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
    checked, not_set, as_today = (", ".join(map(words.say, names)) for names in scope)
    parts = {"checked": checked or words.say("none"), "as_today": as_today, "not_set": not_set}
    return " ".join(words.say(f"limits_{key}", limits=x) for key, x in parts.items() if x)


def assumptions(study: StudyModel, language: str, design: Design | None = None) -> list[str]:
    """With a design, only the outages of the links that it has are counted."""
    writer, sizing = _Writer(study, language), study.sizing
    return [
        *map(writer.load_case, sizing.steady.cases, sizing.steady.limits),
        *writer.period(),
        *(writer.emergencies(own.family, design) for own in sizing.emergencies),
        *writer.pumps(),
        *writer.today(),
        scope_sentence(limit_scope(study), language),
        *writer.equipment(),
        *writer.hydraulics(),
        *writer.costs(),
    ]
