"""A study as the rest of Atoll uses it, and how one is built from its settings."""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from launch.jsonish import Json
from launch.study.cases import build_cases, preset_of, study_limits
from launch.study.catalogue.read import PriceList
from launch.study.client_units import ClientUnits, errors_in
from launch.study.context import ReadContext
from launch.study.decisions import monjus_pairs, optional_pipes, pipe_decisions
from launch.study.emergencies import build_emergencies
from launch.study.equipment.read import read_equipment
from launch.study.estimate import read_estimate
from launch.study.extensions import Extension, read_extensions, terms_of
from launch.study.inputs import Inputs, short_name
from launch.study.mains import with_duplicates
from launch.study.objectives import checked_objectives
from launch.study.periods import build_periods, read_period
from launch.study.presets import Preset
from launch.study.settings_text import SettingsText
from launch.study.spec import SearchSettings, StudySpec
from solver.analyses.analysis import Analysis
from solver.analyses.limits import Limits
from solver.analyses.steady.analysis import SteadyCases
from solver.decisions.actions import Menu
from solver.decisions.catalogue import MaintenanceModel
from solver.decisions.choices import Choices
from solver.decisions.mains import Main
from solver.decisions.monjus import trim_decisions
from solver.decisions.tables import Surge
from solver.errors import InputError
from solver.hydraulics.headloss import Friction, HazenWilliams
from solver.messages import message
from solver.network.as_built import AsBuilt
from solver.network.model import Formula, Network
from solver.network.read import read_network
from solver.network.tank_rows import falling_volumes
from solver.network.text import read_bytes
from solver.review.reviewer import Reviewer
from solver.sizing.dividing import notes_on_districts
from solver.sizing.sizing import Sizing
from solver.terms import Terms


@dataclass(frozen=True)
class StudyModel:
    """A study that has been read: its settings, its files, and the `Sizing` made of them."""

    extensions: list[
        Extension
    ]  # first, so that another rank loads them before it meets their classes
    stated: Json  # the settings as they were given
    spec: StudySpec
    text: SettingsText
    inputs: Inputs
    preset: Preset
    limits: Limits  # those of `[limits]`, before any load case changes them
    sizing: Sizing
    notes: list[str]
    price_lists: dict[str, PriceList]
    unnarrowed: dict[int, Menu]  # by link: its options before its rules or its pin
    pinned: set[int]  # links
    mains: list[Main]
    file_network: Network  # just as the user drew it

    @property
    def network(self) -> Network:
        return self.sizing.network

    @property
    def choices(self) -> Choices:
        return self.sizing.choices

    @property
    def base(self) -> SteadyCases:
        return self.sizing.base

    @property
    def title(self) -> str:
        return self.spec.title or self.network.title or short_name(self.spec.network)

    @cached_property
    def units(self) -> ClientUnits:
        return ClientUnits.of_file(self.network.units).changed(self.spec.units)

    @cached_property
    def decided_pipes(self) -> list[int]:
        """The links of the pipes that are decided on. A main stands for its duplicate."""
        twins = {main.twin: main.link for main in self.mains}
        return sorted({twins.get(link, link) for link in self.choices.pipes.tolist()})

    @property
    def names_works(self) -> bool:
        """Whether exports say what is done to each main. Without a renewal, its row tells that."""
        plain = {"pipe", "duplicate", "clean_cost", "clean_roughness"}
        entries = (entry.model_dump(exclude_defaults=True) for entry in self.spec.pipes.existing)
        return any(entry.keys() - plain or entry.get("duplicate") is False for entry in entries)

    def objectives(self, search: SearchSettings, place: str) -> tuple[str, ...]:
        """`place` is where they were given, for an error."""
        if "objectives" not in search.model_fields_set and self.sizing.prices_energy:
            return "installation", "operation"
        return checked_objectives(self.sizing.terms, search.objectives, place)

    @cached_property
    def pipes(self) -> list[str]:
        return [self.network.links.ids[link] for link in self.choices.pipes]

    @cached_property
    def junctions(self) -> list[str]:
        return self.network.nodes.ids[: self.network.junctions]

    @cached_property
    def load_cases(self) -> list[str]:
        return [conditions.case.name for conditions in self.base.cases]

    @cached_property
    def reviewer(self) -> Reviewer:
        """Of designs that have the file's own equipment."""
        original, normal = self.choices.original, self.sizing.normal
        return Reviewer(
            original.network,
            self.base.friction,
            self.base.conditions(original),
            normal.case_limits[0] if normal.hours and self.limits.no_worse else self.limits,
            original,
            normal.hours,
            self.sizing.prices_energy,
        )

    def reviewer_of(self, built: AsBuilt) -> Reviewer:
        """It compares a design with the file's own pipes under the same equipment."""
        reviewer, network = self.reviewer, built.network
        if network is reviewer.network:
            return reviewer
        closed = built.optional & network.links.closed  # such as those of a tank that is not built
        diameter = np.where(closed, 0.0, reviewer.original.diameter)
        return replace(
            reviewer,
            network=network,
            cases=self.base.conditions(built),
            original=built.with_pipes(diameter, reviewer.original.roughness),
            as_drawn=reviewer,
        )


