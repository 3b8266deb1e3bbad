"""A run's record with its study: which design a name stands for, and that design in full."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from islands.pareto import knee, stretch_end
from islands.population import GENE
from launch.results.decision_table import DecisionTable
from launch.results.record import Columns, Found, Origin, Record, RunReview
from launch.study.client_units import ClientUnits
from solver.arrays import Floats, Ints
from solver.errors import InputError, suggest
from solver.finding import Finding
from solver.messages import Message, as_data, by_english, from_data, message
from solver.review.wording import described
from solver.terms import ENERGY, INSTALLATION, LIFE_CYCLE, MAINTENANCE, OPERATION, Term, Terms

if TYPE_CHECKING:  # they load the solver, which `atoll show` does without
    from launch.results.design import Design
    from launch.study.model import StudyModel
    from solver.hydraulics.solution import Solution
    from solver.review.reviewer import Review

Choice: TypeAlias = str | int
NAMED = ("cheapest", "knee", "life-cycle")


def study_of(origin: Origin) -> "StudyModel":
    from launch.study.inputs import Inputs
    from launch.study.model import build_study
    from launch.study.settings_text import SettingsText
    from launch.study.spec import AS_FIRST_READ

    text = SettingsText("the run's study", origin.study_text)
    inputs = Inputs(files=dict(origin.files), is_stored=True)
    return build_study(AS_FIRST_READ | origin.settings, text, inputs)


def as_found(review: "Review") -> Found:
    findings = [*map(described, review.findings)]
    return Found(
        failures=review.failures, cautions=review.cautions, hours=review.hours, findings=findings
    )


class Result:
    """`solutions` are EPANET's, by the bytes of a design's genes, where they are at hand."""

    def __init__(
        self,
        record: Record,
        study: "StudyModel | None" = None,
        solutions: "dict[bytes, Solution] | None" = None,
    ) -> None:
        self.record, self._study, self._solutions = record, study, solutions or {}
        self._named: dict[str, Design] = {}
        self.front, self.facts = record.front, record.facts
        self.installation_cost: Floats = record.front["installation_cost"]
        self.objectives: tuple[str, ...] = tuple(record.origin.search["objectives"])
        self.all_terms = Terms(Term(**term) for term in record.facts.get("added_terms", ()))
        self.ending: str = record.facts["progress"]["ending"] or "running"
        self.language: str = record.origin.settings["language"]
        self.diagnosis: str = record.facts["diagnosis"]

    def __len__(self) -> int:
        return len(self.installation_cost)

    @cached_property
    def study(self) -> "StudyModel":
        """Rebuilt, if need be, from the inputs that the run keeps."""
        return self._study or study_of(self.record.origin)

    @cached_property
    def units(self) -> ClientUnits:
        """A run from before they were stored has those of its network file."""
        if "units" in self.facts:
            return ClientUnits(self.facts["units"])
        try:
            return self.study.units
        except InputError:  # an old run's front can be shown even if its study is now refused
            return ClientUnits()

    @property
    def terms(self) -> tuple[Term, ...]:
        """Those that are worth showing."""
        return self.all_terms.shown(any(group[ENERGY.column].any() for group in self.record.groups))

    @property
    def axes(self) -> tuple[str, ...]:
        """The objectives; or with only one, installation and what the designs cost to run."""
        if len(self.objectives) > 1:
            return self.objectives
        return INSTALLATION.name, (OPERATION if ENERGY in self.terms else MAINTENANCE).name

    def points(self, axes: Sequence[str] = ()) -> Floats:
        """(design, axis) as they are minimised."""
        return self.all_terms.points(self.front, axes or self.axes)

    @property
    def has_two_costs(self) -> bool:
        return self.all_terms.are_two_costs(self.objectives)

    @property
    def stretch(self) -> int:
        """How many of the first designs are worth considering."""
        return stretch_end(self.points()) + 1 if self.has_two_costs and len(self) else len(self)

    def index(self, design: Choice, budget: float | None = None) -> int:
        if not len(self):
            raise InputError(
                message('this run found no feasible design; the one that came closest is "nearest"')
            )
        if budget is not None:
            if not budget >= self.installation_cost[0]:
                raise InputError(
                    message(
                        "no design fits a budget of {budget:,.2f}: the cheapest costs "
                        "{installation_cost:,.2f}",
                        budget=budget,
                        installation_cost=self.installation_cost[0],
                    )
                )
            affordable = int(np.searchsorted(self.installation_cost, budget, side="right"))
            # With several objectives besides cost, no one design is best in them all.
            return knee(self.points()[:affordable, 1:]) if len(self.axes) > 2 else affordable - 1
        name = str(design).lower().replace("_", "-")
        if name in NAMED:
            life_cycle = int(self.points([LIFE_CYCLE]).argmin())
            return (0, knee(self.points()[: self.stretch]), life_cycle)[NAMED.index(name)]
        if name.removeprefix("-").isdecimal() and -len(self) <= int(name) < len(self):
            return int(name) % len(self)
        choices = message(
            "; choose {named}, or an index from 0 to {count}",
            named=", ".join(NAMED),
            count=len(self) - 1,
        )
        raise InputError(
            message(
                'there is no design "{design}"{hint}',
                design=design,
                hint=suggest(name, NAMED) or choices,
            )
        )

    @cached_property
    def names(self) -> dict[str, list[str]]:
        """The names of the named designs, by their labels."""
        names: dict[str, list[str]] = {}
        alone = NAMED[2:] if self.objectives == NAMED[2:] else NAMED[:1]
        for name in NAMED if len(self) > 1 else alone[: len(self)]:
            names.setdefault(str(self.index(name)), []).append(name)
        return names

    @cached_property
    def groups(self) -> dict[str, tuple[Columns, list[Choice]]]:
        """The stored designs and their labels, by the name of their group."""
        front, alternatives, nearest = self.record.groups
        return {
            "front": (front, list(range(len(self)))),
            "alternatives": (
                alternatives,
                [f"alt{k + 1}" for k in range(len(alternatives["diameter_mm"]))],
            ),
            "nearest": (nearest, ["nearest"] * len(nearest["diameter_mm"])),
        }

    @cached_property
    def rows(self) -> dict[str, tuple[Columns, int]]:
        """Every stored design, by its label."""
        return {
            str(label): (columns, row)
            for columns, labels in self.groups.values()
            for row, label in enumerate(labels)
        }

    def equipment(self, designs: Columns) -> dict[str, list[str]]:
        """What a group of the stored designs choose, by the name of each decision."""
        return self.record.decisions.equipment(designs["genes"]) if self.record.decisions else {}

    @cached_property
    def _decisions(self) -> DecisionTable:
        return DecisionTable.of(self.study.choices)

    def genes(self, label: str) -> Ints:
        """In the order of today's study."""
        columns, row = self.rows[label]
        if self.record.decisions is None:
            return self.study.choices.nearest(columns["diameter_mm"][row], columns["cleaned"][row])
        return self.record.decisions.translate(columns["genes"][row], self._decisions)

    def upgraded(self) -> Record:
        """The record as today's format holds it: with its review, genes and decision table."""
        facts = self.facts | {"review": self.review}
        if "messages" not in facts:
            stored = [*facts["notes"], self.diagnosis]
            for found in self.review["designs"].values():
                stored += found["failures"] + found["cautions"]
            worded = dict.fromkeys([*map(self.worded, stored), *self._equipment_names()])
            facts["messages"] = [as_data(text) for text in worded if isinstance(text, Message)]
        record = replace(self.record, facts=facts)
        if record.decisions is not None:
            return record
        width = len(self._decisions.kinds)
        front, alternatives, nearest = (
            columns
            | {"genes": np.array([self.genes(str(k)) for k in labels], GENE).reshape(-1, width)}
            for columns, labels in self.groups.values()
        )
        return replace(
            record,
            front=front,
            alternatives=alternatives,
            nearest=nearest,
            decisions=self._decisions,
        )

    def design(self, choice: Choice, budget: float | None = None) -> "Design":
        """The named ones are kept, since much is worked out for them and asked for again."""
        label = str(choice).lower()
        if budget is not None or label not in self.rows:
            label = str(self.index(choice, budget))
        if label in self.names and label not in self._named:
            self._named[label] = self._design(label)
        return self._named.get(label) or self._design(label)

    def _design(self, label: str) -> "Design":
        from launch.results.design import Design

        (columns, row), genes = self.rows[label], self.genes(label)
        solution = (
            self._solutions.get(genes.tobytes()) or self.study.base.solve_in_epanet(genes[None])[0]
        )
        measured = {term.name: columns[term.column][row] for term in self.all_terms.measured}
        design = Design.chosen(self.study, label, genes, solution, measured)
        known = {name: self.facts.get(name) for name in ("progress", "versions")}
        provenance = known | {"search": self.record.origin.search}
        is_confirmed = label != "nearest"
        glance = self.glance(label) if is_confirmed else None
        return replace(design, confirmed=is_confirmed, glance=glance, provenance=provenance)

    def glance(self, label: str) -> list[Finding] | None:
        """What the final check saw in a design; None in a run from before it looked."""
        if "glance" not in self.facts:
            return None
        return [*map(Finding.from_data, self.facts["glance"].get(label, []))]

    @property
    def review(self) -> RunReview:
        """It is worked out once, and then kept in the record."""
        if "review" not in self.facts:
            study, reviews = self.study, {k: self.design(k).review for k in self.names}
            self.facts["review"] = RunReview(
                designs={label: as_found(review) for label, review in reviews.items()},
                steady=study.reviewer.is_steady,
                period_hours=study.reviewer.hours,
                sized_hours=study.reviewer.sized_hours,
                has_duration=study.network.has_duration,
                has_tanks=bool(len(study.network.tanks)),
                load_cases=len(study.load_cases),
                emergencies=study.sizing.events,
            )
        return self.facts["review"]

    def _equipment_names(self) -> list[str]:
        decisions = self.study.choices.equipment.values()
        return [text for decision in decisions for text in (decision.name, *decision.labels)]

    @cached_property
    def _by_english(self) -> dict[str, str]:
        """An older run has only their English, or no dimensions in them, so they are made again."""
        stored = by_english(map(from_data, self.facts.get("messages", ())))
        if "messages" in self.facts and "units" in self.facts:
            return stored
        try:
            warnings = [x for label in self.names for x in self.design(label).review.warnings]
        except InputError:
            return stored
        return stored | by_english([*self.study.notes, *warnings, *self._equipment_names()])

    def worded(self, text: str) -> str:
        """A text of its record as the message that it was, which can be put into any language."""
        return text if isinstance(text, Message) or not text else self._by_english.get(text, text)

    def in_units(self, text: str) -> str:
        """A text of its record, in English and in the units of its study."""
        return self.units.converted(self.worded(text)) if text else text

    @property
    def warnings(self) -> list[str]:
        return [
            f"Design {label} ({', '.join(self.names.get(label, []))}): {self.in_units(warning)}"
            for label, found in self.review["designs"].items()
            for warning in found["failures"] + found["cautions"]
        ]
