"""What a study's results rest on, in plain sentences."""

from collections.abc import Iterator

import numpy as np

from launch.results.design import Design
from launch.results.scope import Scope, limit_scope, todays_places
from launch.study.model import StudyModel
from launch.study.pump_range import MORE_LIFT
from launch.study.spec_types import INITIAL
from solver.analyses.limits import limit_name
from solver.errors import listing
from solver.hydraulics.headloss import HazenWilliams
from solver.hydraulics.settings import Attribute
from solver.messages import formatted, in_context, joined, message, plural
from solver.network.model import Formula


class _Writer:
    """Each method gives the sentences on one subject."""

    def __init__(self, study: StudyModel) -> None:
        self.study = study

    def _money(self, amount: float) -> str:
        figure, currency = formatted("{amount}", amount=float(amount)), self.study.spec.currency
        return currency + " " + figure if currency else figure

    def _repairs(self, listed: list[bool]) -> str:
        maintenance = self.study.choices.maintenance
        if maintenance.repair_cost is None:
            otherwise = message(
                "A repair costs as much as {length:|length} of new pipe.",
                length=float(maintenance.repair_length),
            )
        else:
            cost = self._money(maintenance.repair_cost)
            otherwise = message("A repair costs {cost}, whatever the size.", cost=cost)
        if not any(listed):
            return otherwise
        return (
            message("Repair costs come from the catalogue.")
            if all(listed)
            else message(
                "Repair costs come from the catalogue, where it gives them. Otherwise: {otherwise}",
                otherwise=otherwise,
            )
        )

    def _old_mains(self) -> Iterator[str]:
        stated = self.study.spec.pipes.existing
        if any(entry.break_rate is not None for entry in stated):
            yield message(
                "Old mains break at the rates that the study gives, until they are replaced."
            )
        for ageing in sorted({entry.ageing for entry in stated if entry.age is not None}):
            yield message(
                "An old main breaks as often as a new pipe of its size, and {ageing}% more for "
                "each year of its age.",
                ageing=100 * ageing,
            )

    def costs(self) -> list[str]:
        maintenance, items = self.study.choices.maintenance, self.study.choices.items
        growth, discount = 100 * maintenance.break_growth, 100 * maintenance.discount_rate
        rates = [item.break_rate is not None for item in items]
        if all(rates):
            source = message("Break rates come from the catalogue.")
        elif any(rates):
            source = message(
                "Break rates come from the catalogue, or else from Pinnto et al. (2016)."
            )
        else:
            source = message(
                "Break rates are those of Pinnto et al. (2016), interpolated on diameter."
            )
        years = plural("{count} year", "{count} years", maintenance.years)
        return [
            message(
                "Maintenance is summed over {years}; breaks grow {growth}% a year, and costs are "
                "discounted {discount}% a year.",
                years=years,
                growth=growth,
                discount=discount,
            ),
            source,
            self._repairs([item.repair_cost is not None for item in items]),
            *self._old_mains(),
        ]

    def estimate(self) -> Iterator[str]:
        study, estimate = self.study, self.study.choices.pricing.estimate
        for cost in sorted({entry.fixed_cost for entry in study.spec.pipes.existing} - {0.0}):
            yield message(
                "A job on an old main has a fixed cost of {cost}.", cost=self._money(cost)
            )
        if study.spec.estimate.surface or study.spec.estimate.surface_factor:
            yield message(
                "A pipe that is laid costs more or less by its surface, as the study gives it."
            )
        for stated in study.spec.estimate.allowance:
            counts = (
                [message("one for every {length:|length}", length=stated.every)]
                if stated.every
                else []
            )
            counts += (
                [message("{count} for each job", count=stated.per_job)] if stated.per_job else []
            )
            yield message(
                "{name}: an allowance of {counts}.",
                name=stated.name,
                counts=joined(message(" and "), counts),
            )
        if estimate.markup != 1:
            yield message(
                "Installation includes {contingency}% for contingency and {engineering}% for "
                "engineering, each on the cost of the works.",
                contingency=100 * estimate.contingency,
                engineering=100 * estimate.engineering,
            )

    def tanks(self) -> Iterator[str]:
        stated = self.study.spec.simulation
        if stated and stated.final_tank_level == INITIAL and len(self.study.network.tanks):
            yield message(
                "Each tank must end the period no lower than the file starts it. That is the "
                "default of final_tank_level, and it can call for many of the works."
            )

    def energy(self) -> Iterator[str]:
        sizing, price = self.study.sizing, self.study.spec.energy.price
        if sizing.prices_energy and sizing.normal.hours:
            cost = self._money(price or 0)
            yield (
                message(
                    "Energy is priced as in the network file, and the period repeats through all "
                    "the years."
                )
                if price is None
                else message(
                    "Energy costs {cost} per kWh, and the period repeats through all the years.",
                    cost=cost,
                )
            )

    def pumps(self) -> Iterator[str]:
        if allowed := self.study.limits.pumps:
            yield message(
                "Outside fires and outages, each pump works from {low}% to {high}% of its rated "
                "flow, and within its curve.",
                low=100 * allowed.low,
                high=100 * allowed.high,
            )
            if self.study.network.links.power.any():
                yield message(
                    "A constant-power pump has no curve, so it lifts at most {more}% more than it "
                    "does today.",
                    more=round(100 * (MORE_LIFT - 1)),
                )

    def today(self) -> Iterator[str]:
        missed = [
            message(
                "{limit} at {places}",
                limit=limit_name(limit),
                places=listing(places, 5),
            )
            for limit, places in todays_places(self.study).items()
        ]
        if missed:
            yield message(
                'Where today\'s network misses a limit, the limit is "no worse than today": '
                "{missed}.",
                missed=joined("; ", missed),
            )
        if self.study.limits.no_worse and "min_diameter" in limit_scope(self.study).checked:
            yield message("A pipe that is under the minimum diameter today may stay as small.")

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
            yield message(
                "These pumps must work within their curves: {pumps}.", pumps=listing(held, 20)
            )
        for pump, count in limited(Attribute.MOST_STARTS).items():
            yield message(
                "Each pump at {pump} starts at most {count} times a day.", pump=pump, count=count
            )
        lifted = [source for source in study.spec.source if source.lift_from is not None]
        for number, source in enumerate(lifted):
            line = message(
                "The water of {node} is lifted from {head:|length}, at an efficiency of "
                "{efficiency}%.",
                node=source.node,
                head=source.lift_from or 0,
                efficiency=source.efficiency,
            )
            if source.hours:
                cost = self._money(study.base.lifts[number].price)
                line += " " + message(
                    "It flows as in the base case for {hours} hours a day, at {cost} per kWh.",
                    hours=source.hours,
                    cost=cost,
                )
            yield line

    def hydraulics(self) -> Iterator[str]:
        friction, limits = self.study.sizing.friction, self.study.spec.limits
        yield message(
            "Head loss follows {name}.", name=friction.formula.name.title().replace("_", "-")
        )
        law = friction.hazen_williams
        if friction.formula == Formula.HAZEN_WILLIAMS and law != HazenWilliams():
            exact = law.flow_exponent == HazenWilliams().flow_exponent
            check = (
                message("EPANET checked each design with the equivalent roughness.")
                if exact
                else message(
                    "EPANET's flow exponent is fixed, so it checked each design with the roughness "
                    "that is equivalent at each pipe's own flow."
                )
            )
            yield (
                message(
                    "Its constants are {coefficient}, with exponents {flow_exponent} and "
                    "{diameter_exponent}.",
                    **vars(law),
                )
                + " "
                + check
            )
        if limits.preset:
            yield message(
                "Limits that the study does not state are those of {name}.",
                name=self.study.preset.name,
            )
        if size := self.study.preset.hydrant_main_mm:
            has_fires = self.study.spec.fire or any(x.fire_flow for x in self.study.spec.load_case)
            yield (
                message(
                    "Each pipe at a hydrant has a bore of at least {size:|diameter}.", size=size
                )
                if has_fires
                else message(
                    "The study has no fire, so the standard's {size:|diameter} for mains with "
                    "hydrants applies nowhere.",
                    size=size,
                )
            )
        if limits.exempt:
            yield message("No pressure limit applies at {nodes}.", nodes=listing(limits.exempt))
        stated = self.study.spec.pipes
        if stated.max_sizes:
            yield message("At most {count} different products are laid.", count=stated.max_sizes)
        if stated.uniform_runs:
            yield message("Each run of pipes between branchings has one size.")
        if stated.tapering:
            yield message("At peak, no sized pipe is wider than the widest that feeds it.")
        if stated.pin:
            yield message("These pipes are pinned: {pipes}.", pipes=listing(stated.pin, 20))
        if np.isfinite(self.study.limits.pressure_class).any():
            metres, share = self.study.choices.surge
            surge = (
                formatted("{percent}%", percent=100.0 * share)
                if share
                else formatted("{metres:|pressure}", metres=float(metres))
            )
            yield message(
                "Each pipe's class holds the highest pressure at either end, at rest and in every "
                "case, with {surge} more for surge.",
                surge=surge,
            )
        if limits.monjus:
            yield message("No pipe is wider than the one upstream of it (the monjus rule).")


def scope_sentence(scope: Scope) -> str:
    """Which limits were checked, and which were not set."""
    checked, not_set, as_today = (joined(", ", map(limit_name, names)) for names in scope)
    parts = [message("Limits checked: {limits}.", limits=checked or in_context("limits", "none"))]
    if as_today:
        parts.append(
            message('At some places only "no worse than today": {limits}.', limits=as_today)
        )
    if not_set:
        parts.append(message("Not set: {limits}.", limits=not_set))
    return joined(" ", parts)


def assumptions(study: StudyModel, design: Design | None = None) -> list[str]:
    """With a design, only the outages of the links that it has are counted."""
    writer, built = _Writer(study), design.built if design else None
    return [
        *(line for analysis in study.sizing.analyses for line in analysis.assumptions(built)),
        *writer.tanks(),
        *writer.energy(),
        *writer.pumps(),
        *writer.today(),
        scope_sentence(limit_scope(study)),
        *writer.equipment(),
        *writer.hydraulics(),
        *writer.estimate(),
        *writer.costs(),
    ]
