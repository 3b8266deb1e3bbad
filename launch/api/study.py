"""A study, as a program uses it."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from launch.api.equipment_options import set_equipment
from launch.api.size_indices import SizeIndices
from launch.present.made_up import Notice
from launch.study.editing import changed_study, plain, save_study
from launch.study.in_memory import CatalogueLike, NetworkLike, catalogue_file, network_file
from launch.study.inputs import Inputs
from launch.study.model import StudyModel, build_study, read_study
from launch.study.settings_text import SettingsText
from launch.study.spec import SearchSettings
from solver.analyses.steady.analysis import PRESSURE
from solver.arrays import Flags, Floats, Ints
from solver.errors import InputError
from solver.messages import message
from solver.sizing.problem import SizingProblem
from solver.sizing.sizing import Sizing
from solver.terms import ENERGY, RESILIENCE

if TYPE_CHECKING:
    from islands.pymoo_problem import PymooProblem


@dataclass(frozen=True)
class Evaluation:
    """What `Study.evaluate` found. The first axis of each array is the design.

    Attributes:
        installation_cost: In the currency of the price list.
        maintenance_cost: Over the study's years, discounted.
        feasible: Whether it meets every limit. False too if it cannot be solved.
        violation: Metres of pressure out of bounds, plus the shares by which pipes miss their
            limits, plus one for each break of the monjus rule. Zero if it is feasible. Over a
            period each element counts once, at its worst, and a metre in a tank counts as five.
        pressure_by_case_m: (design, load case, junction), in metres. With `[simulation]`, the base
            case is time zero, and a case with an `hour` has the tank levels of the file's pipes.
        made_up: As `Study.made_up`.
    """

    installation_cost: Floats
    maintenance_cost: Floats
    feasible: Flags
    violation: Floats
    pressure_by_case_m: Floats
    _sizing: Sizing = field(repr=False)
    _genes: Ints = field(repr=False)
    _energy: Floats | None = field(default=None, repr=False)
    made_up: str = ""

    @property
    def energy_cost(self) -> Floats:
        """(design) over the study's years, discounted. Zero without `[simulation]` or a price."""
        return np.zeros(len(self._genes)) if self._energy is None else self._energy

    @property
    def operation_cost(self) -> Floats:
        """(design) maintenance plus energy."""
        return self.maintenance_cost + self.energy_cost

    @property
    def pressure_m(self) -> Floats:
        """(design, junction) pressures in metres, in the base load case."""
        return self.pressure_by_case_m[:, 0]

    @cached_property
    def resilience(self) -> Floats:
        """(design) network resilience in the base load case, worked out when it is first read."""
        return self._sizing.base.judge(self._genes, [RESILIENCE.name]).measures[RESILIENCE.name]

    @cached_property
    def terms(self) -> dict[str, Floats]:
        """(design) every term by its name, with those that an extension adds. Likewise."""
        columns = self._sizing.columns(self._genes)
        return {term.name: columns[term.column] for term in self._sizing.terms.all}


