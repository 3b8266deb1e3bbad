"""A study: a network, its price list and its design rules."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from launch.study.cases import build_cases, preset_of, study_limits
from launch.study.decisions import build_decisions, monjus_pairs
from launch.study.in_memory import catalogue_file, network_file
from launch.study.inputs import Inputs, short_name
from launch.study.made_up import has_made_up_prices
from launch.study.reading import Reading
from launch.study.source import Source
from launch.study.spec import Search, StudySpec
from solver.arrays import Flags, Floats, Ints
from solver.errors import InputError
from solver.hydraulics.headloss import Friction, HazenWilliams
from solver.network.edit import with_twins
from solver.network.model import Formula
from solver.network.read import read_network
from solver.network.text import read_bytes
from solver.review.reviewer import Pipes, Reviewer
from solver.sizing.catalogue import Upkeep
from solver.sizing.choices import Choices
from solver.sizing.monjus import trim_decisions
from solver.sizing.problem import SizingProblem
from solver.sizing.sizing import Sizing


@dataclass(frozen=True)
class Evaluation:
    """What some designs are worth. Each array's first axis is the design."""

    installation_cost: Floats
    maintenance_cost: Floats
    feasible: Flags
    violation: Floats  # metres of pressure out of bounds, plus pipes' relative excesses
    pressure_by_case_m: Floats  # (design, load case, junction)
    _sizing: Sizing = field(repr=False)
    _genes: Ints = field(repr=False)

    @property
    def pressure_m(self) -> Floats:
        """(design, junction), in the base load case."""
        return self.pressure_by_case_m[:, 0]

    @cached_property
    def resilience(self) -> Floats:
        return self._sizing.judge(self._genes, resilience=True).resilience


def _friction(reading: Reading) -> Friction:
    network, stated = reading.network, reading.spec.hydraulics.hazen_williams
    if stated is None:
        return Friction(network.formula, network.viscosity)
    if network.formula != Formula.HAZEN_WILLIAMS:
        raise reading.error(
            ("hydraulics", "hazen_williams"), "the network does not use Hazen-Williams"
        )
    return Friction(
        network.formula, network.viscosity, HazenWilliams(**stated.model_dump(exclude_none=True))
    )


class Study:
    """Load one with `load_study`, or build it from the tables of a study file:

        Study("town.inp", {"diameter_mm": [100, 150], "unit_cost": [24, 43]},
              limits={"min_pressure": 10})

    The network is a path or a wntr model; the catalogue a path, a DataFrame or a dict of columns.
    """

    def __init__(self, network: Any, catalogue: Any, **tables: Any) -> None:
        inputs, source = Inputs(), Source("study")
        files = {
            "network": network_file(network, inputs),
            "catalogue": catalogue_file(catalogue, inputs),
        }
        self._build(files | tables, source, inputs)

    @classmethod
    def _of(cls, settings: Mapping[str, Any], source: Source, inputs: Inputs) -> "Study":
        study = cls.__new__(cls)
        study._build(settings, source, inputs)
        return study

    def _build(self, settings: Mapping[str, Any], source: Source, inputs: Inputs) -> None:
        spec = source.validate(StudySpec, settings)
        network = read_network(inputs.read(spec.network), spec.network)
        reading = Reading(spec, source, inputs, network, list(network.notes))
        mains = [
            reading.one("pipe", stated.pipe, ("pipes", "existing", number, "pipe"))
            for number, stated in enumerate(spec.pipes.existing)
            if stated.duplicate is None
        ]
        if mains:
            reading.network = network = read_network(with_twins(network, mains), spec.network)
        preset, friction = preset_of(reading), _friction(reading)
        decisions, optional = build_decisions(reading, preset)
        self._general_limits = study_limits(reading, preset)
        cases, limits = build_cases(reading, preset, self._general_limits, optional)
        pairs = monjus_pairs(reading, decisions, optional)
        upkeep = Upkeep(**spec.maintenance.model_dump())
        choices = Choices(network, friction, upkeep, trim_decisions(network, decisions, pairs))
        self._sizing = Sizing(
            network, friction, choices, cases, limits, pairs, spec.hydraulics.engine == "epanet"
        )
        self._spec = spec
        self._source = source
        self._inputs = inputs
        self._preset = preset
        self._upkeep = upkeep
        if self._sizing.use_epanet:
            cause = " and ".join(network.needs_epanet) or 'engine = "epanet"'
            reading.notes.append(
                f"Because of {cause}, EPANET evaluates every design, and the run is slower for it."
            )
        if has_made_up_prices(choices.items):
            reading.notes.append(
                f"The prices in {spec.catalogue} are the made-up ones of `atoll init`; put in "
                "your own."
            )
        self.title: str = spec.title or network.title or short_name(spec.network)
        self.pipes: list[str] = [network.links.ids[link] for link in choices.pipes]
        self.junctions: list[str] = network.nodes.ids[: network.junctions]
        self.load_cases: list[str] = [conditions.case.name for conditions in cases]
        self.sizes_mm: Floats = choices.sizes_mm
        self.notes: list[str] = list(dict.fromkeys(reading.notes))

    @cached_property
    def _reviewer(self) -> Reviewer:
        sizing = self._sizing
        diameter = sizing.original_diameter
        original = Pipes(diameter, sizing.network.links.roughness, np.round(1000 * diameter, 6))
        return Reviewer(
            sizing.network,
            sizing.friction,
            sizing.cases,
            self._general_limits,
            sizing.choices.optional,
            original,
        )

    def __repr__(self) -> str:
        return (
            f"<Study {self.title!r}: {len(self.pipes)} pipes to size, {len(self.sizes_mm)} sizes>"
        )

    def evaluate(self, designs: ArrayLike) -> Evaluation:
        """`designs` is (design, pipe), or one design: indices into `sizes_mm`."""
        indices, sizing = np.atleast_2d(designs), self._sizing
        if indices.shape[1:] != (len(self.pipes),) or indices.dtype.kind not in "iu":
            raise InputError(
                f"designs: give integers of shape (design, {len(self.pipes)}), "
                f"not {indices.dtype} of shape {indices.shape}"
            )
        genes = sizing.choices.genes_of(indices)
        verdicts = sizing.judge(genes, pressure=True)
        installation, maintenance = sizing.costs(genes).T
        pressure = verdicts.pressure.reshape(len(genes), len(self.load_cases), len(self.junctions))
        return Evaluation(
            installation,
            maintenance,
            verdicts.violation == 0,
            verdicts.violation,
            pressure,
            sizing,
            genes,
        )

    def to_pymoo(self, objectives: Any = None) -> Any:
        """A pymoo problem on our solver. Its `designs(X)` turns solutions into size indices."""
        from islands.pymoo_problem import PymooProblem

        chosen = (
            self._spec.search
            if objectives is None
            else Source("to_pymoo").validate(Search, {"objectives": objectives})
        )
        choices = self._sizing.choices
        return PymooProblem(
            SizingProblem(self._sizing, chosen.objectives),
            lambda genes: choices.by_pipe(choices.size_index, genes),
        )


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read a study file, and the files that it names."""
    path = Path(path)
    source = Source.read(read_bytes(path), str(path))
    return Study._of(source.parse(), source, Inputs(path.parent))