def _friction(context: ReadContext) -> Friction:
    network, stated = context.network, context.spec.hydraulics.hazen_williams
    if stated is None:
        return Friction(network.formula, network.viscosity)
    if network.formula != Formula.HAZEN_WILLIAMS:
        raise context.error(
            ("hydraulics", "hazen_williams"), message("the network does not use Hazen-Williams")
        )
    return Friction(
        network.formula, network.viscosity, HazenWilliams(**stated.model_dump(exclude_none=True))
    )


def _surge(stated: float | str) -> Surge:
    return Surge(share=float(stated[:-1]) / 100) if isinstance(stated, str) else Surge(stated)


def _closing_notes(context: ReadContext, steady: SteadyCases) -> list[str]:
    notes = list(context.notes)
    if steady.use_epanet:
        notes.append(
            message(
                'Because of engine = "epanet", EPANET evaluates every design, and the run is '
                "slower."
            )
        )
    return list(dict.fromkeys(notes))


def _analyses(
    context: ReadContext, base: SteadyCases, limits: Limits, extensions: Sequence[Extension]
) -> list[Analysis]:
    """Besides the load cases."""
    analyses: list[Analysis] = [
        *build_periods(context, base, limits),
        *build_emergencies(context, base, limits),
    ]
    for extension in extensions:
        analyses += extension.offered("analyses", Analysis, context, base)
    for analysis in (analysis for analysis in analyses if analysis.slopes is None):
        note = message(
            "There is no guide for {analysis}, so the search finds its limits by trial, and is "
            "slower.",
            analysis=analysis.name,
        )
        context.notes.append(note)
    measured = {name for analysis in analyses for name in analysis.measures}
    for term in base.choices.terms.added:
        if term.is_measured and term.name not in measured:
            cause = message('no analysis measures the term "{name}"', name=term.name)
            raise context.error(("extension",), cause)
    return analyses


def build_study(settings: Mapping[str, object], text: SettingsText, inputs: Inputs) -> StudyModel:
    spec = text.validate(StudySpec, settings)
    extensions = read_extensions(spec.extension, inputs)
    terms = terms_of(extensions)
    if "objectives" in spec.search.model_fields_set:
        checked_objectives(terms, spec.search.objectives, text.place("search", "objectives"))
    drawn = read_network(inputs.read(spec.network), spec.network)
    if not inputs.is_stored and (cause := next(falling_volumes(drawn.inp), None)):
        raise InputError(cause)
    context = ReadContext(spec, text, inputs, drawn, drawn, list(drawn.notes))
    with errors_in(ClientUnits.of_file(drawn.units).changed(spec.units)):
        return _model(context, settings, extensions, terms)


def _model(
    context: ReadContext, settings: Mapping[str, object], extensions: list[Extension], terms: Terms
) -> StudyModel:
    spec = context.spec
    as_filed = context.drawn
    context.drawn = context.network = with_duplicates(context)
    read_equipment(context, extensions)
    network = context.network
    context.period = read_period(context)
    preset, friction = preset_of(context), _friction(context)
    decisions = pipe_decisions(context, preset, friction)
    menus = {id(menu): menu for decision in decisions for menu in decision.menus}
    context.is_rated = any(action.rating for menu in menus.values() for action in menu)
    if spec.limits.surge and not context.is_rated:
        raise context.error(
            ("limits", "surge"),
            message("it is allowed for in a pipe's class, and the price list has none"),
        )
    optional = optional_pipes(context, decisions)
    limits = study_limits(context, preset)
    cases, case_limits = build_cases(context, preset, limits, optional)
    pairs = monjus_pairs(context, decisions, optional)
    maintenance = MaintenanceModel(**spec.maintenance.model_dump())
    choices = Choices(
        network,
        maintenance,
        [*trim_decisions(network, decisions, pairs), *context.equipment],
        context.drawn,
        _surge(spec.limits.surge),
        terms,
        read_estimate(context),
    )
    lifts = context.lifts if spec.simulation is None else ()
    steady = SteadyCases(
        choices,
        friction,
        cases,
        case_limits,
        spec.hydraulics.engine == "epanet",
        lifts,
        spec.pipes.tapering,
        followed_draws=context.period.draws if context.period and spec.simulation else None,
    ).no_worse_than_today()
    others = [x.no_worse_than_today() for x in _analyses(context, steady, limits, extensions)]
    sizing = Sizing(steady, others, pairs, spec.pipes.max_sizes)
    return StudyModel(
        extensions,
        copy.deepcopy(dict(settings)),
        spec,
        context.text,
        context.inputs,
        preset,
        limits,
        sizing,
        [*_closing_notes(context, steady), *notes_on_districts(sizing)],
        context.price_lists,
        context.unnarrowed,
        context.pinned,
        context.old_mains,
        as_filed,
    )


def read_study(path: Path, on_language: Callable[[str], None] | None = None) -> StudyModel:
    """`on_language` hears the study's language at once, in time for any error in the rest."""
    text = SettingsText.read(read_bytes(path), str(path))
    settings = text.parse()
    if on_language and str(settings.get("language")).lower() == "pt":
        on_language("pt")
    return build_study(settings, text, Inputs(path.parent))