class Study:
    """A network, its price list and its design rules.

    Read one from a file with `load_study`, or build it in code:

        Study("town.inp", {"diameter_mm": [100, 150], "unit_cost": [24, 43]},
              limits={"min_pressure": 10})

    A study holds its solver's working arrays, so use it from one thread at a time.

    Args:
        network: The path of an `.inp` file, or a wntr model.
        catalogue: The path of a price list, a DataFrame, or a dict of columns.
        **tables: The keys and tables of a study file, such as `limits` and `load_case`.

    Attributes:
        title: The study's own, or else the network's.
        pipes: The IDs of the pipes that are sized.
        junctions: The IDs of the junctions.
        load_cases: The names of the load cases. The base case is first.
        sizes_mm: The internal diameters of all its price lists, ascending. It starts with 0 if
            any pipe is optional. A diameter is repeated for each product that has it.
        products: The name of each of those, such as "PVC 110 PN 10".
        equipment: The options of each decision on a pump, tank, source, valve or control.
        notes: What to know of how the inputs were read.
        made_up: Which of the figures that `atoll init` made up its costs still rest on, as a
            sentence; empty if none. It is also among the notes.

    Raises:
        InputError: If an input is at fault. The message names the place and the cause.
    """

    def __init__(self, network: NetworkLike, catalogue: CatalogueLike, **tables: object) -> None:
        inputs = Inputs()
        files = {
            "network": network_file(network, inputs),
            "catalogue": catalogue_file(catalogue, inputs),
        }
        self._adopt(build_study(files | tables, SettingsText("study"), inputs))

    def _adopt(self, model: StudyModel) -> None:
        self._model, self._indices = model, SizeIndices(model.choices)
        self.title: str = model.title
        self.pipes: list[str] = model.pipes
        self.junctions: list[str] = model.junctions
        self.load_cases: list[str] = model.load_cases
        self.sizes_mm: Floats = self._indices.sizes_mm
        self.products: list[str] = self._indices.products
        self.equipment: dict[str, list[str]] = {
            x.name: [*x.labels] for x in model.choices.equipment.values()
        }
        self.made_up: str = Notice.of_study(model, "en").sentence
        self.notes: list[str] = [
            *map(model.units.converted, model.notes),
            *filter(None, [self.made_up]),
        ]

    def __repr__(self) -> str:
        return (
            f"<Study {self.title!r}: {len(self.pipes)} pipes to size, {len(self.sizes_mm)} sizes>"
        )

    @property
    def settings(self) -> dict[str, Any]:
        """A copy of its keys and tables, as a study file has them."""
        return dict(plain(self._model.stated))

    def replace(self, **tables: object) -> "Study":
        """A new study with some settings changed. This one stays as it is.

            stricter = study.replace(limits={"min_pressure": 20}, fire=None)

        Files that both studies name are not read again, so the two differ only as is said here.

        Args:
            **tables: Keys and tables of a study file, with `network` and `catalogue` as `Study`
                takes them. A dict changes those keys of its table. A list replaces all the tables
                of its name. None removes a key or a table. Paths are relative to the study file.

        Raises:
            InputError: If the new study is at fault.
        """
        return study_from(changed_study(self._model, tables))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a study file, which `load_study` and every command can read.

        Its comments are kept. The network and the other inputs are copied beside it, unless their
        paths already lead to them from there. A different file of the same name is left alone,
        and the copy gets a number.

        Args:
            path: The TOML file. An earlier one is replaced.

        Raises:
            InputError: If it cannot be written.
        """
        save_study(self._model, Path(path))

    def evaluate(
        self, designs: ArrayLike, equipment: Mapping[str, ArrayLike] | None = None
    ) -> Evaluation:
        """Price and solve designs with Atoll's own solver. Large batches are fastest.

        Args:
            designs: Integers of shape (design, pipe), or one design. Each is an index into
                `sizes_mm`. For the duplicate of an existing main, `atoll.CLEAN` cleans the main.
                A main that may be lined or replaced, or that has no duplicate, is itself among
                the `pipes`, and takes a size, `atoll.LEAVE`, `atoll.CLEAN` or `atoll.LINE`.
            equipment: By the names in `Study.equipment`: an option or its index, or one for each
                design. What is left out is as the file draws it.

        Raises:
            InputError: If the shape is wrong, a size is not allowed for its pipe, or the pipes of
                a group differ.
        """
        indices, sizing = np.atleast_2d(designs), self._model.sizing
        if indices.shape[1:] != (len(self.pipes),) or (
            indices.size and indices.dtype.kind not in "iu"
        ):
            raise InputError(
                message(
                    "designs: give integers of shape (design, {count}), not {dtype} of shape "
                    "{shape}",
                    count=len(self.pipes),
                    dtype=indices.dtype,
                    shape=indices.shape,
                )
            )
        genes = self._indices.to_genes(indices if indices.size else indices.astype(int))
        if sizing.choices.equipment or equipment:
            set_equipment(sizing.choices, equipment or {}, genes)
        violation, measures = sizing.judge(genes, [PRESSURE])
        installation, maintenance = sizing.costs(genes).T[:2]
        pressure = measures[PRESSURE].reshape(len(genes), len(self.load_cases), len(self.junctions))
        energy = measures.get(ENERGY.name)
        return Evaluation(
            installation,
            maintenance,
            violation == 0,
            violation,
            pressure,
            sizing,
            genes,
            energy,
            self.made_up,
        )

    def to_pymoo(self, objectives: str | Sequence[str] | None = None) -> "PymooProblem":
        """A pymoo problem on Atoll's solver, with an integer variable for each decision.

        It has one constraint, the violation. Its `designs(X)` turns solutions into the indices
        that `evaluate` takes.

        Args:
            objectives: Such as "installation,maintenance". Default: the study's own. Resilience
                is negated, because pymoo minimises.

        Raises:
            InputError: If there is no such objective.
        """
        from islands.pymoo_problem import PymooProblem

        chosen = self._model.spec.search
        if objectives is not None:
            chosen = SettingsText("to_pymoo").validate(SearchSettings, {"objectives": objectives})
        problem = SizingProblem(
            self._model.sizing, self._model.objectives(chosen, "to_pymoo: objectives")
        )
        return PymooProblem(problem, self._indices.of_genes)


def study_from(model: StudyModel) -> Study:
    study = Study.__new__(Study)
    study._adopt(model)
    return study


def model_of(study: Study) -> StudyModel:
    return study._model


def load_study(path: str | os.PathLike[str]) -> Study:
    """Read a study file, and the network and tables that it names.

    Args:
        path: The TOML file. Paths in it are relative to it.

    Raises:
        InputError: If a file is missing or at fault. The message names the line and the cause.
    """
    return study_from(read_study(Path(path)))
